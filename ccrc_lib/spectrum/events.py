"""Error events of the inner code: paths that leave the zero state and return to it once.

The code is linear, so take the zero codeword as sent: an event's distance is the Hamming weight of
what it sends. With a_s(d) the number of unfinished events of weight d in state s,

    a_s(d) = sum over the branches b into s of a_r(d - weight(b)), where b leaves state r.

It starts from the branches that leave the zero state, and what reaches that state again is counted
and taken out. A puncturing pattern multiplies the states by its columns, which are the phases.

Events are paths of `code.machine`, so with several inputs they start and end at whole steps.
Those of `code.serial` differ: its register empties later, and joins events that lie close together.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.model.trellis import Trellis
from ccrc_lib.runtime.arrays import Array, read_only
from ccrc_lib.runtime.budget import Budget, Cost, as_budget
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import BudgetError, CatastrophicCodeError, InputError, whole_number
from ccrc_lib.runtime.progress import progress

MAX_DISTANCE = 10**9
MAX_MEMORY = 18
_MAX_CELLS = 1 << 22  # States times the puncturing period.


class ErrorEvent(NamedTuple):
    """`pattern` is e(x): the `length` message bits, closing bits included, first bit highest.

    `phase` is the column of the puncturing pattern at which the event starts.

    `distance` is the number of ones that it sends.

    >>> bin(error_events("7,5", 6)[1].pattern)
    '0b1100'
    """

    distance: int
    length: int
    phase: int
    pattern: int


@dataclass(frozen=True)
class EventSpectrum(Displayed):
    """Exact numbers of events, and of their wrong message bits, summed over start phases.

    An event is any path from the zero state back to it, even if its last steps send nothing.

    Attributes:
        dfree: The free distance of `code`.
        counts, bit_weights: {distance: number} up to `max_distance`, with zeros left out.

    >>> event_spectrum("7,5", 7).counts
    {5: 1, 6: 2, 7: 4}
    """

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

    Args:
        code: A `ConvCode`, or its text.

    Returns:
        dfree, in sent bits: with puncturing, the least over all start phases.

    >>> free_distance("133,171")
    10
    """
    code = as_code(code)
    return int(_lightest_return(code)[:, _openings(code.machine)].min())


def is_catastrophic(code: ConvCode | str) -> bool:
    """Whether finitely many channel errors can cause endless message errors.

    That takes a loop of branches that sends only zeros, and has a 1 in its message.

    Returns:
        True if `code`, with its puncturing, has such a loop.

    >>> is_catastrophic("6,5"), is_catastrophic("7,5")
    (True, False)
    """
    code = as_code(code)
    return bool(code.machine.inputs[_silent_loops(code).any(axis=0)].any())


def require_finite(code: ConvCode) -> None:
    """Refuse a code whose events cannot be counted."""
    _require_small(code, code)
    if is_catastrophic(code):
        cause = "generators without a common factor"
        if code.inputs > 1:
            cause = f"a matrix whose {code.inputs}×{code.inputs} minors have no common factor"
        if code.puncture and not is_catastrophic(code.replace(puncture=None)):
            cause = "another puncturing pattern, since this one makes it so"
        raise CatastrophicCodeError(
            f"{code} is catastrophic: its trellis has a loop that sends only zeros, so it has "
            f"infinitely many error events of one distance. Choose {cause}"
        )


def require_countable(code: ConvCode) -> None:
    """Refuse a code whose frames cannot be counted: they are built from the events of `serial`."""
    _require_small(code, code.serial)
    require_finite(code)
    if _idles(code.serial):
        raise InputError(
            f"the frames of {code} cannot be counted. It is not catastrophic, but its encoder has "
            "more states than it needs, and can circle among them for ever with no input and no "
            "output. Give a systematic code of rate (n-1)/n by its parity checks, as in "
            '"checks:107,135,133,141" (ConvCode.from_parity_checks). Or cancel any factor that the '
            "generators share with the feedback. This one can still be simulated, and has an "
            "`event_spectrum`"
        )


@lru_cache(maxsize=32)
def resting_states(code: ConvCode) -> Array:
    """bool (period, states): the states in which an event is over.

    That is the zero state. But a feedback encoder with spare states may never return to it, and
    then every state counts from which a message of zeros sends only zeros.
    """
    machine = code.machine
    if code.feedback and _idles(code):
        return read_only(_can_go_on(machine, (machine.weights == 0) & (machine.inputs == 0)))
    return read_only(np.tile(np.arange(machine.states) == 0, (machine.period, 1)))


