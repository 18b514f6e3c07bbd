"""A second sieve for high degrees: triple errors in which two events are of the lightest kind.

Where dmin is three free distances, such triples are about as many as the doubles. Each spacing of
the two lightest goes in a hash table, and every shift of the third event is looked up in it.
"""

import numpy as np

from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.search.sieves.step import Prices

# Of the table, and of the shifts that are looked up in it.
_MOST_ENTRIES = 1 << 19


def triple_shares(events: Array, stages: int, prices: Prices, koopmans: Array) -> Floats:
    """Lower bounds on the shares of the limit, from rows of `ErrorEvent` fields, lightest first."""
    distances, lengths, _, patterns = events[: _MOST_ENTRIES // (2 * stages)].T.copy()
    least = events[0, 0]
    light = np.sum(distances == least)
    if light**2 * stages > _MOST_ENTRIES:
        return np.zeros(len(koopmans))
    thirds = distances[distances + 2 * least <= prices.depth]
    shares = prices.shares(np.column_stack(np.broadcast_arrays(least, least, thirds)))
    patterns = patterns[: max(light, len(thirds))]
    fulls = (2 * koopmans + 1).tolist()
    return np.array([_share(lengths, patterns, shares, light, stages, full) for full in fulls])


@kernel
def _share(
    lengths: Array, patterns: Array, shares: Floats, light: int, stages: int, full: int
) -> float:
    """Offsets count back in time, to an event's end. Event b ends at `stages`, and a before it."""
    # Entry (i, s) is pattern i times x^s, modulo p(x).
    shifted = np.empty((len(patterns), 2 * stages), np.int64)
    for row, pattern in enumerate(patterns):
        residue = 0
        for bit in range(62, -2 * stages, -1):
            residue = residue << 1 | (pattern >> bit & 1 if bit >= 0 else 0)
            residue = min(residue, residue ^ full)
            shifted[row, max(-bit, 0)] = residue
    pairs = {}
    for a in range(light):
        for b in range(light):
            for end in range(stages + lengths[b], 2 * stages):
                pairs[shifted[a, end] ^ shifted[b, stages]] = a, b, end
    total = 0.0
    for third, share in enumerate(shares):
        # Three events of the lightest kind turn up in three ways, so then the third must be last.
        for end in range(stages if third < light else 2 * stages):
            if shifted[third, end] in pairs:
                a, b, end_a = pairs[shifted[third, end]]
                start_a = end_a + lengths[a]
                start_b = stages + lengths[b]
                start = end + lengths[third]
                if start <= stages or end >= start_a or start_b <= end < start <= end_a:
                    total += share * max(stages + 1 - max(start, start_a) + min(end, stages), 0)
    return total
