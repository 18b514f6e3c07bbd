"""Viterbi kernels on float64, with eight states of one frame side by side in a vector.

A branch costs the sum of |LLR| over the outputs that contradict their LLR's sign. Costs are
never negative, so a huge LLR leaves the precision of the paths that agree with it untouched.

Why it is fast: the code is linear, so the labels of eight neighbouring branches follow from the
first one's. A stage computes one vector of costs per distinct first label, and each butterfly
then loads its costs whole. A decision takes one bit.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from ccrc_lib.model.trellis import Trellis
from ccrc_lib.runtime import vectors
from ccrc_lib.runtime.arrays import Array, Bits, Floats
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.vectors import Memory, Value, aligned, copy_into, instructions, integer

WIDTH = 8
_COSTS_AT_ONCE = 4 * WIDTH
# So often, a stream's metrics are brought back to zero to keep their digits.
_STAGES_PER_SHIFT = 16
_REGISTERS_HOLD_64 = vectors.has_avx512()


class Tables(NamedTuple):
    """A trellis with unused delay cells appended, if it needs them to fill two vectors."""

    wrong: Floats
    """(outputs, 2, costs): 1 where a cost includes this output, if received as 0 or as 1."""
    places: Array
    """(butterflies, 4): where eight branches' costs begin, by entering and then leaving bit."""
    inputs: Bits
    """(2 * states,): the message bit of each branch."""
    zero_states: int
    """The first so many states stand for the code's zero state."""

    @property
    def states(self) -> int:
        """The number of states, with those of any appended cells."""
        return len(self.inputs) // 2


