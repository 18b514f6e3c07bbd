"""Trees of half-paths from either end of a frame, which the exclusion method joins.

A codeword of distance at most D is cut at the first point, going backward, where its weight
reaches `split`. So the backward tree stops at `split` and the forward tree at D - split, and each
has about the square root of the number of codewords. Neither depends on the CRC, except that a gap
between events is followed only up to `gap_period`, after which the residues repeat.
"""

import threading
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached

from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.progress import progress
from ccrc_lib.spectrum.parts import Part

NODE = np.dtype(
    [
        ("parent", np.int32),
        ("closed", np.int32),  # the last node on the way here at which an event ended, or -1
        ("time", np.int32),
        ("cell", np.int32),  # (4 * phase + marks) * states + state: equal where halves can meet
        ("weight", np.int16),
        ("bit", np.uint8),  # the message bit between the parent and this node, or FRAME_END
        ("joins", np.uint8),
    ]
)
NOTHING = 0
ANY_NODE = 1
ROOTS_ONLY = 2
FRAME_END = 2
# The marks say what lies before a node: the frame's end, and no wrong bit under the CRC.
_WRAPPED = 1
_HARMLESS = 2

_NODES_AT_ONCE = 1 << 21
_CACHE_BYTES = 512 << 20
_BYTES_OF_AN_ENTRY = 1024


class Cut(NamedTuple):
    """Which codewords to find, and where to cut them. A `gap_period` of 0 allows no gap."""

    part: Part
    depth: int
    split: int
    gap_period: int


class Halves(NamedTuple):
    forward: Array
    backward: Array


def _weigh(trees: Halves) -> int:
    return int(trees.forward.nbytes + trees.backward.nbytes) + _BYTES_OF_AN_ENTRY


@cached(LRUCache(_CACHE_BYTES, getsizeof=_weigh), condition=threading.Condition())
def halves(cut: Cut) -> Halves:
    """Both trees. A search reuses recent ones."""
    return Halves(_tree(cut, backward=False), _tree(cut, backward=True))


class _Rules(NamedTuple):
    """Where a tree may grow. It stops at a weight of `split`, and never passes `ceiling`."""

    backward: bool
    stages: int
    origin: int
    split: int
    ceiling: int
    gap_period: int
    phases: int
    wraps: bool


def _tree(cut: Cut, backward: bool) -> Array:
    part = cut.part
    trellis = cut.part.code.trellis
    times, states, weights = part.ends() if backward else part.starts()
    done = 0
    size = len(times)
    nodes = np.zeros(size + 2048, NODE)
    # A loop must fill the frame exactly, so its phase is its time.
    phases = part.stages + 1 if part.kind == "loop" else part.period
    wraps = part.kind == "wrap"
    harmful = np.zeros(0, bool)
    if part.layout and not part.layout.harmful[: part.layout.n].all():
        harmful = part.layout.harmful
    marks = _WRAPPED if backward else _WRAPPED * (not wraps) + _HARMLESS * bool(len(harmful))
    nodes["cell"][:size] = (4 * (times % phases) + marks) * trellis.states + states
    nodes["time"][:size] = part.stages * backward if wraps else times
    nodes["weight"][:size] = weights
    nodes["parent"][:size] = nodes["closed"][:size] = -1
    limits = (cut.split, cut.depth) if backward else (cut.depth + 1, cut.depth - cut.split)
    rules = _Rules(backward, part.stages, part.origin, *limits, cut.gap_period, phases, wraps)
    with progress("Growing half-paths", 1) as advance:
        while done < size:
            nodes.resize(len(nodes) + min(len(nodes), _NODES_AT_ONCE), refcheck=False)
            done, size = _grow(nodes, done, size, (part.weights, trellis.inputs, harmful), rules)
            advance(0)
    nodes.resize(size, refcheck=False)
    return nodes


@kernel
def _grow(
    nodes: Array, done: int, size: int, tables: tuple[Array, Bits, Array], rules: _Rules
) -> tuple[int, int]:
    """Visit nodes breadth first, adding their children, until none is left or `nodes` is full."""
    weights, inputs, harmful = tables
    backward, stages, origin, split, ceiling, gap_period, phases, wraps = rules
    states = len(inputs) // 2
    while done < size <= len(nodes) - 5:
        index = done
        node = nodes[done]
        done += 1
        phase = node.cell // (4 * states)
        here = node.cell & (states - 1)
        wrapped = node.cell & _WRAPPED * states
        harmless = node.cell & _HARMLESS * states
        if not backward or node.weight >= split:
            node.joins = ANY_NODE
        elif here == origin and (node.closed == index if origin == 0 else node.parent >= 0):
            node.joins = ROOTS_ONLY  # a whole codeword, lighter than the split
        if node.weight >= split or (node.closed >= 0 and not gap_period):
            continue
        if backward and not wrapped and not here:
            continue  # nothing comes before the event that wraps
        if (
            wraps
            and here
            and (wrapped > 0) == backward
            and phase == stages * (not backward) % phases
        ):
            nodes[size] = node
            child = nodes[size]
            child.parent = index
            child.bit = FRAME_END
            child.joins = NOTHING
            marks = harmless + _WRAPPED * states * (not backward)
            child.cell = 4 * (stages * backward % phases) * states + marks + here
            size += 1
        time = node.time - 1 if backward else node.time + 1
        if not 0 <= time <= stages:
            continue
        next_phase = (phase - 1 if backward else phase + 1) % phases
        stage = (next_phase if backward else phase) % len(weights)
        for choice in range(2):
            branch = 2 * here + choice if backward else choice * states + here
            state = branch & (states - 1) if backward else branch >> 1
            weight = node.weight + weights[stage, branch]
            if weight > ceiling:
                continue
            if branch == 0:
                if node.closed < 0 or abs(time - nodes[node.closed].time) >= gap_period:
                    continue
            elif state == 0 and (origin or not (backward or (gap_period and wrapped))):
                continue
            harms = len(harmful) > 0 and inputs[branch] > 0 and harmful[stage]
            if harms and backward and harmless:
                continue
            child = nodes[size]
            child.parent = index
            child.time = time
            child.cell = 4 * next_phase * states + wrapped + (0 if harms else harmless) + state
            child.weight = weight
            child.bit = inputs[branch]
            child.closed = size if state == 0 and branch != 0 else node.closed
            size += 1
            if harms and backward:  # This may be the first harmful bit, or not.
                nodes[size] = child
                twin = nodes[size]
                twin.cell += _HARMLESS * states
                twin.closed = size if child.closed == size - 1 else child.closed
                size += 1
    return done, size
