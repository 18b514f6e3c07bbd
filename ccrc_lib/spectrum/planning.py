"""Estimate what each method would cost, from counts of paths, and choose among them.

The constants are seconds and bytes per operation, rounded up from measurements.
"""

import math
from functools import lru_cache, reduce
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.special import bdtr

from ccrc_lib.model.link import Link
from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.budget import Cost
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.progress import progress
from ccrc_lib.spectrum.exclusion import gap_period
from ccrc_lib.spectrum.halves import Cut
from ccrc_lib.spectrum.listing import MESSAGE_SECONDS, MOST_LISTED_BITS
from ccrc_lib.spectrum.parts import Part

_DEEPEST_EXCLUSION = (1 << 14) - 2  # Two half-paths' weights must add up in 16 bits.
_MOST_NODES = 2**30  # They are numbered in 32 bits.
HOPELESS = Cost(math.inf, math.inf)
MATCH_SECONDS = 3e-7

_COUNTLESS = 1e24
_SHORT_FRAME = 256
_OPERATIONS_AT_ONCE = 1 << 25


class Census(NamedTuple):
    """Estimates for a group of parts. Entry w covers weights up to w."""

    forward: Floats
    backward: Floats
    patterns: Floats
    """Codewords, where those that differ by a slide or by whole gap periods count once."""


class ExclusionPlan(NamedTuple):
    """Where to cut each part, and estimates of the half-paths, the codewords found and the cost."""

    cuts: list[Cut]
    nodes: float
    matches: float
    cost: Cost


def plan_exclusion(
    groups: list[list[Part]], degree: int, depth: int, full: int | None
) -> ExclusionPlan:
    """The best split for each group of parts, for one polynomial or for any (None)."""
    plans = [_plan(tuple(group), degree, depth, gap_period(group[0], full)) for group in groups]
    cuts, nodes, matches, costs = zip(*plans, strict=True)
    return ExclusionPlan(list(chain(*cuts)), sum(nodes), sum(matches), reduce(Cost.then, costs))


@lru_cache(maxsize=4096)
def _plan(group: tuple[Part, ...], degree: int, depth: int, gap_period: int) -> ExclusionPlan:
    part = group[0]
    parts = len(group)
    counts = census(part, depth, gap_period)
    if depth >= len(counts.forward):
        return ExclusionPlan([], math.inf, math.inf, HOPELESS)
    if part.kind == "loop" and not counts.patterns[depth]:
        return ExclusionPlan([], 0, 0, Cost(0, 0))
    splits = np.arange(1, max(depth, 1) + 1)
    forward = counts.forward[np.maximum(depth - splits, 0)]
    backward = 2 * counts.backward[splits - 1] + parts
    cells = parts**2 * part.weights.size
    # Halves with equal residues that are too long for the frame still cost a comparison.
    seconds = 7e-8 * (forward + backward) + 1e-9 * forward * backward / cells / 2.0**degree
    best = int(np.argmin(seconds))
    nodes = forward[best] + backward[best]
    matches = counts.patterns[depth] / 2.0**degree
    held = nodes * min(1, 8 / parts)  # Of many parts, one is in memory at a time.
    megabytes = 60 + (45 * held + 30 * part.stages * bool(gap_period)) / 1e6
    cost = Cost(
        float(seconds[best] + MATCH_SECONDS * matches + 3e-4 * parts),
        float(megabytes) if held < _MOST_NODES else math.inf,
    )
    cuts = [Cut(each, depth, best + 1, gap_period) for each in group]
    return ExclusionPlan(cuts, nodes, matches, cost)


