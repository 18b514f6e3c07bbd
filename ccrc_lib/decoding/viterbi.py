"""Decode frames with the Viterbi algorithm."""

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.decoding.batches import share_out
from ccrc_lib.decoding.exact import decode_exact, exact_batch
from ccrc_lib.decoding.fast import decode_fast, fast_batch, is_worth_rounding
from ccrc_lib.decoding.mistakes import warn_if_muted, warn_if_unsigned
from ccrc_lib.decoding.received import as_llr, at_phase, frame_length
from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.notation.bits import as_rows, like_frames
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.errors import InputError, one_of
from ccrc_lib.runtime.workers import worker_count

PRECISIONS = ("exact", "fast")
STARTS = ("zero", "unknown")


def decode(
    code: ConvCode | str,
    llr: ArrayLike,
    precision: str = "exact",
    *,
    length: int | None = None,
    start: str = "zero",
    phase: int = 0,
    workers: int | None = None,
) -> Bits:
    """The messages (..., n), without their tails, that best explain `llr` (..., sent bits).

    Args:
        llr: log P(0)/P(1) of each sent bit, at any positive scale; 0 is an erasure. See `hard_llr`
            and `quantised_llr` for other input.
        precision: "exact" is maximum likelihood. "fast" rounds the LLRs to 8 bits and decodes 64
            frames, or 64 pieces of a long one, at a time. It leaves a call with little to decode
            to the exact decoder, which is quicker there.
        length: n, where puncturing leaves it open.
        start: The encoder's first state: "zero", or "unknown" in a piece cut from a stream.
        phase: The column of the puncturing pattern that the first step uses.
        workers: Threads; all cores by default.

    Returns:
        uint8 bits: a message for each frame, under the leading axes of `llr`.

    Raises:
        InputError: The LLRs are unsigned, hold NaN, or fit no frame of the code.

    >>> decode("7,5", [-1, -1, -1, 1, 1, -0.3, -1, 1, -1, -1])
    array([1, 0, 1], dtype=uint8)
    """
    code = at_phase(as_code(code), phase)
    array = as_llr(llr)
    rows = as_rows(array)
    lead = lead_in(code, start)
    n = frame_length(code, rows, length)
    warn_if_muted(rows)
    warn_if_unsigned(rows)
    precision = one_of(precision, "precision", PRECISIONS)
    if precision == "fast" and not is_worth_rounding(code.serial, len(rows), n):
        precision = "exact"
    inputs = decode_unchecked(code, array, precision, length=n, workers=workers, lead=lead)
    return (code.readback.encode(inputs) if code.readback else inputs)[..., lead:]


def lead_in(code: ConvCode, start: str) -> int:
    """How many erased message bits, put in front, make state zero as good as `start`."""
    if one_of(start, "start", STARTS) == "zero":
        return 0
    if code.termination == "tail-biting":
        raise InputError(
            "a tail-biting frame starts in the state where it ends, which decode finds itself: "
            'leave `start` out. For a piece of such a frame, use `termination="truncated"`'
        )
    period = code.inputs * code.period
    return -(-code.serial.memory // period) * period


def decode_unchecked(
    code: ConvCode, llr: Array, precision: str, *, length: int, workers: int | None, lead: int = 0
) -> Bits:
    """`decode` for LLRs that the library made, which need no look for a user's mistakes.

    It returns the inputs of `code.serial`: the `lead` of `lead_in`, and then `length` more.
    """
    code = code.serial
    rows = as_rows(llr)
    if lead:
        rows = np.pad(rows, [(0, 0), (code.sent_before(lead), 0)])
    n = lead + length
    step = fast_batch(code, n) if precision == "fast" else 0
    decoder, step = (decode_fast, step) if step else (decode_exact, exact_batch(code, n))
    messages = np.empty((len(rows), n), np.uint8)

    def fill(first: int) -> None:
        messages[first : first + step] = decoder(code, rows[first : first + step], n)

    share_out(fill, range(0, len(rows), step), worker_count(workers))
    return like_frames(messages, llr)
