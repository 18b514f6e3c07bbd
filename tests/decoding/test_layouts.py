"""Decoding and simulation where the frame is not "message, parity, encode"."""

from contextlib import suppress

import numpy as np
import plain_matrix
import pytest

import ccrc_lib as cc
import plain
from ccrc_lib.simulation.frames import random_frames


def random_layout(rng):
    """Any mix of reversed parity, uncovered bits, known zeros, sums, repeats and gaps."""
    while True:
        code = plain.random_code(rng) if rng.random() < 0.7 else plain_matrix.random_code(rng)[0]
        k = int(rng.integers(2, 6))
        crc = cc.CRC(str(rng.choice(["x+1", "x^3+x+1", "CRC-3/GSM", "CRC-4/INTERLAKEN"])))
        layout = {"parity": str(rng.choice(["plain", "reversed"]))}
        if rng.random() < 0.5:
            layout["covered"] = rng.permutation(k)[: rng.integers(1, k + 1)]
        order = list(range(k + crc.degree))
        if rng.random() < 0.6:
            extras = [None, None, 0, (0, k)][: rng.integers(0, 5)]
            order += extras
            layout["order"] = [order[i] for i in rng.permutation(len(order))]
        with suppress(cc.InputError):  # The length does not suit the code.
            if rng.random() < 0.5:
                outputs = code.sent_bits(len(order))
                layout["sent"] = rng.integers(0, outputs, 3 * outputs)
            return cc.Link(code, crc, k, **layout)


@pytest.mark.parametrize("seed", range(40))
def test_a_full_list_is_maximum_likelihood_over_the_frames(seed):
    rng = np.random.default_rng(seed)
    link = random_layout(rng)
    codewords = link.encode(plain.all_messages(link.k))
    llr = rng.normal(size=(12, link.sent_bits))
    result = link.decode(llr, list_size=2**link.n)
    assert result.passed.all()
    costs = (link.encode(result.bits) * llr).sum(axis=1)
    np.testing.assert_allclose(costs, (llr @ codewords.T).min(axis=1), atol=1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_random_frames_are_valid_and_uniform(seed):
    rng = np.random.default_rng(seed)
    link = random_layout(rng)
    inputs, sent = random_frames(link, 3001, rng)
    bits, passed = link.read(inputs)
    assert passed.all()
    np.testing.assert_array_equal(link.encode(bits), sent)
    counts = np.bincount(bits @ (1 << np.arange(link.k)), minlength=2**link.k)
    np.testing.assert_allclose(counts, 3001 / 2**link.k, rtol=0.45)


@pytest.mark.parametrize("seed", range(8))
def test_simulation_agrees_with_a_plain_one(seed):
    rng, frames = np.random.default_rng(seed), 8000
    link, fading = random_layout(rng), [None, "rayleigh"][seed % 2]
    bits = rng.integers(0, 2, (frames, link.k))
    received = link.decode(cc.transmit(link.encode(bits), snr_db=-4, fading=fading))
    flipped = received.bits != bits
    harmed = flipped[:, link.covered or slice(None)].any(axis=1)
    expected = {
        "frame_errors": flipped.any(axis=1) | ~received.passed,
        "undetected": harmed & received.passed,
        "erasures": ~received.passed,
        "bit_error_frames": flipped.any(axis=1),
    }
    result = cc.simulate(link, snr_db=-4, frames=frames, fading=fading, precision="exact")
    for name, happened in expected.items():
        assert getattr(result, name) / frames == pytest.approx(happened.mean(), abs=0.03), name


@pytest.mark.parametrize("receiver", [{}, {"list_size": 4}, {"traceback": 40}, {"decisions": 3}])
def test_every_receiver_tells_uncovered_errors_from_undetected_ones(receiver):
    link = cc.Link("7,5", "CRC-32/ISO-HDLC", 60, covered=range(5), order=[None, *range(92)])
    result = cc.simulate(link, snr_db=3, frames=500, **receiver)
    assert result.undetected == 0 < result.uncovered <= result.frame_errors < 250
    assert result.erasures == result.frame_errors - result.uncovered
