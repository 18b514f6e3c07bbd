"""The exclusion method (Section III-A): of all combinations of events, keep p(x)'s multiples.

Any number of events is handled alike. Lengthening a gap by the order of x modulo p(x) changes no
residue, so only the shorter gaps are tried (Appendix A's cosets) and the rest are counted.

Two events e1(x) and e2(x), the second ℓ2 stages long and g stages after the first, pass when

    e1(x) x^(g + ℓ2) + e2(x) = 0   (mod p(x)).

The combinations are never listed. The search meets in the middle, for each `Part` of the frame
(the paths that do the same at its ends, such as start and end in state zero):

1. `halves` grows a tree of half-paths from each end, to weights that add up to the depth.
2. `joined` pairs, by a hash table, the halves that meet in one state with the same residue modulo
   p(x). Each pair is an undetectable pattern.
3. `_spreads` counts the codewords that a pattern stands for: the ways to share the frame's spare
   stages among its gaps, in steps of `gap_period`, and the zeros before and after it.
"""

import math
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from ccrc_lib import gf2
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.spectrum.codewords import Codewords
from ccrc_lib.spectrum.halves import FRAME_END, Cut, Halves, halves
from ccrc_lib.spectrum.meeting import describe, joined
from ccrc_lib.spectrum.parts import Part


@lru_cache(maxsize=64)
def gap_period(part: Part, full: int | None) -> int:
    """The gap after which residues and puncturing repeat; past the frame for an unknown CRC."""
    if part.kind in ("events", "loop"):
        return 0
    order = None if full is None or part.layout else gf2.order(full, part.stages)
    return min(math.lcm(order or part.stages + 1, part.period), part.stages + 1)


def exclude(cut: Cut, koopmans: Array, degree: int) -> Iterator[tuple[Codewords, Array]]:
    """The codewords of one part that pass any of these CRCs, and the index of the CRC for each.

    `cut` holds the part, the depth, and the weight at which the halves meet. `koopmans` (CRCs,)
    holds each p(x), of this `degree`, shifted down by one bit.
    """
    trees = halves(cut)
    visited = len(trees.forward) + len(trees.backward)
    for matches in joined(cut, trees, koopmans, degree):
        events, gaps, spare = describe(cut, trees, matches)
        ways = np.ones(len(matches), np.int64)
        for count in np.flatnonzero(np.bincount(gaps)).tolist() if cut.part.slides else []:
            table = _spreads(cut, count)
            ways = ways.astype(np.result_type(ways, table), copy=False)
            ways[gaps == count] = table[spare[gaps == count]]
        draw = partial(_draw, cut, trees, matches, gaps)
        yield Codewords(events, ways, draw, visited), matches[:, 2]
        visited = 0


def _spreads(cut: Cut, gaps: int) -> Array:
    """Entry s: the ways to share s spare stages among the gaps and the zeros outside."""
    steps = (cut.gap_period,) * gaps + cut.part.slides
    return _change_making(tuple(s for s in steps if s <= cut.part.stages), cut.part.stages)


@lru_cache(maxsize=8)
def _change_making(coins: tuple[int, ...], total: int) -> Array:
    """The series 1 / prod(1 - z^coin), up to z^total."""
    largest = math.prod(total // coin + 1 for coin in coins[:-1])
    series = np.zeros(total + 1, object if largest >> 62 else np.int64)
    series[0] = 1
    for coin in coins:
        padded = np.concatenate([series, np.zeros(-len(series) % coin, series.dtype)])
        series = padded.reshape(-1, coin).cumsum(axis=0).ravel()[: total + 1]
    return series


def _draw(
    cut: Cut, trees: Halves, matches: Array, gaps: Array, row: int, rng: np.random.Generator
) -> Bits:
    """The message (stages,) of a random one of the codewords that match `row` stands for."""
    early, late = (_ancestry(tree, matches[row, side]) for side, tree in enumerate(trees))
    early = early[::-1]
    bits = np.concatenate([early["bit"][1:], late["bit"][:-1]])
    states = np.concatenate([early["cell"], late["cell"][1:]]) % cut.part.code.trellis.states
    spare = int(late["time"][0] - early["time"][-1])
    closings = np.flatnonzero((states[1:] == 0) & (states[:-1] != 0))[: gaps[row]] + 1
    for others in reversed(range(len(closings))):
        odds = _spreads(cut, others)[spare :: -cut.gap_period].astype(float).cumsum()
        extra = cut.gap_period * int(odds.searchsorted(rng.random() * odds[-1], "right"))
        bits = np.concatenate([bits[: closings[others]], [0] * extra, bits[closings[others] :]])
        spare -= extra
    start = early["time"][0]
    if cut.part.kind == "wrap":
        start = -np.flatnonzero(bits == FRAME_END)[0]
        bits = bits[bits != FRAME_END]
    elif cut.part.kind == "inside":
        start += cut.part.period * rng.integers(spare // cut.part.period + 1)
    else:
        start += spare
    message = np.zeros(cut.part.stages, np.uint8)
    message[np.arange(start, start + len(bits))] = bits
    return message


def _ancestry(nodes: Array, index: int) -> Array:
    """A node, its parent, and so on to the root."""
    return np.asarray(nodes[_follow(nodes["parent"], index)])


@kernel
def _follow(parents: Array, index: int) -> Array:
    chain = [index]
    while parents[chain[-1]] >= 0:
        chain.append(parents[chain[-1]])
    return np.array(chain)
