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
from typing import Any, NamedTuple

import numpy as np

from ccrc_lib.decoding.kernels.float_viterbi import Tables, advance
from ccrc_lib.runtime.arrays import Array, Bits, Floats
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.vectors import aligned

# In place of a parent: the best path into an end state, and a mere bound on its cost.
_ROOT = -1
_UNSOLVED = -2
_WORK_PER_STEP = 1 << 24  # In nodes of a Viterbi pass: some milliseconds between pauses.
_WORK_PER_PATH = 256
_wide: Any = np.int64


class Problem(NamedTuple):
    """What the frames share. A path passes if its inputs' `syndromes` XOR to `target`."""

    inputs: Bits
    syndromes: Array
    target: np.uint64
    biting: bool
    list_size: int
    free_start: bool
    """Whether a path may start in any state."""
    first_turn: int
    """The stage before which a losing branch changes only the start state, and no input."""


# A state after `stage` in the trellis of `start`, and the `branch` that won there. `before` numbers
# the previous node of its survivor, and `lower` the nearest one whose gap is no larger.
_LINKS = [(name, "i4") for name in ("start", "stage", "branch", "before", "lower")]
_NODE = np.dtype([("gap", "f8"), ("syndrome", "u8"), *_LINKS], align=True)
# As `parent` after node `turn`, then the branch that lost there, and the survivor of `rest`.
_PATH = np.dtype(
    [("cost", "f8"), ("syndrome", "u8"), ("parent", "i4"), ("turn", "i4"), ("rest", "i4")],
    align=True,
)


@kernel
def search_lists(
    tables: Tables,
    problem: Problem,
    llrs: Floats,
    bounds: Floats,
    slots_kept: int,
    words: Bits,
    tried: Array,
) -> Iterator[int]:
    """Search each frame's list. It pauses at times, and yields the frame that it has reached.

    Args:
        llrs: (frames, stages, outputs).
        bounds: (frames, end states): the cost of going on from each allowed end or, in a
            tail-biting code, a lower bound on its cycles.
        slots_kept: How many start states' trellises are kept. One displaced is solved again.
        words: (frames, stages): overwritten with the inputs of a path that passes.
        tried: (frames,): takes the number of paths listed.
    """
    inputs, syndromes, target, biting, list_size, free_start, first_turn = problem
    stages = llrs.shape[1]
    states = len(inputs) // 2
    width = len(tables.inputs) // 2
    metrics = np.empty((1, width))
    margins = aligned(slots_kept * stages * width, np.float64).reshape(-1, stages, width)
    numbers = np.empty((slots_kept, stages, states), np.uint32)
    holds = np.empty(slots_kept, np.int64)
    slots = np.zeros(states, np.int64)
    nodes = np.zeros(2 * stages, _NODE)
    paths = np.zeros(65, _PATH)  # Doubled, it has room for one path above a power of two.
    nodes[0].gap = -1.0  # Where every survivor begins.
    nodes[0].stage = -1
    work = 0
    for frame in range(len(llrs)):
        holds[:] = -1
        solved = 0
        known = 1
        listed = 0
        # A path's cost, end, parent, stage and turn, then its stretch's last node and first stage.
        heap = [(bound, end, _UNSOLVED, stages, 0, 0, 0) for end, bound in enumerate(bounds[frame])]
        heapq.heapify(heap)
        while len(heap) and heap[0][0] < np.inf and listed < list_size:
            if work > _WORK_PER_STEP:
                yield frame
                work = 0
            cost, end, parent, stage, turn, top, bottom = heapq.heappop(heap)
            start = end if biting else 0
            slot = slots[start]
            if holds[slot] != start:
                slot = slots[start] = solved % slots_kept
                solved += 1
                holds[slot] = start
                for state in range(width):
                    metrics[0, state] = 0.0 if free_start or state & states - 1 == start else np.inf
                llr = llrs[frame : frame + 1]
                advance(tables.wrong, tables.places, llr, 0, stages, metrics, margins[slot:])
                work += stages * states
            if parent == _UNSOLVED:
                cost = metrics[0, end] + (0.0 if biting else cost)
                heapq.heappush(heap, (cost, end, _ROOT, stages, 0, 0, 0))
                continue
            if known + stages > len(nodes):
                nodes = np.concatenate((nodes, nodes))
            if listed == len(paths):
                paths = np.concatenate((paths, paths))
            state = end
            syndrome = target
            if parent != _ROOT:
                loser = nodes[turn].branch ^ 1
                state = loser & states - 1
                syndrome = paths[parent].syndrome ^ nodes[turn].syndrome
                syndrome ^= syndromes[stage] * inputs[loser]
            rest, known = _visit(
                problem, margins, numbers, nodes, known, slot, start, stage - 1, state
            )
            path = paths[listed]
            listed += 1
            work += _WORK_PER_PATH
            path.cost = cost
            path.parent = parent
            path.turn = turn
            path.rest = rest
            path.syndrome = syndrome ^ nodes[rest].syndrome
            if not path.syndrome:
                _write(inputs, nodes, paths[:listed], words[frame])
                break
            below = _wide(nodes[turn].before)
            # The new path's own survivor, and its parent's stretch on each side of the turn.
            stretches = (
                (listed - 1, rest, first_turn),
                (parent, top, stage + 1),
                (parent, below, bottom),
            )
            for number, last, first in stretches:
                if nodes[last].stage >= first:
                    turn = last
                    while nodes[nodes[turn].lower].stage >= first:
                        turn = nodes[turn].lower
                    cost = paths[number].cost + nodes[turn].gap
                    at = _wide(nodes[turn].stage)
                    heapq.heappush(heap, (cost, end, number, at, turn, last, first))
        tried[frame] = listed
    yield len(llrs)


