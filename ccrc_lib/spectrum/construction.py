"""The construction method (Section III-B): count paths of the CRC and the code taken as one.

The equivalent encoder's state is (residue modulo p(x), encoder state). It is zero when both are,
detectable-zero when only the encoder state is, and non-zero otherwise; its paths from zero to zero
are the undetectable codewords. A backward search finds each state's distance from the end. The
forward search then visits only the states that can finish within the depth, and keeps a count for
each weight instead of the paths. A path may return to zero and leave again, which composes events.

A message bit u takes the residue r to x r + u modulo p(x), and the encoder along a branch b, so

    count'(next state, d) = sum over the two ways into it of count(state, d - weight(b)).

The pair is stored as one number, a cell: residue * states + encoder state. There are 2^(m + ν).
In a frame with a layout, the residue is the XOR of the syndromes of the wrong inputs so far.
"""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.progress import progress
from ccrc_lib.spectrum.parts import Part

_CELLS_AT_ONCE = 1 << 21
# A count is the sum of limb[i] << 32 i. It at most doubles in a stage, so limbs below 2^46 are
# safe for 16 stages.
_LIMB_BITS = 32
_CARRY_EVERY = 16
_CARRY_ABOVE = 1 << 46


class _Division(NamedTuple):
    """A stage takes residue r to (r << shift) + bit * syndromes[phase], modulo `full`."""

    shift: int
    full: int
    syndromes: Array


def construct(
    part: Part, full: int, depth: int, advance: Callable[[float], object]
) -> tuple[Counter[int], int]:
    """One part's undetectable codewords by distance, and the number of states visited."""
    layout = part.layout
    checks = full.bit_length() - 1
    division = _Division(1, full, np.ones(part.period, np.int64))
    if layout:
        division = _Division(0, 0, layout.syndromes([full >> 1])[0].astype(np.int64))
    to_go = _distances_to_the_end(part, division, layout.checks if layout else checks, depth)
    totals, visited = _count_paths(part, part.weights, division, to_go, depth, advance)
    if layout:
        harmless = layout.harmless_weights
        totals -= _count_paths(part, harmless, division, to_go, depth, lambda _: None)[0]
    return totals, visited


def _count_paths(
    part: Part,
    weights: Array,
    division: _Division,
    to_go: Bits,
    depth: int,
    advance: Callable[[float], object],
) -> tuple[Counter[int], int]:
    rows = np.full(to_go.shape[1], -1, np.int32)
    cells = np.array([part.origin])
    counts = np.zeros((1, 1, depth + 1), np.int64)
    counts[0, 0, 0] = 1
    totals: Counter[int] = Counter()
    visited = 0
    slides = part.is_shift_invariant and not part.layout
    for time in range(1, part.stages + 1):
        phase = (time - 1) % part.period
        tables = weights[phase], part.code.trellis.inputs, to_go[time % part.period]
        cells, counts = _step(cells, counts, tables, division, phase, rows)
        visited += len(cells)
        if time % _CARRY_EVERY == 0:
            counts = _carry(counts)
        if slides:
            _collect_sliding(part, time, cells, counts, totals)
        advance(1 / part.stages)
        if not len(cells):
            break
    for time, state, weight in zip(*part.ends(), strict=True):
        for row in counts[cells == state] if time == part.stages and not slides else ():
            totals.update({d + int(weight): n for d, n in _exact(row).items()})
    return Counter({d: n for d, n in totals.items() if d <= depth}), visited


def _collect_sliding(
    part: Part, time: int, cells: Array, counts: Array, totals: Counter[int]
) -> None:
    """Count the paths now at zero, for parts whose paths start only in the first period.

    A path that has ended waits at zero, so reading zero once a period counts it once for each
    place to which it can slide.
    """
    for row in np.flatnonzero(cells == 0):
        if part.kind == "events" or (part.stages - time) % part.period == 0:
            totals.update({d: n for d, n in _exact(counts[row]).items() if d})
        if time >= part.period:
            counts[row, :, 0] = 0
    if part.kind == "events":
        counts[cells % part.code.trellis.states == 0, :, 1:] = 0


