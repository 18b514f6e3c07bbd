"""Check received log-likelihood ratios (LLRs), and lay them out by trellis stage."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.decoding.mistakes import filled_gaps
from ccrc_lib.model.code import ConvCode
from ccrc_lib.notation.bits import as_array, as_rows, like_frames
from ccrc_lib.notation.text import warn
from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.errors import InputError, quoted, whole_number
from ccrc_lib.runtime.jit import kernel

# An LLR this many times the sum of all smaller ones is a certainty; more adds only rounding.
_CERTAIN = 2.0**20


def as_llr(llr: ArrayLike) -> Array:
    """`llr` as a signed real array (..., sent bits)."""
    array = as_array(llr, "llr")
    if array.dtype.kind in "buSU":
        raise InputError(
            f"LLRs are signed numbers, positive for 0, not {array.dtype.name} values. Pass hard "
            "bits as hard_llr(bits), and unsigned levels as quantised_llr(levels, bits)"
        )
    if array.dtype.kind not in "if" or array.ndim == 0:
        raise InputError(f"llr must be an array of real numbers, one a sent bit, not {quoted(llr)}")
    return array


def as_floats(llr: Array) -> Array:
    """`llr` as contiguous float32, or float64 if its type is wider: what kernels compile for."""
    return np.ascontiguousarray(llr, np.float32 if llr.itemsize <= 4 else np.float64)


def refuse_nan(llr: Array) -> None:
    """Raise an `InputError` if any LLR is NaN."""
    if np.isnan(llr).any():
        raise InputError("llr holds NaN: write 0 for a bit about which nothing is known")


def at_phase(code: ConvCode, phase: int) -> ConvCode:
    """`code` with its puncturing pattern turned to begin at column `phase`."""
    if not (phase := whole_number(phase, "phase", 0, code.period - 1)):
        return code
    return code.replace(puncture=np.roll(code.puncture or (), -phase, axis=1))


def frame_length(code: ConvCode, rows: Array, length: int | None) -> int:
    """`message_length` for a user's LLRs (frames, n), which may have their gaps filled in."""
    mistake = "" if rows.shape[1] % code.outputs else filled_gaps(code, rows)
    try:
        found = message_length(code, rows.shape[1], length)
    except InputError as error:
        raise InputError(f"{mistake}. As it is, {error.text}") if mistake else error from None
    if mistake and length is None:
        warn(f"{mistake}. If they are true erasures, say `length={found}`")
    return found


def message_length(code: ConvCode, sent: int, length: int | None = None) -> int:
    """The length of the message whose codeword has `sent` bits, checked against `length`."""
    return _checked_length(
        code, sent, None if length is None else whole_number(length, "length", 1)
    )


@lru_cache(maxsize=64)
def _checked_length(code: ConvCode, sent: int, length: int | None) -> int:
    if not sent:
        raise InputError(
            f"llr is empty: the shortest message takes {code.sent_bits(code.inputs)} LLRs"
        )
    length = length or _only_length(code, sent)
    if length % code.inputs:
        raise InputError(f"`length={length}` is no multiple of the {code.inputs} inputs of {code}")
    if code.sent_bits(length) != sent:
        raise InputError(
            f"`length={length}` takes {code.sent_bits(length)} LLRs a frame, not {sent}. "
            "length counts the bits that enter the encoder, without the tail"
        )
    code.require_length(length)
    return length


def _only_length(code: ConvCode, sent: int) -> int:
    """A frame ends after the step that sends its last bit, and before the one that sends more."""
    shortest = max(1, code.step_of(sent - 1) + 1 - code.tail) * code.inputs
    longest = (code.step_of(sent) - code.tail) * code.inputs
    if longest < shortest:
        near = (f"{code.sent_bits(n)} (a message of {n})" for n in (longest, shortest) if n > 0)
        raise InputError(
            f"{sent} LLRs fit no frame of {code}. The nearest valid lengths: {' and '.join(near)}. "
            "Pass only the sent bits, tail included, along the last axis"
        )
    if longest > shortest:
        raise InputError(
            f"{sent} LLRs fit messages of {shortest} to {longest} bits, since some stages send "
            "nothing: say which with `length=...`"
        )
    return shortest


