import numpy as np
import pytest
from scipy import special

import ccrc_lib as cc
import plain
from ccrc_lib.model.modulation import amplitudes
from ccrc_lib.simulation.frames import random_frames

BITS = np.random.default_rng(0).integers(0, 2, (1000, 601), np.uint8)


def q(x):
    return special.ndtr(-x)


@pytest.mark.parametrize(
    ("modulation", "snr_db", "rate"),
    [
        ("bpsk", 2, lambda snr: q(np.sqrt(2 * snr))),
        ("qpsk", 5, lambda snr: q(np.sqrt(snr))),
        ("16qam", 12, lambda snr: q(np.sqrt(snr / 5) * np.array([1, 3, 5])) @ [3, 2, -1] / 4),
        ("64qam", 18, lambda snr: q(np.sqrt(snr / 21) * np.array([1, 3, 5])) @ [7, 6, -1] / 12),
    ],
)
def test_uncoded_error_rate_and_true_llrs(modulation, snr_db, rate):
    llr = cc.transmit(BITS, snr_db=snr_db, modulation=modulation).astype(float)
    wrong = (llr < 0) != BITS
    assert wrong.mean() == pytest.approx(rate(10 ** (snr_db / 10)), rel=0.03)
    # A true LLR of size L is wrong with probability 1 / (1 + e^L).
    for chosen in (abs(llr) < 1, abs(llr) > 2):
        assert wrong[chosen].mean() == pytest.approx(
            special.expit(-abs(llr[chosen])).mean(), rel=0.06
        )


@pytest.mark.parametrize("modulation", ["qpsk", "16qam", "64qam"])
def test_gray_labels_and_unit_energy(modulation):
    levels = amplitudes(modulation)
    labels = np.argsort(levels)
    assert set(np.bitwise_count(labels[1:] ^ labels[:-1])) == {1}
    assert 2 * np.mean(levels**2) == pytest.approx(1)


def test_the_interleaver_evens_out_strong_and_weak_places():
    sizes = abs(cc.transmit(BITS, snr_db=18, modulation="64qam"))
    assert sizes.mean(axis=0).std() < 0.05 * sizes.mean()
    assert abs(np.corrcoef(sizes[:, :-1].ravel(), sizes[:, 1:].ravel())[0, 1]) < 0.01


@pytest.mark.parametrize("modulation", ["bpsk", "64qam"])
@pytest.mark.parametrize("snr_db", [-200, 200])
def test_extreme_snr_stays_finite(modulation, snr_db):
    llr = cc.transmit(BITS[0], snr_db=snr_db, modulation=modulation)
    assert np.isfinite(llr).all()
    assert np.array_equal(llr < 0, BITS[0]) == (snr_db > 0)


@pytest.mark.parametrize(
    "options", [{"snr_db": "3"}, {"snr_db": np.nan}, {"seed": -1}, {"modulation": "8psk"}]
)
def test_refusals(options):
    with pytest.raises(cc.InputError, match=next(iter(options))):
        cc.transmit("01", **{"snr_db": 3} | options)


def test_random_frames_equal_the_links_own_encoding():
    rng, checked = np.random.default_rng(1), 0
    for crc in [None, "x+1", "x^3+x+1", "CRC-16/GENIBUS", "CRC-64/XZ"] * 30:
        try:
            link = cc.Link(plain.random_code(rng, max_memory=7), crc, rng.integers(1, 30))
        except cc.InputError:
            continue
        words, codewords = random_frames(link, int(rng.integers(1, 20)), rng)
        assert link.crc is None or link.crc.check(words).all()
        np.testing.assert_array_equal(codewords, link.encode(words[:, : link.k]))
        checked += 1
    assert checked > 100


def test_random_frames_are_uniform():
    words, _ = random_frames(cc.Link("7,5", "x^3+x+1", 4), 16_000, np.random.default_rng(2))
    np.testing.assert_allclose(np.bincount(words[:, :4] @ [8, 4, 2, 1]), [1000] * 16, rtol=0.12)
