"""Bits as people pass them."""

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.runtime.errors import InputError, quoted
from ccrc_lib.runtime.jit import Bits


def as_bits(bits: ArrayLike, name: str = "bits") -> Bits:
    """A contiguous uint8 array of shape (..., n) from a list, an array or text such as "1011".

    >>> as_bits("10 11")
    array([1, 0, 1, 1], dtype=uint8)
    """
    if isinstance(bits, bytes | bytearray | memoryview):
        raise InputError(
            f"{name} are bytes. A CRC takes those in append_bytes and check_bytes. For bits, use "
            'numpy.unpackbits, with bitorder="little" if the lowest is sent first, as under a '
            "reflected CRC"
        )
    if isinstance(bits, str):
        digits = "".join(bits.split())
        if stray := set(digits) - {"0", "1"}:
            raise InputError(f"{name} may hold only 0 and 1, not {quoted(min(stray))}")
        return np.frombuffer(digits.encode(), np.uint8) - np.uint8(ord("0"))
    try:
        array = np.asarray(bits)
    except ValueError:
        raise InputError(f"the rows of {name} must all have one length") from None
    if array.ndim == 0 or array.dtype.kind not in "biuf":
        raise InputError(f'{name} must be 0s and 1s, as an array or "1011", not {quoted(bits)}')
    if array.size and (array.dtype.kind == "f" or array.min() < 0 or array.max() > 1):
        wrong = array[(array != 0) & (array != 1)]
        if wrong.size:
            raise InputError(f"{name} may hold only 0 and 1, not {wrong[0]}")
    return np.ascontiguousarray(array, dtype=np.uint8)


def as_rows(bits: Bits) -> Bits:
    """Shape (..., n) as (frames, n), also when n is 0."""
    return bits.reshape(int(np.prod(bits.shape[:-1])), bits.shape[-1])
