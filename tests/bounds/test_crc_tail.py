import numpy as np
import pytest

import ccrc_lib as cc
import plain
from ccrc_lib.bounds import crc_tail as credit
from ccrc_lib.bounds.inner_tail import PathGains
from ccrc_lib.bounds.signed_sum import SignedSum, subset_syndromes
from ccrc_lib.model.channel import as_channel
from ccrc_lib.runtime.budget import Cost

CHANNELS = [{}, {"decisions": "hard"}, {"fading": "rayleigh"}]


def whole_sum(shapes, kind, snr_db, options):
    def cost(shape):
        distances = np.array(shape if kind == "product" else [sum(shape)])
        return cc.pairwise_error(distances[:, None], snr_db, **options).prod(axis=0)

    return sum(count * cost(shape) for shape, count in shapes.items())


@pytest.mark.parametrize("seed", range(60))
def test_it_lies_between_the_sum_over_all_codewords_and_the_papers_bound(seed):
    rng = np.random.default_rng(seed)
    link, options = plain.random_layout(rng, max_k=7, max_degree=5), CHANNELS[seed % 3]
    shapes, snr_db = plain.frame_shapes(link), rng.uniform(-4, 16, 4)
    for kind in ("union", "product"):
        given = {"snr_db": snr_db, "kind": kind, **options}
        for depth in (None, int(rng.integers(0, link.sent_bits))):
            old = cc.undetected_bound(link, max_distance=depth, **given)
            new = cc.undetected_bound(link, max_distance=depth, tail="crc", **given)
            assert np.all(new.upper <= old.upper * (1 + 1e-12))
            truth = np.minimum(1, whole_sum(shapes, kind, snr_db, options))
            assert np.all(new.upper >= truth * (1 - 1e-12))
            assert np.all(new.at(snr_db, "product").upper <= new.upper * (1 + 1e-9))


@pytest.mark.parametrize("seed", range(40))
def test_the_passes_sum_exactly_the_codewords_that_pass(seed):
    rng = np.random.default_rng([1, seed])
    link = plain.random_layout(rng, max_k=7, max_degree=7)
    while link.code.termination == "tail-biting" and seed % 2:
        link = plain.random_layout(rng, max_k=7, max_degree=7)
    w, c = 0.4, 1.0 if link.code.termination == "tail-biting" else 0.3
    expected = sum(n * c ** len(s) * w ** sum(s) for s, n in plain.frame_shapes(link).items())
    gains = PathGains(np.log(w), np.log(c))
    signed = SignedSum(link, gains.of_branches(link.frame.weights), link.frame.checks)
    for low, high in (
        credit._from_dual_words(signed, gains, 0),
        credit._from_messages(link, -1, gains),
    ):
        assert expected <= high
        assert (low, high) == pytest.approx((expected, expected), rel=1e-9, abs=1e-11)


@pytest.mark.parametrize("seed", range(12))
def test_both_sides_agree_on_frames_of_several_words(seed):
    rng = np.random.default_rng([4, seed])
    code = plain.random_link(rng, 1, 1).code
    gaps = [None] * int(rng.integers(50, 100))
    order = [*range(7), *gaps, *range(7, 20)]
    try:
        link = cc.Link(code, "x^6+x+1", 14, order=order)
    except cc.InputError:  # This feedback cannot bite its tail at this length.
        link = cc.Link(code.replace(termination="zero"), "x^6+x+1", 14, order=order)
    gains = PathGains(-0.3, -1.0)
    signed = SignedSum(link, gains.of_branches(link.frame.weights), 6)
    dual = credit._from_dual_words(signed, gains, 0)
    assert credit._from_messages(link, -1, gains) == pytest.approx(dual, rel=1e-8, abs=1e-10)


@pytest.mark.parametrize("checks", [0, 2, 6])
@pytest.mark.parametrize("code", ["13,15", cc.ConvCode("13,15", feedback="13")], ids=str)
def test_buckets_sum_the_heavy_codewords_that_pass_some_checks(code, checks):
    link, w, c = cc.Link(code, "x^6+x+1", 3), 0.4, 0.3
    syndromes, expected = subset_syndromes(link, link.frame, checks)[: link.n], 0
    for inputs in plain.all_messages(link.n):
        events = plain.event_distances(link.code, inputs)
        passes = not np.bitwise_xor.reduce(syndromes[inputs == 1])
        assert passes == link.crc.check(inputs) if checks == 6 else passes >= link.crc.check(inputs)
        if sum(events) > 9 and passes:
            expected += c ** len(events) * w ** sum(events)
    found = credit._from_buckets(link, 9, PathGains(np.log(w), np.log(c)), checks)
    assert found.high == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["union", "product"])
