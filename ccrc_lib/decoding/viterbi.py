"""Decode frames with the Viterbi algorithm."""

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.decoding.exact import decode_exact, exact_batch
from ccrc_lib.decoding.fast import decode_fast, fast_batch
from ccrc_lib.decoding.received import as_llr, message_length
from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.runtime.errors import one_of
from ccrc_lib.runtime.jit import Array, Bits
from ccrc_lib.runtime.progress import progress
from ccrc_lib.runtime.workers import map_in_order, worker_count

PRECISIONS = ("exact", "fast")


def decode(
    code: ConvCode | str,
    llr: ArrayLike,
    precision: str = "exact",
    *,
    length: int | None = None,
    workers: int | None = None,
) -> Bits:
    """The messages (..., n), without their tails, that best explain `llr` (..., sent bits).

    Args:
        llr: log P(0)/P(1) of each sent bit, at any positive scale; 0 is an erasure. See `hard_llr`
            and `quantised_llr` for other input.
        precision: "exact" is maximum likelihood. "fast" rounds the LLRs to 8 bits and decodes 64
            frames, or 64 pieces of a long one, at a time.
        length: n, where puncturing leaves it open.
        workers: Threads; all cores by default.

    >>> decode("7,5", [-1, -1, -1, 1, 1, -0.3, -1, 1, -1, -1])
    array([1, 0, 1], dtype=uint8)
    """
    code, array = as_code(code), as_llr(llr)
    length = message_length(code, array.shape[-1], length)
    return decode_trusted(code, array, precision, length=length, workers=workers)


def decode_trusted(
    code: ConvCode, llr: Array, precision: str, *, length: int, workers: int | None
) -> Bits:
    """`decode` for LLRs that the library made, which need no look for a user's mistakes."""
    code, rows = code.serial, llr.reshape(-1, llr.shape[-1])
    fast = precision != "exact" and one_of(precision, "precision", PRECISIONS) == "fast"
    n = message_length(code, llr.shape[-1], length)
    step = fast_batch(code, n) if fast else 0
    decoder, step = (decode_fast, step) if step else (decode_exact, exact_batch(code, n))
    workers = worker_count(workers)
    messages = np.empty((len(rows), n), np.uint8)

    def fill(first: int) -> int:
        part = rows[first : first + step]
        messages[first : first + step] = decoder(code, part, n)
        return len(part)

    if len(rows) > step:
        with progress("Decoding", len(rows)) as done:
            for count in map_in_order(fill, range(0, len(rows), step), workers):
                done(count)
    elif len(rows):
        fill(0)
    return messages.reshape(*llr.shape[:-1], n)