def _exact(limbs: Array) -> dict[int, int]:
    return {
        weight: sum(limb << _LIMB_BITS * i for i, limb in enumerate(column))
        for weight, column in enumerate(limbs.T.tolist())
        if any(column)
    }


def _carry(counts: Array) -> Array:
    if counts.max(initial=0) < _CARRY_ABOVE:
        return counts
    if counts[:, -1].max() >> _LIMB_BITS:
        counts = np.concatenate([counts, np.zeros_like(counts[:, :1])], axis=1)
    carries = counts[:, :-1] >> _LIMB_BITS
    counts[:, :-1] -= carries << _LIMB_BITS
    counts[:, 1:] += carries
    return counts


def _distances_to_the_end(part: Part, division: _Division, checks: int, depth: int) -> Bits:
    """(period, cells): a lower bound on the weight left, by Dijkstra's method level by level."""
    trellis = part.code.trellis
    far = min(depth + 1, 255)
    to_go = np.full((part.period, trellis.states << checks), far, np.uint8)
    times, states, weights = part.ends()
    to_go[times % part.period, states] = np.minimum(weights, far)
    if part.is_shift_invariant:
        to_go[:, 0] = 0
    with progress("Searching backward", 1) as advance:
        for level in range(far):
            for start in range(0, to_go.size, _CELLS_AT_ONCE):
                _relax(to_go, level, start, part.weights, trellis.inputs, division)
                advance(0)
    return to_go


@kernel
def _relax(
    to_go: Bits, level: int, start: int, weights: Array, inputs: Bits, division: _Division
) -> None:
    """Lower the predecessors of the cells at `level`, following branches of weight zero."""
    shift, full, syndromes = division
    (period, cells) = to_go.shape
    states = len(inputs) // 2
    flat = to_go.ravel()
    cell_bits = round(np.log2(cells))
    memory = round(np.log2(states))
    stack = [start][:0]
    for index in range(start, min(start + _CELLS_AT_ONCE, len(flat))):
        if flat[index] == level:
            stack.append(index)
        while stack:
            found = stack.pop()
            phase = (found >> cell_bits or period) - 1
            residue = (found & (cells - 1)) >> memory
            state = found & (states - 1)
            for branch in (2 * state, 2 * state + 1):
                earlier = residue ^ inputs[branch] * syndromes[phase]
                earlier = (earlier ^ full * (earlier & 1)) >> shift
                source = phase * cells + earlier * states + (branch & (states - 1))
                if level + weights[phase, branch] < flat[source]:
                    flat[source] = level + weights[phase, branch]
                    if flat[source] == level and source < index:
                        stack.append(source)


@kernel
def _step(
    cells: Array,
    counts: Array,
    tables: tuple[Array, Bits, Bits],
    division: _Division,
    phase: int,
    rows: Array,
) -> tuple[Array, Array]:
    """One stage on. `counts` is (cells, limbs, weight); `rows` is scratch, all -1."""
    (weights, inputs, to_go) = tables
    (shift, full, syndromes) = division
    states = len(inputs) // 2
    (_, limbs, levels) = counts.shape
    reached = np.empty(min(2 * len(cells), len(rows)), np.int64)
    after = np.empty((len(reached), limbs, levels), np.int64)
    size = 0
    for row in range(len(cells)):
        residue, state = divmod(cells[row], states)
        lightest = levels
        for limb in range(limbs):
            for weight in range(lightest):
                if counts[row, limb, weight]:
                    lightest = weight
                    break
        for branch in (state, state + states):
            later = residue << shift ^ inputs[branch] * syndromes[phase]
            cell = min(later, later ^ full) * states + (branch >> 1)
            added = np.int64(weights[branch])
            stop = levels - added - to_go[cell]
            if lightest >= stop:
                continue
            if rows[cell] < 0:
                rows[cell] = size
                reached[size] = cell
                after[size] = 0
                size += 1
            target = rows[cell]
            for limb in range(limbs):
                for weight in range(lightest, stop):
                    after[target, limb, weight + added] += counts[row, limb, weight]
    for row in range(size):
        rows[reached[row]] = -1
    return reached[:size], after[:size]
