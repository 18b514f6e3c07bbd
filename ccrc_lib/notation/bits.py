"""Bits as people pass them."""

import math
import sys

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.notation.text import warn
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.errors import InputError, quoted


def as_array(values: object, name: str) -> Array:
    """`values` as an array. Rows of unequal length raise an `InputError` about `name`."""
    try:
        return np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {name} must all have one length") from None


def as_bits(bits: ArrayLike, name: str = "bits") -> Bits:
    """A contiguous uint8 array of shape (..., n) from a list, an array or text such as "1011".

    Returns:
        The same `bits`. An array that already has this form is not copied.

    Raises:
        InputError: There is anything but 0s and 1s. The message calls the argument `name`.

    >>> as_bits("10 11")
    array([1, 0, 1, 1], dtype=uint8)
    """
    if isinstance(bits, bytes | bytearray | memoryview):
        raise InputError(
            f"{name} are bytes. A CRC takes those in append_bytes and check_bytes. For bits, use "
            'numpy.unpackbits, with bitorder="little" if the lowest is sent first'
        )
    if isinstance(bits, str):
        digits = "".join(bits.split())
        if stray := set(digits) - set("01"):
            raise InputError(f"{name} may hold only 0 and 1, not {quoted(min(stray))}")
        return np.frombuffer(digits.encode(), np.uint8) - np.uint8(ord("0"))
    array = as_array(bits, name)
    if array.ndim == 0 or array.dtype.kind not in "biuf":
        raise InputError(f'{name} must be 0s and 1s, as an array or "1011", not {quoted(bits)}')
    if array.size and (array.dtype.kind == "f" or array.min() < 0 or array.max() > 1):
        wrong = array[(array != 0) & (array != 1)]
        if wrong.size:
            raise InputError(f"{name} may hold only 0 and 1, not {wrong[0]}")
    return np.ascontiguousarray(array, dtype=np.uint8)


def warn_if_column(array: Array, name: str) -> None:
    """Warn if a user gave the calling function a column, which is so many frames of one value.

    A column of two may list both one-bit messages. The library's own calls are never in doubt,
    since a `Link` states its k.
    """
    if array.ndim < 2 or array.shape[-1] != 1 or array.shape[-2] <= 2:
        return
    if not sys._getframe(2).f_globals.get("__name__", "").startswith("ccrc_lib."):
        warn(
            f"{name} is a column of shape {array.shape}, and was read as {array.size:,} frames of "
            f"one bit. A frame lies along the last axis: pass numpy.squeeze({name}, -1). If frames "
            f"of one bit are meant, give them the shape ({array.size}, 1, 1)"
        )


def as_rows(bits: Bits) -> Bits:
    """Shape (..., n) as (frames, n), also when n is 0."""
    return bits.reshape(math.prod(bits.shape[:-1]), bits.shape[-1])


def like_frames(rows: Array, frames: Array) -> Array:
    """Undo `as_rows`: a result for each row of `frames` (..., n), under the same leading axes."""
    return rows.reshape(frames.shape[:-1] + rows.shape[1:])
