"""A Viterbi kernel on small integers, with 64 frames side by side in the lanes of a vector.

Why it is fast: every lane does the same work, so add-compare-select needs no shuffles and any
code runs alike. A comparison of 64 lanes is stored as one word, and the trace back works on those
words, for all the frames at once. Costs are never negative and sums saturate, so nothing overflows:
a path far behind the best just stops falling back.
"""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.trellis import Trellis
from ccrc_lib.runtime import vectors
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.vectors import Memory, Value, aligned, instructions, integer

LANES = 64
# Looked up, as the compiler would turn a test of 1 << bit into shifts of 64-bit lanes.
_BITS = 1 << np.arange(8, dtype=np.uint8)


class Butterflies(NamedTuple):
    """A trellis's butterflies, in groups that have the same four labels."""

    members: Array
    """(groups, size): butterfly i takes states 2i and 2i + 1 to i and i + states / 2."""
    rows: Array
    """(groups, outputs, 4): where each output's cost begins, by entering and then leaving bit."""
    is_common: bool
    """Whether the groups are `_COMMON`, and a butterfly's crossing branches send the same."""


@lru_cache(maxsize=16)
def butterflies_of(trellis: Trellis) -> Butterflies:
    """The butterflies of `trellis`, grouped so that a stage computes each branch cost once."""
    labels = trellis.labels.reshape(2, -1, 2).transpose(1, 0, 2).reshape(-1, 4).astype(np.int64)
    members = _groups(trellis)
    outputs = np.arange(trellis.outputs)[:, None]
    rows = 2 * outputs + (labels[members[:, :1]] >> outputs & 1)
    is_symmetric = trellis.outputs == 2 and np.array_equal(labels, labels[:, ::-1])
    return Butterflies(members, LANES * rows, is_symmetric and np.array_equal(members, _COMMON))


def _groups(trellis: Trellis) -> Array:
    """The butterflies by first label. By linearity every one that occurs does so equally often."""
    firsts = trellis.labels[: trellis.states : 2]
    return np.array([np.flatnonzero(firsts == label) for label in dict.fromkeys(firsts)])


_COMMON = _groups(ConvCode("133,171").trellis)
"""The groups of the K = 7 code of most standards, however it is ordered, punctured or inverted."""


def _each(b: Value, end: Value) -> Iterator[Value]:
    """Emit the body of a `for` as a loop, or written out if `end` is known now."""
    if isinstance(end, int):
        yield from map(integer, range(end))
    else:
        with cgutils.for_range(b, end) as loop:
            yield loop.index


def _row(b: Value, index: Value) -> Value:
    return b.mul(index, integer(LANES))


@instructions
def _output_costs(b: Value, levels: Memory, sources: Memory, stage: Value, costs: Memory) -> None:
    """Row 2j + x of `costs` becomes what a branch pays for sending x on output j."""
    kind = ir.VectorType(costs.element, LANES)
    for output in _each(b, sources.shape[1]):
        source = sources.load(stage, output)
        level = b.sext(levels.load(_row(b, b.lshr(source, integer(1))), count=LANES), kind)
        if_one = vectors.call(b, "smax", level, kind(None))
        zero_row = b.add(b.add(output, output), b.and_(source, integer(1)))
        costs.store(b.sub(if_one, level), _row(b, zero_row))
        costs.store(if_one, _row(b, b.xor(zero_row, integer(1))))