def state_diagram(code: ConvCode) -> Array:
    """The branches that an error event can take, as rows (source, target, weight, bits set).

    Node 0 is every start and end of an event. The others are the nonzero states, phase by phase.
    """
    machine = code.machine
    numbers = np.arange(code.period)[:, None] * (machine.states - 1) + np.arange(machine.states)
    node = np.where(resting_states(code), 0, numbers)
    branch = np.arange(len(machine.following))
    state = branch % machine.states
    sources = node[:, state]
    targets = np.roll(node, -1, axis=0)[:, machine.following]
    columns = np.broadcast_arrays(
        sources, targets, machine.weights, np.bitwise_count(machine.inputs)
    )
    opens = (state == 0) & (branch > 0)
    return np.asarray(np.dstack(columns)[opens | (sources > 0)])


def event_spectrum(
    code: ConvCode | str, max_distance: int | None = None, *, budget: Budget | float | None = None
) -> EventSpectrum:
    """Count the events up to `max_distance`, by default ten past the free distance.

    Args:
        code: A `ConvCode`, or its text.
        budget: A `Budget`, or seconds.

    Returns:
        The events and their wrong message bits, by distance.

    Raises:
        CatastrophicCodeError: The code is catastrophic.
        BudgetError: The code is too large, or the count would not fit the budget.

    >>> spectrum = event_spectrum("133,171", max_distance=14)
    >>> spectrum.counts, spectrum.bit_weights
    ({10: 11, 12: 38, 14: 193}, {10: 36, 12: 211, 14: 1404})
    """
    code = as_code(code)
    budget = as_budget(budget)
    require_finite(code)
    dfree = free_distance(code)
    depth = dfree + 10 if max_distance is None else as_distance(max_distance)
    size = code.machine.weights.size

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

    Args:
        code, budget: As for `event_spectrum`.

    Returns:
        One `ErrorEvent` for each event at each start phase.

    Raises:
        CatastrophicCodeError, BudgetError: As for `event_spectrum`, or the list would not fit.

    >>> error_events("7,5", 5)
    [ErrorEvent(distance=5, length=3, phase=0, pattern=4)]
    """
    code = as_code(code)
    budget = as_budget(budget)
    depth = as_distance(max_distance)
    counts = event_spectrum(code, depth, budget=budget).counts

    def cost(depth: int) -> Cost:
        events = min(10**99, sum(count for d, count in counts.items() if d <= depth))
        return Cost(events * 5e-6, events * 4e-4)

    budget.require(f"listing the events of {code}", "max_distance", depth, cost)
    machine = code.machine
    lightest = _lightest_return(code)
    resting = resting_states(code)
    entering = np.arange(0, len(machine.labels), machine.states)
    phase, branch = map(np.ravel, np.meshgrid(np.arange(machine.period), _openings(machine)))
    weight = np.zeros_like(phase)
    pattern = np.zeros(len(phase), object)
    events: list[ErrorEvent] = []
    steps = 0
    with progress("Listing events", sum(counts.values())) as advance:
        while len(phase):
            now = (phase + steps) % machine.period
            fits = weight + lightest[now, branch] <= depth
            now = now[fits]
            phase = phase[fits]
            branch = branch[fits]
            weight = weight[fits] + machine.weights[now, branch]
            pattern = pattern[fits] << code.inputs | machine.inputs[branch].astype(object)
            state = machine.following[branch]
            steps = steps + 1
            ended = resting[(now + 1) % machine.period, state]
            length = steps * code.inputs
            rows = zip(weight[ended].tolist(), phase[ended].tolist(), pattern[ended], strict=True)
            events += [ErrorEvent(d, length, start, bits) for d, start, bits in rows]
            advance(int(ended.sum()))
            branch = np.add.outer(entering, state[~ended]).ravel()
            phase, weight, pattern = (
                np.tile(values[~ended], len(entering)) for values in (phase, weight, pattern)
            )
    return sorted(events)


def as_distance(max_distance: object) -> int:
    return whole_number(max_distance, "max_distance", 0, MAX_DISTANCE)


def _require_small(code: ConvCode, walked: ConvCode) -> None:
    # Even estimating the cost of an analysis takes a pass over the whole trellis.
    memory = walked.memory + walked.inputs - 1
    if memory > MAX_MEMORY or walked.period << memory > _MAX_CELLS:
        counted = f" (its {code.inputs} inputs make that {memory})" if code.inputs > 1 else ""
        raise BudgetError(
            f"{code} is too large to analyse: the limits are memory {MAX_MEMORY}{counted}, and "
            f"{_MAX_CELLS:,} for the states times the puncturing period. It can still be simulated"
        )


def _openings(machine: Trellis) -> Array:
    """The branches with which an event can start."""
    return np.arange(machine.states, len(machine.labels), machine.states)


def _after_each_branch(machine: Trellis, values: Array) -> Array:
    """Values on (phase, state), read where each (phase, branch) leads."""
    return np.roll(values, -1, axis=0).take(machine.following, axis=1)


def _by_state(machine: Trellis, values: Array) -> Array:
    """Values on (phase, branch) as (phase, entering bits, the state that the branch leaves)."""
    return values.reshape(machine.period, -1, machine.states)


@lru_cache(maxsize=32)
def _lightest_return(code: ConvCode) -> Array:
    """(period, branches): the least weight from each branch, itself included, to an event's end."""
    machine = code.machine
    home = np.where(resting_states(code), 0, MAX_DISTANCE + 1)
    while True:
        through: Array = machine.weights + _after_each_branch(machine, home)
        better = np.minimum(home, _by_state(machine, through).min(axis=1))
        if np.array_equal(better, home):
            return through
        home = better


