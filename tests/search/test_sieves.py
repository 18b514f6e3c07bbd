"""Each step of a search, against the exact spectrum of every candidate."""

import numpy as np
import pytest

import ccrc_lib as cc
import plain
from ccrc_lib.search.plan import sieves
from ccrc_lib.search.problem import as_problem
from ccrc_lib.search.ranking import ByCounts, Score
from ccrc_lib.search.sieves.information_sets import information_sets
from ccrc_lib.search.sieves.inner_codewords import codeword_list
from ccrc_lib.search.sieves.ladder import rung
from ccrc_lib.search.sieves.pairs import double_errors
from ccrc_lib.search.sieves.step import Prices
from ccrc_lib.search.sieves.stretch import plain_stretch
from ccrc_lib.search.sieves.triples import triple_shares


def random_frame(seed, max_k, max_degree):
    """A plain frame or a layout, of any termination, and every CRC of its degree."""
    rng = np.random.default_rng(seed)
    while True:
        link = [plain.random_link, plain.random_layout][rng.integers(2)](rng, max_k, max_degree)
        try:
            if link.m and link.frame.harmful.any():
                return link, np.arange(1 << link.m - 1, 1 << link.m, dtype=np.uint64)
        except cc.InputError:
            continue


def with_crc(link, koopman):
    return link.with_crc(cc.CRC.from_koopman(int(koopman)))


def random_prices(seed, depth):
    """So high a limit that no step stops early."""
    return Prices(depth, *-np.random.default_rng(seed).random((2, depth + 1)), 40.0)


def priced(shapes, prices, events=None):
    return sum(
        count * np.exp(prices.by_total[sum(shape)] + prices.by_event[list(shape)].sum())
        for shape, count in shapes.items()
        if sum(shape) <= prices.depth and events in (None, len(shape))
    ) / np.exp(prices.limit)


@pytest.mark.parametrize("seed", range(60))
def test_the_list_holds_every_codeword_of_a_tiny_frame(seed):
    link, koopmans = random_frame([0, seed], 6, 4)
    listed = codeword_list(link, link.sent_bits)
    for koopman in koopmans if listed else []:
        assert listed.shapes(koopman) == plain.frame_shapes(with_crc(link, koopman))


@pytest.mark.parametrize("seed", range(50))
def test_no_step_overcharges_and_the_list_and_the_ladder_are_exact(seed):
    link, koopmans = random_frame([1, seed], 150, 5)
    prices = random_prices(seed, cc.free_distance(link.code) * 2 + 1)
    shapes = [cc.undetected_spectrum(with_crc(link, p), prices.depth).shapes for p in koopmans]
    expected = np.array([priced(each, prices) for each in shapes])
    for step in sieves(link, prices):
        assert np.all(step.shares(koopmans) <= expected * (1 + 1e-9))
    found = rung(link.frame, prices, prices.depth, 1).shares(koopmans)
    assert found == pytest.approx(expected, rel=1e-9, abs=0)
    if (listed := codeword_list(link, prices.depth)) and listed.walked < 1e6:
        assert listed.shares(prices, koopmans) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("degree", [16, 17, 32])
def test_the_list_tests_candidates_side_by_side_at_any_width(degree):
    link = cc.Link("7,5", cc.CRC.from_koopman(1 << degree - 1), 70, parity="reversed")
    # Two errors that lie as far apart as a CRC's terms pass it.
    koopmans = np.array([1 << degree - 1 | number for number in range(130)], np.uint64)
    prices = random_prices(degree, 13)
    spectra = [cc.undetected_spectrum(with_crc(link, p), 13) for p in koopmans]
    expected = [priced(spectrum.shapes, prices) for spectrum in spectra]
    assert codeword_list(link, 13).shares(prices, koopmans) == pytest.approx(
        expected, rel=1e-9, abs=0
    )
    assert np.count_nonzero(expected) > 5


@pytest.mark.parametrize("seed", range(40))
def test_information_sets_count_no_codeword_twice(seed):
    link, koopmans = random_frame([2, seed], 9, 4)
    for koopman in koopmans:
        counts = cc.undetected_spectrum(with_crc(link, koopman), link.sent_bits).counts
        dmin = min(counts)
        prices = ByCounts().prices(Score(-dmin, counts[dmin]))
        for step in information_sets(link.frame, prices, 1, 1):
            assert step.shares(koopman[None])[0] <= 1 + 1e-9


def test_information_sets_miss_little_in_a_control_channel():
    link = cc.deployed_link("LTE PDCCH", sent_bits=144)
    (step,) = information_sets(link.frame, ByCounts().prices(Score(-34, 1000)), 1, 1)
    koopmans = np.arange(40_000, 40_300, dtype=np.uint64)
    exact = codeword_list(link, 34).shares(ByCounts().prices(Score(-34, 1000)), koopmans)
    found = step.shares(koopmans)
    assert np.all(np.minimum(found, 1) <= exact * (1 + 1e-9))
    assert np.mean(np.isclose(np.minimum(found, 1), np.minimum(exact, 1))) > 0.98
    assert 0 < np.mean(exact < 1) < 0.5