def _any_stage(
    b: Value,
    members: Any,
    rows: Memory,
    costs: Memory,
    metrics: Memory,
    decisions: Memory,
    stage: Value,
) -> None:
    """Add, compare and select from `metrics[stage % 2]` to the other half and `decisions[stage]`.

    A decision is 1 where the even branch wins. The last row of a half is each lane's smallest
    metric, which the next stage subtracts. Without AVX-512 the lanes take turns, a register's
    worth at a time, since the costs of all 64 would not stay in the registers.
    """
    is_known = members is _COMMON
    old = b.and_(stage, integer(1))
    outputs, states = (2, integer(64)) if is_known else (rows.shape[1], decisions.shape[1])
    count = LANES if vectors.has_avx512() else 256 // metrics.element.width
    add, smaller = (partial(vectors.call, b, name) for name in ("uadd.sat", "umin"))
    for lane in range(0, LANES, count):
        before = metrics.at(old, lane)
        after = metrics.at(b.xor(old, integer(1)), lane)
        words = decisions.at(stage, 0, skip=lane // 8)
        sides = [
            (after.at(_row(b, s)), words.at(s)) for s in (integer(0), b.lshr(states, integer(1)))
        ]
        floor = before.load(_row(b, states), count=count)
        least = cgutils.alloca_once_value(b, b.not_(floor.type(None)))
        for group in _each(b, members.shape[0]):
            totals = [cgutils.alloca_once_value(b, floor.type(None)) for _ in range(4)]
            for output in _each(b, outputs):
                for branch, total in enumerate(totals):
                    cost = costs.at(lane).load(rows.load(group, output, branch), count=count)
                    b.store(add(b.load(total), cost), total)
            four = list(map(b.load, totals))
            if is_known:  # Its butterflies are symmetric, so two costs serve the four branches.
                four[2:] = four[1], four[0]
            for i in _each(b, members.shape[1]):
                if is_known:
                    low = integer(members.item(group.constant, i.constant))
                else:
                    low = members.load(group, i)
                pair = before.at(_row(b, b.add(low, low)))
                held = [b.sub(pair.load(at, count=count), floor) for at in (0, LANES)]
                bests = []
                for (target, word), paid in zip(sides, (four[:2], four[2:]), strict=True):
                    even, odd = map(add, held, paid)
                    best = smaller(even, odd)
                    bests.append(best)
                    target.store(best, _row(b, low))
                    word.store(vectors.as_mask(b, b.icmp_unsigned("==", best, even)), low)
                b.store(smaller(b.load(least), smaller(*bests)), least)
        after.store(b.load(least), _row(b, states))


_stage = instructions(_any_stage)


@instructions
def _common_stage(b: Value, *others: Any) -> None:
    """A copy of `_stage` in which every address is a constant. It is a tenth quicker."""
    _any_stage(b, _COMMON, *others)


@instructions
def _step_back(b: Value, decisions: Memory, stage: Value, memory: Value, entering: Memory) -> None:
    """Find `entering[stage]`, where the state after the stage is the next `memory` entries.

    Each of the state's bits, from the top, picks one half of the decisions that remain.
    """

    def picked(low: Value, high: Value, bit: Value) -> Value:
        upper = entering.load(b.add(b.add(stage, bit), integer(1)))
        upper = b.select(b.icmp_signed("<", bit, memory), upper, integer(0))
        return b.xor(low, b.and_(b.xor(low, high), vectors.splat(b, upper, low.type.count)))

    for above in _each(b, b.sub(memory, integer(6))):
        bit = b.sub(b.sub(memory, integer(1)), above)
        half = b.shl(integer(1), bit)
        with cgutils.for_range_slice(b, integer(0), half, integer(64)) as (i, _):
            low, high = (decisions.load(stage, at, count=64) for at in (i, b.add(i, half)))
            decisions.store(picked(low, high, bit), stage, i)
    # With under 64 states this reads on into later rows, but picks nothing there.
    words = decisions.load(stage, 0, count=64)
    for bit in reversed(range(6)):
        low, high = (vectors.pick(b, words, range(at, at + (1 << bit))) for at in (0, 1 << bit))
        words = picked(low, high, integer(bit))
    entering.store(b.not_(words), stage)


@kernel
def _interleave(source: Array, target: Array) -> None:
    """Deal out four quarters in turn. Done three times, it transposes 64 rows."""
    quarters = source.reshape(4, -1)
    for i in range(quarters.shape[1]):
        for quarter in range(4):
            target[4 * i + quarter] = quarters[quarter, i]


@kernel
def best_paths(
    butterflies: Butterflies,
    memory: int,
    levels: Array,
    starts: Array,
    width: int,
    sources: Array,
    top: np.unsignedinteger,
    step: int,
    packed: Bits,
) -> Iterator[int]:
    """Find the bits that enter the register on each lane's best path from state 0 to state 0.

    It pauses between steps of `step` lanes, a multiple of 64, so that a long frame can be
    interrupted. Separate calls would spend much of their time on fresh memory for the decisions.

    Args:
        levels: int8 (n,). A lane reads `width` of them from its entry of `starts` on.
        sources: (stages, outputs): twice the place of each output's level in its lane, counted
            from 1, plus 1 if it is inverted. Place 0 is an erasure.
        top: The largest metric. Its type is that of them all.
        packed: Takes rows of `memory` + stages bytes, the start state first, each for 8 lanes: see
            `separated`.
    """
    members, cost_rows, is_common = butterflies
    stages, outputs = sources.shape
    states = 1 << memory
    size = LANES * width
    metrics = aligned(2 * (states + 1) * LANES, type(top)).reshape(2, -1)
    costs = aligned(2 * outputs * LANES, type(top))
    decisions = aligned((stages + 63 // states) * states, np.uint64).reshape(-1, states)
    between = aligned(size, np.int8)
    columns = aligned(LANES + size, np.int8)
    columns[:LANES] = 0
    entering = np.zeros(memory + stages + 6, np.uint64)
    for first in range(0, len(starts), LANES):
        if first and first % step == 0:
            yield first
        for lane, start in enumerate(starts[first : first + LANES]):
            vectors.copy_into(between[lane * width :], levels[start : start + width])
        _interleave(between, columns[LANES:])
        _interleave(columns[LANES:], between)
        _interleave(between, columns[LANES:])
        metrics[0] = 0
        metrics[0, LANES : states * LANES] = top
        for stage in range(stages):
            _output_costs(columns, sources, stage, costs)
            if is_common:
                _common_stage(cost_rows, costs, metrics, decisions, stage)
            else:
                _stage(members, cost_rows, costs, metrics, decisions, stage)
        for stage in range(stages - 1, -1, -1):
            _step_back(decisions, stage, memory, entering)
        for byte in range(8):
            plane = packed[first // 8 + byte]
            for i in range(len(plane)):
                plane[i] = entering[i] >> np.uint64(8 * byte)


@kernel
def separated(packed: Bits) -> Bits:
    """Each row of bytes as eight rows of bits, the lowest first."""
    rows = np.empty((8 * len(packed), packed.shape[1]), np.uint8)
    for row in range(len(rows)):
        source = packed[row >> 3]
        target = rows[row]
        bit = _BITS[row & 7]
        for column in range(len(source)):
            target[column] = source[column] & bit != 0
    return rows