def stage_llrs(code: ConvCode, llr: ArrayLike, length: int | None = None) -> Floats:
    """LLRs (..., sent bits) as finite floats (..., stages, outputs) that match `trellis.labels`.

    A punctured bit becomes 0 and an inverted one changes sign.

    >>> stage_llrs(ConvCode("7,5", puncture="11,10", invert="10"), [1, 2, 3, 4, 5])
    array([[-1.,  2.],
           [-3.,  0.],
           [-4.,  5.]])
    """
    array = as_llr(llr)
    length = message_length(code, array.shape[-1], length)
    return like_frames(stage_rows(code.serial, as_rows(array), length), array)


def stage_rows(code: ConvCode, llr: Array, length: int) -> Floats:
    """`stage_llrs` for frames (frames, sent bits) whose type and length have been checked."""
    return by_stage(code, rescale_extremes(llr), length + code.tail)


def rescale_extremes(llr: Array) -> Floats:
    """Rows as float64, with huge LLRs scaled down until a sum no longer swallows the small ones."""
    rows = llr.astype(np.float64, order="C")
    for row in extreme_rows(rows):
        refuse_nan(rows[row])
        sizes, which, counts = np.unique(abs(rows[row]), return_inverse=True, return_counts=True)
        rows[row] = np.copysign(_close_gaps(sizes, counts)[which], rows[row])
    return rows


def by_stage(code: ConvCode, rows: Array, stages: int, first: int = 0) -> Array:
    """Rows of the values sent in `stages` stages from `first` on, as (rows, stages, outputs)."""
    if code.puncture or any(code.invert):
        signs = code.sent_at(first, code.period) * np.where(code.invert, -1, 1)
        rows = _spread(rows, signs.astype(rows.dtype).ravel(), stages * code.outputs)
    return rows.reshape(len(rows), stages, code.outputs)


@kernel
def _close_gaps(sizes: Floats, counts: Array) -> Floats:
    """Ascending `sizes` in their old ratios, except where one dwarfs the sum of those before."""
    closed = np.zeros(len(sizes))
    total = 0.0
    known = sizes[sizes > 0]
    gaps = (known[:-1] < known[1:] / _CERTAIN).sum()
    certain = _CERTAIN ** (1 / max(gaps, 1))  # Several gaps must share the digits of a float.
    for i, size in enumerate(sizes):
        if total:
            closed[i] = min(size / sizes[i - 1] * closed[i - 1], certain * total, 1e280)
        elif size:
            closed[i] = 1e-100
        total += closed[i] * counts[i]
    return closed


@kernel
def extreme_rows(floats: Floats) -> Array:
    """The rows that hold NaN, or sizes that are huge or 2^40 apart.

    It compares the exponents of the floats: 11 bits above the 52 of the mantissa, all ones in an
    infinity or a NaN. Zeros do not count.
    """
    rows = floats.view(np.int64)
    extreme = np.empty(len(floats), np.bool_)
    for row in range(len(rows)):
        least = 2047
        most = 0
        for column in range(rows.shape[1]):
            exponent = rows[row, column] >> 52 & 2047
            most = max(most, exponent)
            least = min(least, exponent if rows[row, column] << 1 else 2047)
        extreme[row] = most > min(least + 40, 2000)
    return np.flatnonzero(extreme)


@kernel
def _spread(rows: Array, signs: Array, size: int) -> Array:
    """Rows of `size`: `signs` over and over, each nonzero one times the next value of `rows`."""
    spread = np.zeros((len(rows), size), rows.dtype)
    places = np.flatnonzero(signs)
    for row in range(len(rows)):
        for first, place in enumerate(places):
            sign = signs[place]
            for i in range(first, rows.shape[1], len(places)):
                spread[row, np.uintp(place)] = rows[row, np.uintp(i)] * sign
                place += len(signs)
    return spread