@kernel
def _visit(
    problem: Problem,
    margins: Floats,
    numbers: Array,
    nodes: Array,
    known: int,
    slot: int,
    start: int,
    stage: int,
    state: int,
) -> tuple[int, int]:
    """A node's number, and how many are known after adding those that its survivor lacked.

    The node is `state` after `stage`, in the trellis of `start`, which is kept in `slot`.
    """
    mask = numbers.shape[2] - 1
    fresh = known
    before = 0
    while stage >= 0:
        # `numbers` is never cleared, so an entry counts only if its node bears it out.
        number = _wide(numbers[slot, stage, state])
        node = nodes[number if number < known else 0]
        if (node.stage == stage) & (node.branch >> 1 == state) & (node.start == start):
            before = number
            break
        margin = margins[slot, stage, state]
        numbers[slot, stage, state] = fresh
        node = nodes[fresh]
        branch = 2 * state + (margin < 0)
        node.gap = abs(margin)
        node.start = start
        node.stage = stage
        node.branch = branch
        fresh += 1
        stage -= 1
        state = branch & mask
    for number in range(fresh - 1, known - 1, -1):
        node = nodes[number]
        lower = before
        while nodes[lower].gap > node.gap:
            lower = nodes[lower].lower
        added = problem.syndromes[node.stage] * problem.inputs[node.branch]
        node.syndrome = nodes[before].syndrome ^ added
        node.lower = lower
        node.before = before
        before = number
    return before, fresh


@kernel
def _write(inputs: Bits, nodes: Array, paths: Array, word: Bits) -> None:
    """The inputs of the last of `paths`, from its earliest stretch on."""
    number = len(paths) - 1
    written = 0
    while number != _ROOT:
        node = nodes[paths[number].rest]
        turn = nodes[paths[number].turn]
        while node.stage >= written:
            word[node.stage] = inputs[node.branch]
            node = nodes[node.before]
        number = paths[number].parent
        written = turn.stage + 1
        if number != _ROOT:
            word[turn.stage] = inputs[turn.branch ^ 1]
