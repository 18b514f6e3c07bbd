"""Hard and quantised decisions as LLRs."""

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.decoding.mistakes import warn_if_muted, warn_if_unsigned
from ccrc_lib.decoding.received import as_floats, as_llr, refuse_nan
from ccrc_lib.notation.bits import as_array, as_bits, as_rows, warn_if_column
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.errors import InputError, positive_number, quoted, whole_number
from ccrc_lib.runtime.jit import kernel

_MOST_BITS = 16


def hard_llr(bits: ArrayLike) -> Array:
    """Hard decisions as LLRs, so that `decode` finds the nearest codeword in Hamming distance.

    Returns:
        float32, shaped like `bits`: +1 for a 0 and -1 for a 1.

    Raises:
        InputError: The bits are not 0s and 1s.

    >>> hard_llr("011")
    array([ 1., -1., -1.], dtype=float32)
    """
    return quantised_llr(as_bits(bits), 1)


def quantised_llr(levels: ArrayLike, bits: int) -> Array:
    """Unsigned levels as LLRs: 0 is the surest 0 and 2^bits - 1 the surest 1.

    Returns:
        2^bits - 1 - 2 level, as float32, shaped like `levels`.

    Raises:
        InputError: A level is no whole number in that range, or `bits` is not from 1 to 16.

    >>> quantised_llr([0, 3, 4, 7], bits=3)
    array([ 7.,  1., -1., -7.], dtype=float32)
    """
    top = (1 << whole_number(bits, "bits", 1, _MOST_BITS)) - 1
    array = as_array(levels, "levels")
    kind = array.dtype.kind
    whole = kind in "biu" or (kind == "f" and np.all(array == np.floor(array)))
    if not (
        whole and array.ndim and 0 <= array.min(initial=0) <= array.max(initial=0).item() <= top
    ):
        raise InputError(
            f"{bits}-bit levels are an array of whole numbers from 0 to {top}, not "
            f"{quoted(levels)}. Signed soft values go to decode as they are"
        )
    llr: Array = np.multiply(array, -2, dtype=np.float32)
    llr += top
    return llr


def quantise(llr: ArrayLike, bits: int, limit: float | None = None) -> Array:
    """LLRs (..., n) as the levels of a uniform quantiser over ±`limit`: see `quantised_llr`.

    The default limit acts as a gain control: it is each frame's mean magnitude times a factor
    that grows with `bits`, from 1.3 at two bits to 2.7 at eight. Over eight bits, the
    levels are uint16.

    Returns:
        Levels from 0, the surest 0, to 2^bits - 1, shaped like `llr`.

    Raises:
        InputError: The LLRs are unsigned or hold NaN, or `limit` is not positive and finite.

    >>> quantise([9.0, 0.4, -0.4, -1.5], bits=2, limit=2)
    array([0, 1, 2, 3], dtype=uint8)
    """
    bits = whole_number(bits, "bits", 1, _MOST_BITS)
    array = as_llr(llr)
    refuse_nan(array)
    if limit is None:
        warn_if_column(array, "llr")
    elif np.isinf(limit := positive_number(limit, "limit")):
        raise InputError("limit must be finite: it is the LLR at the end of the range")
    rows = as_rows(array)
    warn_if_muted(rows)  # No level stands for zero, so a decoder could no longer tell.
    warn_if_unsigned(rows)
    return quantise_unchecked(rows, bits, limit).reshape(array.shape)


def quantise_unchecked(rows: Array, bits: int, limit: float | None = None) -> Array:
    """`quantise` for LLRs (frames, n) that the library made."""
    levels = np.empty(rows.shape, np.uint8 if bits <= 8 else np.uint16)
    _fill_levels(as_floats(rows), 1 << bits - 1, limit or 0.0, 0.9 + 0.22 * bits, levels)
    return levels


@kernel
def _fill_levels(llr: Array, half: int, limit: float, limit_by_mean: float, levels: Array) -> None:
    frames, size = llr.shape
    for frame in range(frames):
        total = 0.0
        known = 0
        share = 1 / size
        for i in range(size):
            counts = 0 < abs(llr[frame, i]) < np.inf
            total += abs(llr[frame, i]) * share if counts else 0.0
            known += 1 if counts else 0
        step = (limit or (total / known * size * limit_by_mean if known else 1.0)) / half
        for i in range(size):
            levels[frame, i] = min(max(half - 1 - np.floor(llr[frame, i] / step), 0), 2 * half - 1)