@lru_cache(maxsize=4096)
def construction_cost(part: Part, parts: int, degree: int, depth: int) -> Cost:
    code = part.code
    cells = 2.0 ** (degree + code.memory)
    stages = part.period + 8 * depth if part.kind == "events" else part.stages
    paths = census(part, depth, 0 if part.kind == "events" else part.stages + 1).forward
    # Most states are about a free distance from the end, so lighter paths are the ones kept.
    kept = max(0, depth - part.lightest)
    unmerged = paths[kept] if kept < len(paths) else math.inf
    visits = min(cells * stages * parts, unmerged * (stages if part.kind == "flush" else 1))
    row = (depth + 1) * (1 + min(stages, 3 * depth) // 64)
    table = cells * part.period
    seconds = parts * (table * (8e-8 + 5e-10 * min(depth, 255)) + stages * 2e-5)
    live = min(cells, 20 * visits / stages / parts)
    return Cost(seconds + visits * (3e-8 + 4e-9 * row), (table + 4 * cells + 48 * live * row) / 1e6)


def listing_cost(link: Link, depth: int) -> Cost:
    if link.k > MOST_LISTED_BITS:
        return HOPELESS
    weighing = MESSAGE_SECONDS * 2.0**link.k
    return Cost(3e-4 + weighing + 5e-8 * link.stages * light_multiples(link, depth), 60)


def light_multiples(link: Link, depth: int) -> float:
    """How many of the 2^k codewords would lie within `depth` if their outputs were random."""
    # Where bits are repeated, fewer outputs that are all sent alike give the same variance.
    repeats = np.bincount(link.frame.places)
    stretch = float(repeats @ repeats) / link.sent_bits
    outputs = round(link.sent_bits / stretch)
    return float((2.0**link.k - 1) * bdtr(min(depth // stretch, outputs), outputs, 0.5))


def census(part: Part, depth: int, gap_period: int) -> Census:
    """It may stop short of `depth` if the numbers are past all hope."""
    step = 8 * (part.layout.repetition if part.layout else 1)
    deepest = min(8 * step * part.code.outputs, _DEEPEST_EXCLUSION)
    return _census(part, min(-(-depth // step) * step, deepest), gap_period)


@lru_cache(maxsize=256)
def _census(part: Part, depth: int, gap_period: int) -> Census:
    code = part.code

    def count(backward: bool) -> Floats:
        pinned = bool(part.origin) or (part.kind == "flush" and backward)
        arguments = (part.weights, part.stages, depth, backward, pinned)
        counts = _count_paths(*arguments, gap_period)
        if (part.stages <= _SHORT_FRAME or part.layout) and gap_period:
            counts = np.minimum(counts, _count_paths(*arguments, -1))
        return np.asarray(counts.cumsum(axis=1))

    (forward, patterns) = count(backward=False)
    backward = count(backward=True)[0]
    if part.kind in ("flush", "wrap"):
        # The frame's end can fall on any stage of an event.
        rate = part.stages / len(part.layout.places) if part.layout else float(code.rate)
        length = np.minimum(code.memory + np.arange(depth + 1) * 2 * rate, part.stages)
        patterns = np.minimum(patterns * length / part.period + 1, 2.0 ** min(part.stages, 1000))
        if part.kind == "wrap":
            forward, backward = (n * (1 + length / part.period) for n in (forward, backward))
    return Census(forward, backward, patterns)


def _count_paths(
    weights: Array, stages: int, depth: int, backward: bool, pinned: bool, gap_period: int
) -> Array:
    """Row 0: half-paths by weight. Row 1: those that end an event, or if `pinned` a loop.

    A gap multiplies the paths by its number of lengths and takes no time, so this ends long
    before a long frame does. With `gap_period` -1 gaps take their time, as in a short frame.
    """
    states = weights.shape[1] // 2
    levels = depth + 1
    totals = np.zeros((2, levels))
    paths = np.zeros((2, states, levels))
    paths[0, 1:, 0] = pinned
    totals[0, 0] = states if pinned else len(weights)
    at_once = 1 + _OPERATIONS_AT_ONCE // paths.size
    with progress("Estimating the cost", 1) as advance:
        for start in range(0, stages, at_once):
            span = (start, min(start + at_once, stages), stages)
            levels = _extend(paths, totals, levels, weights, *span, backward, pinned, gap_period)
            advance(0)
            if not levels:
                break
    return totals


@kernel
def _extend(
    paths: Floats,
    totals: Floats,
    levels: int,
    weights: Array,
    start: int,
    stop: int,
    stages: int,
    backward: bool,
    pinned: bool,
    gap_period: int,
) -> int:
    """Go through some stages. Returns the number of weights still worth following."""
    period = len(weights)
    states = paths.shape[1]
    # Stragglers change no estimate, but whether any loop exists must be known exactly.
    negligible = 0 if pinned and not gap_period else 1e-3
    for time in range(start, stop):
        before = paths[time % 2]
        after = paths[1 - time % 2]
        if not pinned and time < period:
            before[0, 0] = 1
        sent = weights[(stages - 1 - time if backward else time) % period]
        after[:] = 0
        for branch in range(1, 2 * states):
            early = branch & (states - 1)
            late = branch >> 1
            added = sent[branch]
            source = before[late if backward else early]
            target = after[early if backward else late, added:]
            for weight in range(levels - added):
                target[weight] += source[weight]
        closed = after[0, :levels]
        if not pinned:
            totals[1, :levels] += closed
        if gap_period >= 0:
            closed *= min(gap_period, stages - time)
        else:
            first = 0 if pinned else 1  # The path that has not begun is added anew.
            closed[first:] += before[0, first:levels]
        found = np.zeros(levels)
        for row in after:
            found += row[:levels]
        totals[0, :levels] += found
        if pinned and time == stages - 1:
            totals[1, :levels] = found / states
        alive = time < period or np.any(found > negligible * totals[0, :levels])
        if np.any(totals[0, :levels] > _COUNTLESS):
            levels = int(np.argmax(totals[0] > _COUNTLESS))
            totals[:, levels:] = _COUNTLESS**2
        if not alive:
            return 0
    return levels
