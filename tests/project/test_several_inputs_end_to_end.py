"""Decoding, counting, bounds and design on codes of rate k/n, against a list of all codewords."""

from collections import Counter

import numpy as np
import plain_matrix
import pytest

import ccrc_lib as cc
import plain

CODES = [
    cc.ConvCode("poly2trellis([5 4], [23 35 0; 0 5 13])"),
    cc.ConvCode("7 1 4; 2 5 7", termination="tail-biting"),
    cc.ConvCode("7 1 4; 2 5 7", puncture="11,11,10", invert="010"),
    cc.ConvCode("7 1 4; 2 5 7", feedback="7"),
    cc.ConvCode("1 1 1 1; 3 2 0 0; 0 3 2 0"),
    cc.ConvCode("1 1 1 1; 0 3 1 2; 0 2 5 5", termination="tail-biting"),
]
SPARE_STATES = [
    cc.ConvCode("[1, 0, 1/(1+D+D^2); 0, 1, (1+D^2)/(1+D+D^2)]"),
    cc.ConvCode("poly2trellis([3 2], [7 0 5; 0 3 2], [7 3])", termination="truncated"),
]


def codewords(code, messages):
    """By the plain encoder. It is linear apart from inversion, so single ones are enough."""
    options = code.termination, code.puncture
    units = np.eye(messages.shape[1], dtype=int).tolist()
    rows = [plain_matrix.encode(code.registers, unit, *options) for unit in units]
    offset = plain_matrix.encode(code.registers, [0] * len(units), *options, code.invert)
    return (messages @ np.array(rows) + offset) % 2


def noisy(words, rng, frames=40):
    return (
        1
        - 2.0 * words[rng.integers(len(words), size=frames)]
        + rng.normal(0, 0.7, (frames, words.shape[1]))
    )


@pytest.mark.parametrize("code", CODES + SPARE_STATES, ids=str)
def test_decoders_find_the_likeliest_message(code):
    messages = plain.all_messages(12)
    words = codewords(code, messages)
    llr = noisy(words, np.random.default_rng(0))
    ranked = np.argsort(llr @ words.T, axis=1)
    best = messages[ranked[:, 0]]
    assert np.array_equal(cc.decode(code, llr), best)
    assert (cc.decode(code, llr, precision="fast") == best).all(axis=1).mean() > 0.85
    if code.termination != "tail-biting":
        stream = cc.StreamDecoder(code, depth=40)
        for row, message in zip(llr[:5], best, strict=False):
            parts = [*map(stream.feed, np.array_split(row, 4)), stream.flush()]
            assert np.array_equal(np.concatenate(parts), message)
    link = cc.Link(code, "x^3+x+1", 9)
    passing = link.crc.check(messages)[ranked[:, :6]]
    listed = link.decode(llr, list_size=6)
    assert np.array_equal(listed.passed, passing.any(axis=1))
    first = messages[ranked[np.arange(len(llr)), passing.argmax(axis=1)], :9]
    assert np.array_equal(listed.bits[listed.passed], first[listed.passed])


def distances(link):
    words = codewords(link.code, link.crc.append(plain.all_messages(link.k)))
    return Counter((words[1:] ^ words[0]).sum(axis=1).tolist())


@pytest.mark.parametrize("code", CODES, ids=str)
def test_spectra_and_bounds(code):
    link = cc.Link(code, "x^4+x+1", 14)
    every = distances(link)
    depth = min(every) + 3
    for method in "exclusion", "construction":
        counts = cc.undetected_spectrum(link, depth, method=method).counts
        assert counts == {d: count for d, count in every.items() if d <= depth}
    union = sum(count * cc.pairwise_error(d, 5) for d, count in every.items())
    for remainder in "inner", "crc":
        bound = cc.undetected_bound(link, snr_db=5, max_distance=depth, tail=remainder)
        assert bound.counted < union <= bound.upper
    measured = cc.simulate(link, snr_db=3, frames=40_000, seed=1).undetected_rate
    estimate = cc.undetected_rate(link, snr_db=3)
    assert measured.low <= estimate.high
    assert estimate.low <= measured.high


@pytest.mark.parametrize("code", CODES, ids=str)
def test_design_finds_the_best_polynomial(code):
    def rank(crc):
        every = distances(cc.Link(code, crc, 8))
        return [every[d] for d in range(60)]

    best = min(rank(cc.CRC.from_koopman(koopman)) for koopman in range(8, 16))
    assert rank(cc.design_crc(code, 8, 4).crc) == best
