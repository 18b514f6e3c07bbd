"""Searches on layouts and on codes with several inputs, and the sieves that serve them."""

from collections import Counter

import numpy as np
import pytest

import ccrc_lib as cc
import plain
from ccrc_lib.search.pairs import pair_sieve
from ccrc_lib.search.patterns import light_patterns
from ccrc_lib.search.problem import as_problem
from ccrc_lib.search.proof import twin
from ccrc_lib.search.ranking import Prices
from ccrc_lib.search.screen import plan_screen
from ccrc_lib.search.sums import frame_images, sum_shares


def random_frames(seed, max_k, max_degree):
    """A link with a layout, under each CRC of its degree."""
    rng = np.random.default_rng(seed)
    while True:
        link = plain.random_layout(rng, max_k, max_degree)
        if link.m and analysable(link):
            koopmans = range(1 << link.m - 1, 1 << link.m)
            return link, {p: link.with_crc(cc.CRC.from_koopman(p)) for p in koopmans}


def analysable(link):
    try:
        return link.frame.harmful.any()
    except cc.InputError:
        return False


def priced(shapes, prices):
    return sum(
        count * np.exp(prices.by_total[sum(shape)] + prices.by_event[list(shape)].sum())
        for shape, count in shapes.items()
        if sum(shape) <= prices.depth
    ) / np.exp(prices.limit)


def random_prices(seed, depth):
    """So high a limit that no sieve stops early."""
    return Prices(depth, *-np.random.default_rng(seed).random((2, depth + 1)), 40.0)


@pytest.mark.parametrize("seed", range(25))
def test_a_layout_is_ranked_as_by_brute_force(seed):
    link, links = random_frames(seed, 6, 4)
    keys = {}
    for koopman, candidate in links.items():
        counts = Counter(map(sum, plain.frame_shapes(candidate).elements()))
        keys[koopman] = [counts[d] for d in range(link.sent_bits + 1)]
    design = cc.design_crc(link, runners_up=2, max_distance=link.sent_bits)
    assert [c.crc.koopman for c in [design, *design.runners_up]] == sorted(keys, key=keys.get)[:3]
    assert design.link == links[design.crc.koopman]


@pytest.mark.parametrize("seed", range(25))
def test_sums_of_rows_find_each_codeword_once(seed):
    link, links = random_frames([1, seed], 7, 4)
    prices, images = random_prices(seed, link.sent_bits // 2), frame_images(link.frame)
    expected = [priced(plain.frame_shapes(each), prices) for each in links.values()]
    koopmans = np.array(list(links))
    assert sum_shares(images, prices, koopmans, link.k) == pytest.approx(expected, rel=1e-9, abs=0)
    assert np.all(sum_shares(images, prices, koopmans, 1) <= np.multiply(expected, 1 + 1e-9))


@pytest.mark.parametrize("seed", range(25))
def test_patterns_and_the_ladder_price_what_a_layout_holds(seed):
    link, links = random_frames([2, seed], 90, 5)
    prices, koopmans = random_prices(seed, cc.free_distance(link.code) + 2), np.array(list(links))
    spectra = [cc.undetected_spectrum(each, prices.depth) for each in links.values()]
    expected = np.array([priced(spectrum.shapes, prices) for spectrum in spectra])
    left, shares = plan_screen(as_problem(link), prices)(koopmans)
    assert list(left) == list(koopmans)
    assert np.all(shares <= expected * (1 + 1e-9))
    if not link.frame.is_plain and link.code.termination == "zero" and not link.code.feedback:
        found = light_patterns(link, prices)[0].shares(prices, koopmans)
        assert found == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "layout",
    [
        {"parity": "reversed"},
        {"covered": range(31, 140)},
        {"covered": [*range(70, 140), *range(70)]},
        {"order": [*range(41), *range(140, 146), *range(41, 140)]},
        {"sent": [*range(33), *range(34, 224), 5]},
    ],
)
def test_the_pair_sieve_keeps_to_where_errors_slide(layout):
    link = cc.Link(cc.ConvCode("15,17", puncture="2/3"), "x^6+x+1", 140, **layout)
    prices, koopmans = Prices(9, np.zeros(10), np.zeros(10), np.log(3000)), np.arange(32, 64, 3)
    shapes = [cc.undetected_spectrum(as_problem(link).link_for(int(p)), 9).shapes for p in koopmans]
    doubles = np.array([sum(n for shape, n in s.items() if len(shape) == 2) for s in shapes])
    sieved = pair_sieve(link, prices).shares(koopmans) * 3000
    assert np.all(sieved <= doubles * (1 + 1e-9))
    assert sieved.any()


@pytest.mark.parametrize("seed", range(60))
def test_twins_have_the_same_codewords(seed):
    rng = np.random.default_rng([3, seed])
    while (link := plain.random_link(rng, 6, 5, 2)).m < 3 or link.crc == link.crc.reciprocal():
        pass
    other = link.with_crc(cc.CRC.from_koopman(twin(link, link.crc.koopman)))
    assert plain.brute_force_shapes(other) == plain.brute_force_shapes(link)


def test_a_code_with_two_inputs_is_ranked_as_by_its_encoder():
    code, keys = cc.ConvCode("3 1 3; 1 2 2"), {}
    for koopman in range(8, 16):
        words = cc.Link(code, cc.CRC.from_koopman(koopman), 8).encode(plain.all_messages(8)[1:])
        keys[koopman] = np.bincount(words.sum(axis=1), minlength=30).tolist()
    design = cc.design_crc(code, 8, 4, runners_up=7, max_distance=30)
    assert [c.crc.koopman for c in [design, *design.runners_up]] == sorted(keys, key=keys.get)
    assert cc.shortest_crc(code, 8, 1e-3, snr_db=7).degree % 2 == 0


def test_the_winner_keeps_the_preset_and_mask_at_the_links_degree():
    link = cc.Link("23,35", cc.CRC("x^8+x^2+x+1", init=0xFF, xor_out=0x55), 50, parity="reversed")
    design = cc.design_crc(link)
    assert design == cc.design_crc(link, 8) == cc.design_crc(link, degree=8)
    assert {(c.crc.init, c.crc.xor_out) for c in [design, *design.runners_up]} == {(0xFF, 0x55)}
    other = cc.design_crc(link, degree=6)
    assert (other.crc.init, other.crc.degree, other.link.parity) == (0, 6, "reversed")


def test_a_plain_link_is_its_code_and_length():
    assert cc.design_crc(cc.Link("23,35", None, 50), degree=7) == cc.design_crc("23,35", 50, 7)
    by_link = cc.shortest_crc(cc.Link("23,35", None, 50), 1e-9, snr_db=7)
    assert by_link == cc.shortest_crc("23,35", 50, 1e-9, snr_db=7)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((cc.Link("7,5", None, 8),), "give the degree"),
        (("7,5", 8), "give the degree"),
        ((cc.Link("7,5", None, 8), 8, 3), "own k"),
        ((cc.Link("7,5", "x^2+1", 2, order=[3, 2, 1, 0]), None, 3), "written for 2 check bits"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(cc.InputError, match=message):
        cc.design_crc(*arguments)
