"""Gaussian noise, several times faster than NumPy's and with its tails intact.

It is fast because the compiler turns each short loop here into vector instructions. So the
logarithm, sine and cosine are series and not calls, and every number is cast back to 32 bits,
which numba would widen. Each step is rounded as IEEE 754 says, so a seed gives the same noise on
every processor.
"""

import math

import numpy as np
from numpy import float32, int32, uint64

from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.jit import kernel

# Taylor series in the square of the argument, highest term first; each is good to 1e-7.
_SINE = tuple(float32((-1) ** n / math.factorial(2 * n + 1)) for n in range(5, -1, -1))
_COSINE = tuple(float32((-1) ** n / math.factorial(2 * n)) for n in range(6, -1, -1))
_ARTANH = tuple(float32(1 / n) for n in (7, 5, 3, 1))
_ROOT_HALF_BITS = float32(math.sqrt(0.5)).view(int32)
_MANTISSA_BITS = 23


def standard_normal(rng: np.random.Generator, shape: int | tuple[int, ...]) -> Array:
    """Independent float32 normals of this shape, from a stream that `rng` seeds.

    Box and Muller's transform: for uniform u and θ, both r cos θ and r sin θ are normal, where
    r = sqrt(-2 log u). Here u has 39 bits, so r reaches 7.4 standard deviations.
    """
    size = math.prod(shape) if isinstance(shape, tuple) else shape
    normals = np.empty(size + size % 2, float32)
    first, second = normals.reshape(2, -1)
    _split_mix(rng.integers(1 << 64, dtype=uint64), first.view(int32), second.view(int32))
    _box_muller(first, second)
    return normals[:size].reshape(shape)


@kernel
def _split_mix(state: uint64, high: Array, low: Array) -> None:
    """Fill `high` and `low` with the halves of the words of the generator SplitMix64."""
    for i in range(len(high)):
        state += uint64(0x9E3779B97F4A7C15)
        word = (state ^ state >> 30) * uint64(0xBF58476D1CE4E5B9)
        word = (word ^ word >> 27) * uint64(0x94D049BB133111EB)
        word ^= word >> 31
        high[i] = word >> 32
        low[i] = word


@kernel
def _box_muller(first: Array, second: Array) -> None:
    """Turn the random bits in each pair of places into two normals.

    Of 64 bits, 31 and 8 make u, 24 make an angle within half a turn, and the top one mirrors it
    into the other half. That bit waits in the sign of `first`. A 1 after the last bit centres each
    number in its interval. One long loop would take a quarter longer than these three.
    """
    pairs = len(first)
    for i in range(pairs):
        high = float32(first[i]).view(int32)
        low = float32(second[i]).view(int32)
        coarse = float32(int32(high & 0x7FFFFFFF)) * float32(2.0**-31)
        fine = float32(int32(low << 1 & 0x1FF | 1)) * float32(2.0**-40)
        first[i] = np.copysign(coarse + fine, first[i])
        second[i] = float32(int32(low >> 7 | 1)) * float32(math.pi / 2**25)
    for i in range(pairs):
        first[i] = np.copysign(np.sqrt(float32(-4) * _half_log(abs(first[i]))), first[i])
    for i in range(pairs):
        radius = first[i]
        angle = second[i]
        first[i] = radius * _series(_COSINE, angle)
        second[i] = abs(radius) * angle * _series(_SINE, angle)


@kernel
def _half_log(x: float32) -> float32:
    """log(x)/2, where x = 2^e m with m near 1, and log m = 2 artanh((m - 1)/(m + 1))."""
    bits = float32(x).view(int32)
    exponent = int32(bits - _ROOT_HALF_BITS) >> _MANTISSA_BITS
    mantissa = int32(bits - (exponent << _MANTISSA_BITS)).view(float32)
    ratio = (mantissa - float32(1)) / (mantissa + float32(1))
    return float32(int32(exponent)) * float32(math.log(2) / 2) + ratio * _series(_ARTANH, ratio)


@kernel
def _series(terms: tuple[float32, ...], x: float32) -> float32:
    """The polynomial in x² with these coefficients, by Horner's rule."""
    total = terms[0]
    for term in terms[1:]:
        total = total * (x * x) + term
    return total