@pytest.mark.parametrize("puncture", [None, "2/3"])
def test_the_pair_sieve_finds_every_lightest_double_error(puncture):
    link = as_problem(cc.ConvCode("133,171", puncture), 300, 9).link
    dfree = cc.free_distance(link.code)
    koopmans = np.arange(300, 340, dtype=np.uint64)
    spectra = [cc.undetected_spectrum(with_crc(link, p), 2 * dfree) for p in koopmans]
    doubles = [spectrum.shapes.get((dfree, dfree), 0) for spectrum in spectra]
    (step,) = double_errors(
        plain_stretch(link.frame).part,
        9,
        Prices(2 * dfree, *np.zeros((2, 2 * dfree + 1)), np.log(300)),
    )
    assert np.minimum(step.shares(koopmans) * 300, 300) == pytest.approx(np.minimum(doubles, 300))


@pytest.mark.parametrize(
    ("layout", "sliding"),
    [
        ({"parity": "reversed"}, range(140)),
        ({"covered": range(31, 140)}, range(31, 146)),
        ({"covered": [*range(70, 140), *range(70)]}, range(70)),
        ({"order": [*range(41), *range(140, 146), *range(41, 140)]}, range(47, 146)),
        ({"sent": [*range(33), *range(34, 224), 5]}, range(23, 146)),
    ],
)
def test_errors_slide_only_where_the_frame_is_plain(layout, sliding):
    link = cc.Link(cc.ConvCode("15,17", puncture="2/3"), "x^6+x+1", 140, **layout)
    assert plain_stretch(link.frame).stages == sliding
    prices = Prices(9, np.zeros(10), np.zeros(10), np.log(3000))
    koopmans = np.arange(32, 64, 3, dtype=np.uint64)
    shapes = [cc.undetected_spectrum(with_crc(link, p), 9).shapes for p in koopmans]
    (step,) = double_errors(plain_stretch(link.frame).part, link.m, prices)
    assert np.all(step.shares(koopmans) <= [priced(s, prices, 2) * (1 + 1e-9) for s in shapes])
    assert step.shares(koopmans).any()
    listed = codeword_list(link, 9)
    for koopman, expected in zip(koopmans, shapes, strict=True):
        assert {s: n for s, n in listed.shapes(koopman).items() if sum(s) <= 9} == expected


@pytest.mark.parametrize(("degree", "least_found"), [(10, 0), (21, 0.9)])
def test_the_triple_sieve_finds_the_light_triple_errors(degree, least_found):
    problem = as_problem("7,5", 400, degree, candidates=40)
    koopmans = problem.candidates.koopmans(range(40))
    shapes = [cc.undetected_spectrum(with_crc(problem.link, p), 16).shapes for p in koopmans]
    triples = np.array([s.get((5, 5, 5), 0) + s.get((5, 5, 6), 0) for s in shapes])
    events = np.array(cc.error_events("7,5", 8))
    found = triple_shares(events, problem.link.stages, Prices(16, *np.zeros((2, 17)), 0), koopmans)
    assert np.all(found <= triples)
    assert found.sum() > least_found * triples.sum()


@pytest.mark.parametrize("seed", range(12))
def test_a_short_period_within_an_irregular_puncturing_is_found_and_priced(seed):
    rng = np.random.default_rng(seed)
    code = cc.ConvCode("15,17", feedback=[None, "15"][seed % 2])
    period = [[1, 1, 1, 0], [1, 1, 0, 1, 1, 0], [1, 1, 1, 1, 1, 0]][seed % 3]
    kept = np.resize(period, code.sent_bits(85))
    kept[: rng.integers(20)] = kept[-rng.integers(1, 20) :] = 1
    covered = [None, range(9, 80)][seed // 6]
    link = cc.Link(code, "x^5+1", 80, sent=np.flatnonzero(kept), covered=covered)
    assert plain_stretch(link.frame).part.period == len(period) // 2
    prices = random_prices(seed, 9)
    koopmans = np.arange(16, 32, dtype=np.uint64)
    expected = [
        priced(cc.undetected_spectrum(with_crc(link, p), 9).shapes, prices) for p in koopmans
    ]
    for step in sieves(link, prices):
        assert np.all(step.shares(koopmans) <= np.multiply(expected, 1 + 1e-9))
    assert codeword_list(link, 9).shares(prices, koopmans) == pytest.approx(
        expected, rel=1e-9, abs=0
    )
