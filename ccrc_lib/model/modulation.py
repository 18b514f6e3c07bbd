"""Gray modulation, and the LLRs of its bits in Gaussian noise."""

from functools import cache

import numpy as np

from ccrc_lib.runtime.arrays import Array, Bits, Floats, read_only
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.noise import standard_normal

BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}

# No level is taken to be less likely than this, beside the best, so that every LLR is finite.
_LEAST_LOG_SHARE = -600.0


@cache
def amplitudes(modulation: str) -> Floats:
    """The amplitude of each Gray label on one axis, for symbols of unit mean energy.

    >>> amplitudes("16qam") * 10**0.5
    array([ 3.,  1., -3., -1.])
    """
    bits = BITS_PER_SYMBOL[modulation]
    axes = min(bits, 2)
    ranks = np.arange(1 << bits // axes)
    levels = len(ranks) - 1 - 2 * np.argsort(ranks ^ ranks >> 1)
    return read_only(levels / np.sqrt(axes * np.mean(levels**2)))


def demodulated(
    rows: Bits, modulation: str, snr_db: float, fades: bool, rng: np.random.Generator
) -> Array:
    """The float32 LLRs of bits (frames, n). With `fades`, each axis has a known Rayleigh gain."""
    # In units of the noise's standard deviation, whose square is N0/2.
    levels = amplitudes(modulation) * np.sqrt(2 * 10 ** (snr_db / 10))
    width = len(levels).bit_length() - 1
    frames, sent = rows.shape
    if width > 1:
        rows = np.hstack([rows, rng.integers(0, 2, (frames, -sent % width), np.uint8)])
    noise = standard_normal(rng, (frames, rows.shape[1] // width))
    if width == 1 and not fades:
        _add_binary_signal(rows.reshape(-1), np.float32(levels[0]), noise.reshape(-1))
        return noise
    gains = np.ones_like(noise)
    if fades:
        gains = np.sqrt(rng.standard_exponential(noise.shape, np.float32))
    if width == 1:
        amplitude = np.float32(levels[0]) * gains
        return np.asarray(2 * amplitude * (noise + np.where(rows, -amplitude, amplitude)))
    llr = _send_interleaved(rows, rng.random(rows.shape), levels, width, gains, noise)
    return np.ascontiguousarray(llr[:, :sent])


@kernel
def _add_binary_signal(bits: Bits, amplitude: np.float32, noise: Array) -> None:
    """Turn `noise` into the LLRs 2ay of y = ±a + noise.

    It works in place: with a second array for each batch, a simulation spends two thirds of its
    time on fresh pages of memory.
    """
    for i in range(len(bits)):
        noise[i] = (amplitude + amplitude) * (noise[i] + (-amplitude if bits[i] else amplitude))


@kernel
def _send_interleaved(
    bits: Bits, uniforms: Floats, levels: Floats, width: int, gains: Array, noise: Array
) -> Array:
    """Shuffle each row by `uniforms`, send it as `levels` plus `noise`, and return its LLRs.

    A level carries `width` bits. A bit's LLR is the log of the likelihoods of the levels in which
    it is 0, over those in which it is 1.
    """
    llr = np.empty(bits.shape, np.float32)
    order = np.zeros(bits.shape[1], np.int64)
    shares = np.empty_like(levels)
    for frame in range(len(bits)):
        for i, uniform in enumerate(uniforms[frame]):  # Fisher and Yates's shuffle.
            j = int(uniform * (i + 1))
            order[i] = order[j]
            order[j] = i
        for symbol, received in enumerate(noise[frame]):
            label = 0
            for bit in range(width):
                label |= bits[frame, order[symbol * width + bit]] << bit
            likeliest = -np.inf
            for other, level in enumerate(levels):
                apart = gains[frame, symbol] * (levels[label] - level)
                shares[other] = -0.5 * (apart + received) ** 2  # Its log, until the next loop.
                likeliest = max(likeliest, shares[other])
            for other, log in enumerate(shares):
                shares[other] = np.exp(max(log - likeliest, _LEAST_LOG_SHARE))
            for bit in range(width):
                zero = one = 0.0
                for other, share in enumerate(shares):
                    if other >> bit & 1:
                        one += share
                    else:
                        zero += share
                llr[frame, order[symbol * width + bit]] = np.log(zero / one)
    return llr