def _can_go_on(machine: Trellis, allowed: Array) -> Array:
    """bool (period, states): where an endless path of `allowed` (period, branches) starts."""
    alive: Array = np.ones((machine.period, machine.states), bool)
    while True:
        going = _by_state(machine, allowed & _after_each_branch(machine, alive))
        staying = np.asarray(going.any(axis=1))
        if np.array_equal(staying, alive):
            return alive
        alive = staying


@lru_cache(maxsize=32)
def _silent_loops(code: ConvCode) -> Array:
    """bool (period, branches): those on a loop of weight zero.

    Peel off the silent branches that nothing silent follows or precedes for ever. In a linear code
    every branch that stays lies on a loop.
    """
    machine = code.machine
    silent: Array = machine.weights == 0
    silent &= _after_each_branch(machine, _can_go_on(machine, silent))
    while True:
        phase, branch = np.nonzero(silent)
        entered = np.zeros((machine.period, machine.states), bool)
        entered[(phase + 1) % machine.period, machine.following[branch]] = True
        staying = entered[phase, branch % machine.states]
        if staying.all():
            return silent
        silent[phase, branch] = staying


def _idles(code: ConvCode) -> bool:
    """Whether there is a silent loop besides that of the zero state."""
    return bool(_silent_loops(code)[:, 1:].any())


def _count_events(code: ConvCode, depth: int) -> tuple[dict[int, int], dict[int, int]]:
    """Carry the paths, and their ones, through the state diagram, one distance at a time."""
    sources, targets, weights, bits = state_diagram(code).T
    shape = 2, code.period * code.machine.states
    waiting: dict[int, Array] = defaultdict(lambda: np.zeros(shape, object))

    def push(values: Array, distance: int) -> None:
        edges = np.flatnonzero(values[0].astype(bool)[sources])
        for weight in np.unique(weights[edges]).tolist():
            chosen = edges[weights[edges] == weight]
            paths, ones = values[:, sources[chosen]]
            np.add.at(waiting[distance + weight][0], targets[chosen], paths)
            np.add.at(waiting[distance + weight][1], targets[chosen], ones + paths * bits[chosen])

    start = np.zeros(shape, object)
    start[0, 0] = 1
    push(start, 0)
    totals = np.zeros((2, depth + 1), object)
    with progress("Counting events", depth + 1) as advance:
        for distance in range(depth + 1):
            # Branches of weight zero put paths back at the same distance.
            while distance in waiting:
                values = waiting.pop(distance)
                totals[:, distance] += values[:, 0]
                values[:, 0] = 0
                push(values, distance)
            advance(1)
    counts, bit_weights = ({d: int(n) for d, n in enumerate(row) if n} for row in totals)
    return counts, bit_weights
