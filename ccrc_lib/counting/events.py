"""Error events of the inner code: paths that leave the zero state and return to it once."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.runtime.budget import Budget, Cost, as_budget
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import BudgetError, CatastrophicCodeError, whole_number
from ccrc_lib.runtime.jit import Array
from ccrc_lib.runtime.progress import progress

MAX_DISTANCE = 10**9
MAX_MEMORY = 18
_MAX_CELLS = 1 << 22


class ErrorEvent(NamedTuple):
    """`pattern` is e(x): the `length` message bits, closing bits included, first bit highest."""

    distance: int
    length: int
    phase: int
    pattern: int


@dataclass(frozen=True)
class EventSpectrum(Displayed):
    """Exact numbers of events, and of their wrong message bits, summed over start phases."""

    code: ConvCode
    max_distance: int
    dfree: int
    counts: dict[int, int]
    bit_weights: dict[int, int]

    def summary(self) -> dict[str, str]:
        rows = {
            f"distance {d}": f"{count:,} events, {self.bit_weights.get(d, 0):,} wrong bits"
            for d, count in self.counts.items()
        }
        return {"code": str(self.code), "free distance": str(self.dfree)} | rows


def free_distance(code: ConvCode | str) -> int:
    """The least distance of an error event.

    >>> free_distance("133,171")
    10
    """
    code = as_code(code)
    return int(_lightest_return(code)[:, code.trellis.states].min())


def is_catastrophic(code: ConvCode | str) -> bool:
    """Whether a path can stay wrong for ever, or go wrong again and again, at no distance.

    >>> is_catastrophic("6,5"), is_catastrophic("7,5")
    (True, False)
    """
    code = as_code(code)
    return _has_silent_loop(code) or free_distance(code) == 0


def require_countable(code: ConvCode) -> None:
    # Even estimating the cost of an analysis takes a pass over the whole trellis.
    if code.memory > MAX_MEMORY or code.period << code.memory > _MAX_CELLS:
        raise BudgetError(
            f"{code} is too large to analyse: the limits are memory {MAX_MEMORY}, and "
            f"{_MAX_CELLS:,} for the states times the puncturing period. It can still be simulated"
        )
    if is_catastrophic(code):
        cause = "generators without a common factor"
        if not is_catastrophic(code.replace(puncture=None)):
            cause = "another puncturing pattern, since this one makes it so"
        raise CatastrophicCodeError(
            f"{code} is catastrophic: its trellis has a loop that sends only zeros, so it has "
            f"infinitely many error events of one distance. Choose {cause}"
        )


def event_spectrum(
    code: ConvCode | str, max_distance: int | None = None, *, budget: Budget | float | None = None
) -> EventSpectrum:
    """Count the events up to `max_distance`, by default ten past the free distance.

    >>> spectrum = event_spectrum("133,171", max_distance=14)
    >>> spectrum.counts, spectrum.bit_weights
    ({10: 11, 12: 38, 14: 193}, {10: 36, 12: 211, 14: 1404})
    """
    code, budget = as_code(code), as_budget(budget)
    require_countable(code)
    dfree = free_distance(code)
    depth = dfree + 10 if max_distance is None else as_distance(max_distance)
    size = code.trellis.weights.size

    def cost(depth: int) -> Cost:
        seconds = depth * (1e-4 + size * 3e-7) * (1 + depth / 2000)
        return Cost(seconds, (depth + size * code.outputs) * (100 + depth / 2) / 1e6)

    budget.require(f"the event spectrum of {code}", "max_distance", depth, cost)
    paths, ones = _count_events(code, depth)
    return EventSpectrum(code, depth, dfree, paths, ones)


def error_events(
    code: ConvCode | str, max_distance: int, *, budget: Budget | float | None = None
) -> list[ErrorEvent]:
    """Every event up to `max_distance`, lightest and then shortest first.

    >>> error_events("7,5", 5)
    [ErrorEvent(distance=5, length=3, phase=0, pattern=4)]
    """
    code, budget, depth = as_code(code), as_budget(budget), as_distance(max_distance)
    counts = event_spectrum(code, depth, budget=budget).counts

    def cost(depth: int) -> Cost:
        events = min(10**99, sum(count for d, count in counts.items() if d <= depth))
        return Cost(events * 5e-6, events * 4e-4)

    budget.require(f"listing the events of {code}", "max_distance", depth, cost)
    trellis, lightest = code.trellis, _lightest_return(code)
    phase = np.arange(trellis.period)
    branch = np.full_like(phase, trellis.states)
    weight, pattern = np.zeros_like(phase), np.zeros(len(phase), object)
    events: list[ErrorEvent] = []
    length = 0
    with progress("Listing events", sum(counts.values())) as advance:
        while len(phase):
            now = (phase + length) % trellis.period
            fits = weight + lightest[now, branch] <= depth
            weight = weight + trellis.weights[now, branch]
            pattern = 2 * pattern + trellis.inputs[branch].astype(object)
            length += 1
            ended, going = fits & (branch == 1), fits & (branch > 1)
            rows = zip(weight[ended].tolist(), phase[ended].tolist(), pattern[ended], strict=True)
            events += [ErrorEvent(d, length, start, bits) for d, start, bits in rows]
            advance(int(ended.sum()))
            state = branch[going] >> 1
            branch = np.concatenate([state, state + trellis.states])
            phase, weight, pattern = (np.tile(a[going], 2) for a in (phase, weight, pattern))
    return sorted(events)


def as_distance(max_distance: object) -> int:
    return whole_number(max_distance, "max_distance", 0, MAX_DISTANCE)


def _after_each_branch(values: Array) -> Array:
    """Values on (phase, state), read where each (phase, branch) leads."""
    return np.repeat(np.roll(values, -1, axis=0), 2, axis=1)


@lru_cache(maxsize=32)
def _lightest_return(code: ConvCode) -> Array:
    """(period, branches): the least weight from each branch, itself included, to state zero."""
    trellis = code.trellis
    home = np.full((trellis.period, trellis.states), MAX_DISTANCE + 1)
    while True:
        home[:, 0] = 0
        through: Array = trellis.weights + _after_each_branch(home)
        better = np.minimum(home, np.minimum(*np.hsplit(through, 2)))
        if np.array_equal(better, home):
            return through
        home = better


@lru_cache(maxsize=32)
def _has_silent_loop(code: ConvCode) -> bool:
    """Peel off the non-zero states that cannot go on at weight zero; a loop is what stays."""
    trellis = code.trellis
    alive = np.ones((trellis.period, trellis.states), bool)
    alive[:, 0] = False
    while True:
        silent = (trellis.weights == 0) & _after_each_branch(alive)
        staying = alive & np.logical_or(*np.hsplit(silent, 2))
        if np.array_equal(staying, alive):
            return bool(alive.any())
        alive = staying


def _count_events(code: ConvCode, depth: int) -> tuple[dict[int, int], dict[int, int]]:
    """Carry (paths, their ones) through the (phase, state) graph, one distance at a time."""
    trellis = code.trellis
    states, nodes = trellis.states, trellis.period * trellis.states
    phase, branch = np.divmod(np.arange(2 * nodes), 2 * states)
    source = phase * states + branch % states
    target = (phase + 1) % trellis.period * states + (branch >> 1)
    weights, bits = trellis.weights.ravel(), trellis.inputs[branch].astype(object)
    waiting: dict[int, Array] = defaultdict(lambda: np.zeros((2, nodes), object))

    def push(values: Array, edges: Array, distance: int) -> None:
        for weight in np.unique(weights[edges]).tolist():
            chosen = edges[weights[edges] == weight]
            paths, ones = values[:, source[chosen]]
            np.add.at(waiting[distance + weight][0], target[chosen], paths)
            np.add.at(waiting[distance + weight][1], target[chosen], ones + paths * bits[chosen])

    push(np.outer([1, 0], np.ones(nodes, int)).astype(object), np.flatnonzero(branch == states), 0)
    totals = np.zeros((2, depth + 1), object)
    with progress("Counting events", depth + 1) as advance:
        for distance in range(depth + 1):
            # Branches of weight zero put paths back at the same distance.
            while distance in waiting:
                values = waiting.pop(distance)
                totals[:, distance] += values[:, ::states].sum(axis=1)
                values[:, ::states] = 0
                push(values, np.flatnonzero(values[0].astype(bool)[source]), distance)
            advance(1)
    counts, bit_weights = ({d: int(n) for d, n in enumerate(row) if n} for row in totals)
    return counts, bit_weights
