"""The undetectable codewords of a short frame by events and distance, from all 2^k messages.

The sent bits and the bits that enter the register are both linear in the message, so each is the
XOR of a row from one table for the low bits and one for the high bits. Nothing cancels here.
"""

import math
from functools import lru_cache

import numpy as np

from ccrc_lib.model.link import Link
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.budget import Cost
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.progress import progress
from ccrc_lib.spectrum.listing import ones, packed, span

_LOW_BITS = 12  # The low table stays in the cache.
_ROWS_AT_ONCE = 1 << 12  # Of the high table: about 50 ms of work.
_SECONDS_A_WORD = 6e-10
_MOST_BITS = 40  # Beyond this the high table alone takes tens of gigabytes.


def enumerator_cost(link: Link) -> Cost:
    """Of `weight_enumerator`, by the words that each message takes."""
    if link.k > _MOST_BITS:
        return Cost(math.inf, math.inf)
    words = 3 + (link.sent_bits + link.stages) // 64
    return Cost(_SECONDS_A_WORD * words * 2**link.k, 16e-6 * words * 2 ** (link.k - _LOW_BITS))


@lru_cache(maxsize=32)
def weight_enumerator(link: Link) -> Array:
    """int64 (events, distance): the codewords that pass with a covered bit wrong.

    An event counts where it leaves state zero, so a tail-biting loop that avoids zero has none.
    """
    memory = link.code.serial.memory
    # A preset, a final XOR or an inverted output shifts every word alike, so errors ignore them.
    inputs = link.inputs(np.eye(link.k + 1, link.k, dtype=np.uint8))
    sent = link.frame.encode(inputs)
    entering = link.code.serial.path(inputs) >> memory
    # Each word of entering bits begins with the `memory` bits before it.
    stages = (np.arange(0, link.stages, 64 - memory)[:, None] + np.arange(64) - memory).ravel()
    entering = entering[:, stages % link.stages] * (stages < link.stages)
    rows = np.hstack([packed(sent), packed(entering)])
    basis = rows[:-1] ^ rows[-1]
    shape = link.stages // memory + 1, link.sent_bits + 1
    uncovered = np.delete(basis, list(link.covered or range(link.k)), axis=0)
    counts = np.zeros(shape, np.int64)
    for some, step in ((basis, 1), (uncovered, -1)):
        low = span(some[:_LOW_BITS]).T.copy()
        high = span(some[_LOW_BITS:])
        with progress("Weighing all codewords", len(high)) as advance:
            for part in np.split(high, range(_ROWS_AT_ONCE, len(high), _ROWS_AT_ONCE)):
                _count(counts, step, low, part, len(stages) // 64, memory)
                advance(len(part))
    return counts


@kernel
def _count(counts: Array, step: int, low: Array, high: Array, entering: int, memory: int) -> None:
    """Add `step` for the XOR of each column of `low` with each row of `high`.

    The last `entering` words hold the entering bits. A one after `memory` zeros opens an event.
    """
    cells = counts.ravel()
    index = np.empty(low.shape[1], np.uint64)
    # Shifts that double the reach of an OR, until it spans `memory` bits.
    a, b, c, d, e = np.diff(np.minimum(2 ** np.arange(6), memory)).astype(np.uint64)
    for row in high:
        index[:] = 0
        for column in range(len(low) - entering):
            for i in range(len(index)):
                index[i] += np.uint64(ones(low[column, i] ^ row[column]))
        for column in range(len(low) - entering, len(low)):
            for i in range(len(index)):
                word = low[column, i] ^ row[column]
                recent = word << np.uint64(1)
                for shift in (a, b, c, d, e):
                    recent |= recent << shift
                index[i] += np.uint64(counts.shape[1] * ones((word & ~recent) >> np.uint64(memory)))
        for cell in index:
            cells[cell] += step