@lru_cache(maxsize=16)
def tables_of(trellis: Trellis) -> Tables:
    """The tables with which the kernels here run through `trellis`."""
    copies = max(1, 2 * WIDTH // trellis.states)
    labels = np.repeat(trellis.labels, copies).reshape(2, -1, WIDTH, 2)
    firsts, which = np.unique(labels[:, :, 0].transpose(1, 0, 2), return_inverse=True)
    costed = (firsts[:, None] ^ labels[0, 0, :, 0]).ravel()
    costed = np.pad(costed, (0, -len(costed) % _COSTS_AT_ONCE))
    bits = costed >> np.arange(trellis.outputs)[:, None] & 1
    wrong = aligned(2 * bits.size, np.float64).reshape(trellis.outputs, 2, -1)
    wrong[:, 0] = bits
    wrong[:, 1] = 1 - bits
    places = np.ascontiguousarray(WIDTH * which.reshape(-1, 4), np.int64)
    return Tables(wrong, places, np.repeat(trellis.inputs, copies), copies)


def _branch_costs(b: Value, llr: Memory, stage: Value, wrong: Memory, costs: Memory) -> None:
    """Fill `costs` with the sum over outputs of |LLR| times `wrong`."""
    zeros = ir.VectorType(costs.element, _COSTS_AT_ONCE)(None)
    with cgutils.for_range_slice(b, integer(0), costs.shape[0], integer(_COSTS_AT_ONCE)) as (i, _):
        total = cgutils.alloca_once_value(b, zeros)
        with cgutils.for_range(b, wrong.shape[0]) as output:
            value = llr.load(stage, output.index)
            sign = b.lshr(b.bitcast(value, ir.IntType(64)), integer(63))
            size = vectors.call(b, "fabs", vectors.splat(b, value, _COSTS_AT_ONCE))
            paid = wrong.load(output.index, sign, i, count=_COSTS_AT_ONCE)
            b.store(vectors.call(b, "fmuladd", size, paid, b.load(total)), total)
        costs.store(b.load(total), i)


def _select(
    b: Value,
    before: Value,
    costs: Memory,
    places: list[Value],
    record: Memory,
    stage: Value,
    block: Value,
) -> Value:
    """The metrics of 8 states, from those of the 16 before them and their branches' `places`.

    They are number `block` of their `stage`. `record` takes a bit for each odd branch that won. If
    it holds floats, it takes the margins instead: the odd branches' metrics less the even ones'.
    """
    even, odd = (
        b.fadd(vectors.pick(b, before, range(leaving, 2 * WIDTH, 2)), costs.load(at, count=WIDTH))
        for leaving, at in enumerate(places)
    )
    won = b.fcmp_ordered("<", odd, even)
    if record.element == costs.element:
        record.store(b.fsub(odd, even), stage, b.mul(block, integer(WIDTH)))
    else:
        record.store(vectors.as_mask(b, won), stage, block)
    return b.select(won, odd, even)


@instructions
def _stage(
    b: Value,
    llr: Memory,
    stage: Value,
    wrong: Memory,
    places: Memory,
    costs: Memory,
    metrics: Memory,
    record: Memory,
    slot: Value,
) -> None:
    """Add, compare and select from `metrics[stage % 2]` to the other row, and `record[slot]`."""
    _branch_costs(b, llr, stage, wrong, costs)
    old = b.and_(stage, integer(1))
    butterflies = places.shape[0]
    with cgutils.for_range(b, butterflies) as loop:
        before = metrics.load(old, b.mul(loop.index, integer(2 * WIDTH)), count=2 * WIDTH)
        at = [places.load(loop.index, i) for i in range(4)]
        for block, pair in (loop.index, at[:2]), (b.add(loop.index, butterflies), at[2:]):
            best = _select(b, before, costs, pair, record, slot, block)
            metrics.store(best, b.xor(old, integer(1)), b.mul(block, integer(WIDTH)))


@instructions
def _stages_in_registers(
    b: Value,
    llr: Memory,
    first: Value,
    last: Value,
    wrong: Memory,
    places: Memory,
    costs: Memory,
    metrics: Memory,
    record: Memory,
) -> None:
    """A run of `_stage` for 64 states, the common size, whose metrics never leave the registers."""
    held = [cgutils.alloca_once_value(b, metrics.load(16 * i, count=16)) for i in range(4)]
    at = [[places.load(i, j) for j in pair] for pair in ((0, 1), (2, 3)) for i in range(4)]
    with cgutils.for_range(b, last, start=first) as stage:
        _branch_costs(b, llr, stage.index, wrong, costs)
        after = [
            _select(b, b.load(held[i % 4]), costs, at[i], record, stage.index, integer(i))
            for i in range(8)
        ]
        for low, high, register in zip(after[::2], after[1::2], held, strict=True):
            b.store(vectors.pick(b, low, range(16), high), register)
    for i in range(4):
        metrics.store(b.load(held[i]), 16 * i)


@kernel
def advance(
    wrong: Floats, places: Array, llr: Floats, first: int, last: int, metrics: Floats, record: Array
) -> None:
    """Take `metrics` (frames, states) through stages first..last-1 of `llr` (frames, stages, n).

    `record` takes the decisions as bits (frames, stages, states / 8), or as float margins
    (frames, stages, states).
    """
    states = metrics.shape[1]
    costs = aligned(wrong.shape[2], np.float64)
    both = aligned(2 * states, np.float64).reshape(2, states)
    for frame, values in enumerate(llr):
        kept = record[frame]
        if _REGISTERS_HOLD_64 and states == 64:
            _stages_in_registers(values, first, last, wrong, places, costs, metrics[frame], kept)
            continue
        copy_into(both[first & 1], metrics[frame])
        for stage in range(first, last):
            _stage(values, stage, wrong, places, costs, both, kept, stage)
        copy_into(metrics[frame], both[last & 1])


@kernel
def trace_back(inputs: Bits, decisions: Bits, states: Array) -> Bits:
    """The message bits (frames, stages) that lead to `states`, which become the start states."""
    frames, stages, size = decisions.shape
    bits = np.empty((frames, stages), np.uint8)
    mask = np.uint64(size * WIDTH - 1)
    # Each step waits for the one before, so four frames take turns. Unsigned indices are spared
    # numba's test for a negative one.
    for first in range(0, frames, 4):
        for back in range(stages):
            stage = np.uint64(stages - 1 - back)
            for frame in range(np.uint64(first), np.uint64(min(first + 4, frames))):
                state = np.uint64(states[frame])
                byte = decisions[frame, stage, state >> np.uint64(3)]
                branch = state + state + (byte >> (state & np.uint64(7)) & np.uint64(1))
                bits[frame, stage] = inputs[branch]
                states[frame] = branch & mask
    return bits


@kernel
def follow(
    wrong: Floats,
    places: Array,
    inputs: Bits,
    llr: Floats,
    seen: int,
    metrics: Floats,
    decisions: Bits,
    path: Array,
) -> Bits:
    """After each stage of `llr` (stages, n), the oldest message bit of the best path.

    `decisions` (ring, bytes) and the best path's branches, `path`, are rings indexed by stage.
    A trace stops where it meets the previous best path, which is usually at once.
    """
    states = len(metrics)
    ring = len(path)
    costs = aligned(wrong.shape[2], np.float64)
    both = aligned(2 * states, np.float64).reshape(2, states)
    ordered = both.view(np.int64)  # Floats that are not negative compare as their bits do.
    bits = np.empty(len(llr), np.uint8)
    copy_into(both[0], metrics)
    for stage in range(len(bits)):
        newest = (seen + stage) % ring
        _stage(llr, stage, wrong, places, costs, both, decisions, newest)
        new = ~stage & 1
        least = ordered[new, 0]
        best = states
        for state in range(states):
            least = min(least, ordered[new, state])
        for state in range(states):
            best = min(best, state if ordered[new, state] == least else states)
        if (seen + stage) % _STAGES_PER_SHIFT == 0:
            floor = both[new, best]
            for state in range(states):
                both[new, state] -= floor
        for slot in range(newest, newest - ring, -1):  # Negative slots wrap around.
            if slot < newest and path[slot] >> 1 == best:
                break
            path[slot] = 2 * best + (decisions[slot, best >> 3] >> (best & 7) & 1)
            best = path[slot] & (states - 1)
        bits[stage] = inputs[path[newest + 1 - ring]]
    copy_into(metrics, both[len(bits) & 1])
    return bits
