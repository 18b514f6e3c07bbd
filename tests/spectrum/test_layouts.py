from collections import Counter

import numpy as np
import pytest

import ccrc_lib as cc
import plain
from ccrc_lib.spectrum.listing import light_numbers, sent_words


@pytest.mark.parametrize("seed", range(120))
def test_every_method_counts_a_random_layout_as_brute_force_does(seed):
    rng = np.random.default_rng(seed)
    link = plain.random_layout(rng, max_k=8, max_degree=4)
    depth = int(rng.integers(link.sent_bits // 3, link.sent_bits + 1))
    shapes = {s: n for s, n in plain.frame_shapes(link).items() if sum(s) <= depth}
    counts = Counter()
    for shape, count in shapes.items():
        counts[sum(shape)] += count
    for method in ("exclusion", "construction", "listing"):
        spectrum = cc.undetected_spectrum(link, depth, method)
        assert spectrum.counts == counts, method
        assert spectrum.shapes == shapes, method


@pytest.mark.slow
@pytest.mark.parametrize(
    "code",
    [
        cc.ConvCode("13,15"),
        cc.ConvCode("13,15", feedback="13", puncture="11,10"),
        cc.ConvCode("13,15", termination="tail-biting"),
    ],
    ids=str,
)
def test_a_long_frame_sent_in_another_order_keeps_its_spectrum(code):
    link = cc.Link(code, "x^7+x^3+x^2+1", 150)
    shuffled = cc.Link(code, link.crc, 150, sent=range(link.sent_bits - 1, -1, -1))
    assert cc.undetected_spectrum(shuffled, 14).shapes == cc.undetected_spectrum(link, 14).shapes


def test_repetition_multiplies_every_distance():
    link = cc.Link("LTE", "full:0x11021", 24)
    repeated = cc.Link(link.code, link.crc, 24, sent=list(range(120)) * 16)
    counts = cc.undetected_spectrum(link).counts
    assert cc.undetected_spectrum(repeated).counts == {16 * d: n for d, n in counts.items()}


def test_umts_sends_its_parity_reversed():
    assert cc.undetected_spectrum(cc.Link("UMTS", "CRC-12/UMTS", 16, parity="plain")).dmin == 20
    link = cc.Link("UMTS", "CRC-12/UMTS", 16)
    assert cc.undetected_spectrum(link, 18).counts == {16: 2, 18: 9}


@pytest.mark.parametrize("method", ["auto", "listing"])
def test_a_branch_may_weigh_more_than_16_bits_hold(method):
    link = cc.Link("7,5", "x^2+x+1", 3, sent=list(range(14)) * 12000)
    assert cc.undetected_spectrum(link, 168000, method).counts == {84000: 4, 96000: 1, 120000: 2}


def test_listing_follows_only_the_codewords_that_are_light_as_sent():
    """Of the 84 coded bits, 36 are sent twice. A third of all messages are light without that."""
    link = cc.deployed_link("LTE UCI", k=20, sent_bits=120)
    inputs = link.inputs(np.eye(21, 20, dtype=np.uint8))
    words = sent_words(link.frame, inputs[:-1] ^ inputs[-1])
    light = np.concatenate(list(light_numbers(*words, 34)))
    counts = cc.undetected_spectrum(link, 34, "exclusion").counts
    assert len(light) == 1 + sum(counts.values()) > 50
