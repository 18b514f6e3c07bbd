"""The paths of a trellis from the cheapest up, until one passes the check.

After a Viterbi pass, each node has a gap: the cost by which its losing branch lost. Any path but
the best is an already listed one, its parent, with one more losing branch, earlier than all the
parent's. It costs that gap more, and before that branch it is a survivor.

Why it is fast: no path is walked. A node is visited once, and then knows its survivor's syndrome
and the nearest node of that survivor whose gap is no larger. The first gives a path's syndrome from
its parent's. The second finds the least gap on a stretch of a survivor in a few hops, so the heap
holds one entry for a whole stretch, which splits in two when its best is taken.

A tail-biting code has one trellis for each start state. Each is solved only when a lower bound on
its cost reaches the top of the heap.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ccrc_lib.decoding.across_states import Tables, every_metric
from ccrc_lib.runtime.jit import Array, Bits, Floats, kernel

# In place of a parent: the best path into an end state, and a mere bound on its cost.
_ROOT, _UNSOLVED = -1, -2
_WORK_PER_STEP = 1 << 24


class Problem(NamedTuple):
    """What the frames share. A path passes if its inputs' `syndromes` XOR to `target`."""

    labels: Array
    inputs: Bits
    syndromes: Array
    target: np.uint64
    biting: bool
    list_size: int


class Node(NamedTuple):
    """A state after `stage`. `before` and `lower` number other nodes of its survivor."""

    gap: float
    stage: int
    lower: int
    """The nearest with a gap that is no larger."""
    before: int
    branch: int
    """The one that won."""
    start: int
    syndrome: np.uint64


class Path(NamedTuple):
    """As `parent` after `stage`, then the branch that lost at node `turn`, then node `rest`."""

    cost: float
    parent: int
    stage: int
    turn: int
    rest: int
    syndrome: np.uint64


@kernel
def search_lists(
    tables: Tables,
    problem: Problem,
    frames: tuple[Floats, Floats],
    room: tuple[Floats, Array],
    results: tuple[Bits, Array, Array],
) -> Iterator[int]:
    """Fill `results` (word, passed, tried) for each frame, pausing to yield the frames finished.

    `frames` holds the LLRs, and a lower bound on the cost of each allowed end state. `room` takes
    the metrics and node numbers of some start states' trellises; one displaced is solved again.
    """
    (llrs, bounds), (metrics, _), (words, passed, tried) = frames, room, results
    inputs, syndromes, target, biting, list_size = problem[1:]
    stages, states, copies = llrs.shape[1], len(inputs) // 2, tables.zero_states
    holds, slots = np.empty(len(metrics), np.int64), np.zeros(states, np.int64)
    origin = Node(-1.0, -1, 0, 0, 0, 0, np.uint64(0))
    nodes, listed = [origin], [Path(0.0, 0, 0, 0, 0, np.uint64(0))]
    work = reported = 0
    for frame in range(len(llrs)):
        del nodes[1:], listed[:]
        holds[:], solved = -1, 0
        # A path's cost, end, parent, stage and turn, then its stretch's last node and first stage.
        heap = [(bound, end, _UNSOLVED, stages, 0, 0, 0) for end, bound in enumerate(bounds[frame])]
        heapq.heapify(heap)
        while len(heap) and heap[0][0] < np.inf and len(listed) < list_size:
            if work > _WORK_PER_STEP:
                yield frame - reported
                work, reported = 0, frame
            cost, end, parent, stage, turn, top, bottom = heapq.heappop(heap)
            start = end if biting else 0
            if holds[slots[start]] != start:
                slots[start], solved = solved % len(metrics), solved + 1
                holds[slots[start]] = start
                every_metric(tables, llrs, frame, start, metrics[slots[start]])
                work += stages * states
            if parent == _UNSOLVED:
                cost = _metric(metrics, slots[start], stages, end, copies)
                heapq.heappush(heap, (cost, end, _ROOT, stages, 0, 0, 0))
                continue
            state, syndrome = end, target
            if parent != _ROOT:
                loser = nodes[turn].branch ^ 1
                state = loser & states - 1
                syndrome = listed[parent].syndrome ^ nodes[turn].syndrome
                syndrome ^= syndromes[stage] * inputs[loser]
            rest = _visit(
                problem, llrs, room, nodes, (frame, slots[start], start, stage - 1, state)
            )
            listed.append(Path(cost, parent, stage, turn, rest, syndrome ^ nodes[rest].syndrome))
            if not listed[-1].syndrome:
                passed[frame] = True
                _write(inputs, nodes, listed, words[frame])
                break
            stretches = (
                (len(listed) - 1, rest, 0),
                (parent, top, stage + 1),
                (parent, nodes[turn].before, bottom),
            )
            for path, last, first in stretches:
                if nodes[last].stage >= first:
                    least = last
                    while nodes[nodes[least].lower].stage >= first:
                        least = nodes[least].lower
                    cost = listed[path].cost + nodes[least].gap
                    heapq.heappush(heap, (cost, end, path, nodes[least].stage, least, last, first))
            work += 256
        tried[frame] = len(listed)
    yield len(llrs) - reported