@pytest.mark.parametrize("crc", ["CRC-24/LTE-A", "CRC-32/ISO-HDLC", "CRC-64/XZ"])
def test_a_subset_of_the_checks_still_bounds_and_helps(crc, kind, monkeypatch):
    monkeypatch.setattr(credit, "enumerator_cost", lambda link: Cost(np.inf, 0))
    link, snr_db = cc.Link("7,5", crc, 6), [-2, 3, 9]
    given = {"snr_db": snr_db, "kind": kind, "max_distance": 8, "budget": 0.5}
    old, new = (cc.undetected_bound(link, tail=tail, **given) for tail in ("inner", "crc"))
    assert np.all(whole_sum(plain.frame_shapes(link), kind, snr_db, {}) <= new.upper)
    assert np.all(new.upper[1:] < old.upper[1:] / 20)


@pytest.mark.parametrize("options", CHANNELS, ids=str)
def test_a_curve_is_as_tight_as_its_single_points(options):
    link, snr_db = cc.Link("13,15", "x^10+x^3+1", 200), np.linspace(5, 9, 9)
    given = {"kind": "product", "tail": "crc", "max_distance": 8, **options}
    curve = cc.undetected_bound(link, snr_db=snr_db, **given).upper
    points = [cc.undetected_bound(link, snr_db=snr, **given).upper for snr in snr_db]
    assert curve == pytest.approx(points, rel=2e-3)


def test_an_endless_budget_gives_a_bound():
    given = {"snr_db": 3, "tail": "crc", "max_distance": 8}
    link = cc.Link("7,5", "x^3+x+1", 12)
    endless = cc.undetected_bound(link, budget=np.inf, **given)
    assert endless.upper == pytest.approx(cc.undetected_bound(link, **given).upper)


def test_rounding_is_allowed_for_where_the_signs_cancel_everything(monkeypatch):
    monkeypatch.setattr(credit, "enumerator_cost", lambda link: Cost(np.inf, 0))
    monkeypatch.setattr(credit, "inner_cost", lambda *_: Cost(np.inf, 0))
    link = cc.Link("7,5", "x^12+x^6+x^4+x+1", 2)
    truth = whole_sum(plain.frame_shapes(link), "union", np.arange(8, 16), {})
    bound = cc.undetected_bound(link, snr_db=np.arange(8, 16), tail="crc", max_distance=0)
    assert np.all(bound.upper >= truth)
    assert np.all(bound.upper > 1e-14 * cc.pairwise_error(5, np.arange(8, 16)))


# Computed independently, with one unbucketed pass for each word of checks.
@pytest.mark.parametrize(
    ("full", "depth", "bounds"),
    [
        (0x1421, 26, [8.19e-6, 3.00e-7, 1.14e-8, 8.57e-12]),
        (0x107, 22, [2.16e-4, 1.39e-5, 9.87e-7, 3.20e-9]),
    ],
)
def test_checked_values(full, depth, bounds):
    link, snr_db = cc.Link("133,171", cc.CRC.from_full(full), 1024), [3, 3.5, 4, 5]
    bound = cc.undetected_bound(link, snr_db=snr_db, kind="product", max_distance=depth)
    credited = bound.at(snr_db, tail="crc")
    assert credited.upper == pytest.approx(bounds, rel=3e-3, abs=0)
    assert credited.share[:3] * 2**link.m == pytest.approx(1, rel=0.03)
    assert credited.channel == as_channel(snr_db)
    assert credited != bound


@pytest.mark.slow
def test_a_crc_of_24_bits_gets_a_useful_bound():
    link = cc.deployed_link("GPS CNAV")
    bound = cc.undetected_bound(link, snr_db=3.262, kind="product", tail="crc", max_distance=24)
    assert 4e-12 < bound.upper < 6.4e-11


@pytest.mark.parametrize(
    "link",
    [
        cc.Link("checks:33,25,37,31", "x^6+x+1", 12),
        cc.Link("checks:17,15,13", "x^6+x+1", 12),
        cc.Link("[3 1 3; 1 2 2]", "x^6+x+1", 12),
        cc.Link("7,5", "CRC-8/ROHC", 16, bitorder="big"),
    ],
    ids=str,
)
def test_both_sides_agree_with_the_counts_on_other_kinds_of_link(link):
    gains = PathGains(-1.0, 0.0)
    counts = cc.undetected_spectrum(link, link.sent_bits).counts
    expected = sum(count * np.exp(-d) for d, count in counts.items())
    signed = SignedSum(link, gains.of_branches(link.frame.weights), link.frame.checks)
    assert credit._from_dual_words(signed, gains, 0).high == pytest.approx(expected, rel=1e-6)
    assert credit._from_messages(link, 0, gains).high == pytest.approx(expected, rel=1e-9)
