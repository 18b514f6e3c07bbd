"""The paths of a trellis from the cheapest up, until one passes the CRC.

A Viterbi pass records each node's margin: the cost by which its losing branch lost. Any other path
is an already listed one, its parent, with one more losing branch, earlier than all the parent's,
and it costs that margin more. So each further path takes a traceback and no new pass. The heap
gains only a listed path's cheapest child and its next sibling, so it grows with the list alone.

A tail-biting code has one trellis for each start state. A pass from all states at once bounds the
cost of each from below, and a trellis is solved only when its bound reaches the top of the heap.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from ccrc_lib.runtime.jit import Array, Bits, Floats, kernel

_ANY_STATE = -1
# In place of a parent: the best path into an end state, and a mere bound on its cost.
_ROOT, _UNSOLVED = -1, -2
_WORK_PER_STEP = 1 << 22

Branches = tuple[Array, Array, Bits]
"""The distinct labels, and each branch's index among them and its message bit."""
Listed = list[tuple[float, int, int]]
"""Each listed path's cost, its parent, and the stage of its own losing branch."""


@kernel
def search_lists(
    llrs: Floats,
    branches: Branches,
    ending: tuple[int, bool],
    crc: tuple[Array, np.uint64],
    list_size: int,
    margins: Floats,
    results: tuple[Bits, Array, Array],
) -> Iterator[int]:
    """Fill `results` (word, passed, tried) for each frame, pausing to yield the frames finished.

    `ending` is the number of end states and whether a path must start in its own. `margins` has
    room for some of the start states' trellises; one that was displaced is solved again.
    """
    (end_states, biting), (words, passed, tried) = ending, results
    tables, stages, states = margins.shape
    holds = np.empty(tables, np.int64)
    gaps: Floats = np.empty(stages)
    work = reported = 0
    for frame in range(len(llrs)):
        holds[:] = _ANY_STATE if biting else 0
        costs = _forward(llrs[frame], branches, holds[0], margins[0])
        first = _UNSOLVED if biting else _ROOT
        heap = [(costs[end], end, first, stages) for end in range(end_states)]
        heapq.heapify(heap)
        listed = [(0.0, 0, 0)][:0]
        while len(heap) and heap[0][0] < np.inf and len(listed) < list_size:
            if work > _WORK_PER_STEP:
                yield frame - reported
                work, reported = 0, frame
            cost, end, parent, stage = heapq.heappop(heap)
            start = end if biting else 0
            table = margins[start % tables]
            if holds[start % tables] != start:
                costs = _forward(llrs[frame], branches, start, table)
                holds[start % tables] = start
                work += stages * states
            if parent == _UNSOLVED:
                heapq.heappush(heap, (costs[end], end, _ROOT, stages))
                continue
            path = len(listed)
            listed.append((cost, parent, stage))
            _trace(table, branches[2], listed, path, end, words[frame], gaps)
            if _passes(words[frame], crc):
                passed[frame] = True
                break
            gap, detour = _next_gap(gaps[:stage], -1.0, 0)
            heapq.heappush(heap, (cost + gap, end, path, detour))
            if parent != _ROOT:
                _trace(table, branches[2], listed, parent, end, words[frame], gaps)
                gap, detour = _next_gap(gaps[: listed[parent][2]], float(gaps[stage]), stage)
                heapq.heappush(heap, (listed[parent][0] + gap, end, parent, detour))
            work += 4 * stages
        tried[frame] = len(listed)
        work += stages * states
    yield len(llrs) - reported


@kernel
def _forward(llrs: Floats, branches: Branches, start: int, margins: Floats) -> Floats:
    """The least cost of each end state. A margin is the odd branch's cost less the even one's."""
    labels, label_of, _ = branches
    stages, states = margins.shape
    costs = np.full(states, 0.0 if start == _ANY_STATE else np.inf)
    costs[max(start, 0)] = 0.0
    label_costs, totals = np.empty(len(labels)), np.empty(2 * states)
    for stage in range(stages):
        for index, label in enumerate(labels):
            total = 0.0
            for output, llr in enumerate(llrs[stage]):
                total += max(llr if label >> output & 1 else -llr, 0.0)
            label_costs[index] = total
        for state in range(states):
            totals[state] = costs[state] + label_costs[label_of[state]]
            totals[states + state] = costs[state] + label_costs[label_of[states + state]]
        for state in range(states):
            even, odd = totals[2 * state], totals[2 * state + 1]
            margins[stage, state] = odd - even
            costs[state] = odd if odd < even else even
    return costs


@kernel
def _trace(
    margins: Floats, inputs: Bits, listed: Listed, path: int, end: int, word: Bits, gaps: Floats
) -> None:
    """A listed path's message bits, and the size of the margin at each of its nodes."""
    stages, states = margins.shape
    loses = np.zeros(stages + 1, np.bool_)
    while path != _ROOT:
        _, path, stage = listed[path]
        loses[stage] = True
    state = end
    for stage in range(stages - 1, -1, -1):
        margin = margins[stage, state]
        branch = 2 * state + ((margin < 0) != loses[stage])
        gaps[stage] = abs(margin)
        if stage < len(word):
            word[stage] = inputs[branch]
        state = branch & states - 1


@kernel
def _next_gap(gaps: Floats, last_gap: float, last_stage: int) -> tuple[float, int]:
    """The least (gap, stage) after the given one; an infinite gap if there is none."""
    least, where = np.inf, 0
    for stage, gap in enumerate(gaps):
        if gap < least and (gap > last_gap or (gap == last_gap and stage > last_stage)):
            least, where = gap, stage
    return least, where


@kernel
def _passes(word: Bits, crc: tuple[Array, np.uint64]) -> bool:
    syndromes, total = crc
    for index in range(len(word)):
        total ^= syndromes[index] * word[index]
    return bool(total == 0)