@kernel
def _metric(metrics: Floats, slot: int, stage: int, state: int, copies: int) -> float:
    """The least cost of a state before `stage`, over its copies in `Tables`."""
    least = metrics[slot, stage, state * copies]
    for copy in range(1, copies):
        least = min(least, metrics[slot, stage, state * copies + copy])
    return float(least)


@kernel
def _visit(
    problem: Problem,
    llrs: Floats,
    room: tuple[Floats, Array],
    nodes: list[Node],
    where: tuple[int, int, int, int, int],
) -> int:
    """The number of a node, after adding those of its survivor that `nodes` lacks."""
    (metrics, numbers), (frame, slot, start, stage, state) = room, where
    states, known, before = numbers.shape[2], len(nodes), 0
    copies = metrics.shape[2] // states
    while stage >= 0:
        # `numbers` is never cleared, so an entry counts only if its node bears it out.
        number = np.int64(numbers[slot, stage, state])
        if number < known:
            node = nodes[number]
            if node.stage == stage and node.branch >> 1 == state and node.start == start:
                before = number
                break
        even = odd = 0.0
        for output in range(llrs.shape[2]):
            llr = llrs[frame, stage, output]
            even += max(llr * (2 * (problem.labels[2 * state] >> output & 1) - 1), 0.0)
            odd += max(llr * (2 * (problem.labels[2 * state + 1] >> output & 1) - 1), 0.0)
        even += _metric(metrics, slot, stage, 2 * state & states - 1, copies)
        odd += _metric(metrics, slot, stage, 2 * state + 1 & states - 1, copies)
        branch = 2 * state + (odd < even)
        numbers[slot, stage, state] = len(nodes)
        nodes.append(Node(abs(odd - even), stage, 0, 0, branch, start, np.uint64(0)))
        stage, state = stage - 1, branch & states - 1
    for number in range(len(nodes) - 1, known - 1, -1):
        gap, stage, _, _, branch, _, _ = nodes[number]
        lower = before
        while nodes[lower].gap > gap:
            lower = nodes[lower].lower
        syndrome = nodes[before].syndrome ^ problem.syndromes[stage] * problem.inputs[branch]
        nodes[number] = Node(gap, stage, lower, before, branch, start, syndrome)
        before = number
    return before


@kernel
def _write(inputs: Bits, nodes: list[Node], listed: list[Path], word: Bits) -> None:
    """The last listed path's inputs, from its earliest stretch on."""
    number, written = len(listed) - 1, 0
    while number != _ROOT:
        path = listed[number]
        node = nodes[path.rest]
        while node.stage >= written:
            word[node.stage] = inputs[node.branch]
            node = nodes[node.before]
        if path.parent != _ROOT:
            word[path.stage] = inputs[nodes[path.turn].branch ^ 1]
        number, written = path.parent, path.stage + 1
