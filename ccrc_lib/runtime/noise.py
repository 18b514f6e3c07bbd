"""Gaussian noise, several times faster than NumPy's and with its tails intact."""

import math

import numpy as np

from ccrc_lib.runtime.jit import Array, kernel

_f32, _i32 = np.float32, np.int32

# Taylor series in the square of the argument, highest term first; each is good to 1e-7.
_SINE = tuple(_f32((-1) ** n / math.factorial(2 * n + 1)) for n in reversed(range(6)))
_COSINE = tuple(_f32((-1) ** n / math.factorial(2 * n)) for n in reversed(range(7)))
_ARTANH = tuple(_f32(1 / (2 * n + 1)) for n in reversed(range(4)))
_ROOT_HALF_BITS = int(_f32(math.sqrt(0.5)).view(_i32))


def standard_normal(rng: np.random.Generator, shape: int | tuple[int, ...]) -> Array:
    """Independent float32 normals, by Box and Muller's transform of a stream that `rng` seeds.

    A pair's radius comes from a 39-bit uniform, so it reaches 7.4 standard deviations.
    """
    size = math.prod(shape) if isinstance(shape, tuple) else shape
    normals = np.empty(size + size % 2, _f32)
    _box_muller(np.uint64(rng.integers(1 << 64, dtype=np.uint64)), *normals.reshape(2, -1))
    return normals[:size].reshape(shape)


@kernel
def split_mix(seed: np.uint64, index: int) -> np.uint64:
    """Output `index` of the generator SplitMix64, which needs none of those before it."""
    word = seed + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ word >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> np.uint64(31)


@kernel
def _series(terms: tuple[np.float32, ...], square: np.float32) -> np.float32:
    total = terms[0]
    for term in terms[1:]:
        total = total * square + term
    return total


@kernel
def _box_muller(seed: np.uint64, first: Array, second: Array) -> None:
    """Fill two arrays with normals.

    The logarithm, sine and cosine are spelt out so that the loop has no call or branch, and the
    compiler makes it vector code.
    """
    for i in range(len(first)):
        word = split_mix(seed, i)
        high, low = _i32(word >> np.uint64(32)), _i32(word)
        uniform = _f32(_i32(high & 0x7FFFFFFF)) * _f32(256) + (_f32(_i32(low & 255)) + _f32(0.5))
        bits = _f32(uniform * _f32(2.0**-39)).view(_i32)
        exponent = _i32(_i32(bits - _ROOT_HALF_BITS) >> 23)
        mantissa = _i32(bits - (exponent << 23)).view(_f32)
        ratio = (mantissa - _f32(1)) / (mantissa + _f32(1))
        half_log = _f32(exponent) * _f32(math.log(2) / 2) + ratio * _series(_ARTANH, ratio * ratio)
        radius = np.sqrt(_f32(-4) * half_log)
        # Half a turn; the spare top bit of `high` mirrors it into the other half.
        angle = (_f32(_i32(low >> 8)) + _f32(0.5)) * _f32(math.pi * 2.0**-24)
        first[i] = (-radius if high < 0 else radius) * _series(_COSINE, angle * angle)
        second[i] = radius * angle * _series(_SINE, angle * angle)
