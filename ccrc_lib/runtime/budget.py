"""The time and memory that an analysis or a search may use."""

import math
import numbers
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ccrc_lib.runtime.errors import BudgetError, InputError, positive_number, quoted

SHARES = {
    # One step that the library chooses itself, such as a deeper bound or a tie-break.
    "refinement": 1 / 100,
    # The most for each stage of a ranking by a bound, however long its candidates take to sift.
    "ranking": 1 / 10,
    # One count that may decide whether a CRC meets a target.
    "target": 1 / 50,
    # The pass for the paper's tail, without which a deeper count is of no use.
    "inner tail": 1 / 20,
    # The CRC's own tail with all its checks: exact, and so worth several refinements.
    "exact tail": 1 / 25,
    # The most for measuring a rate in place of a model that is unsure of it.
    "measuring": 1 / 50,
    # Work that gains slowly with time: a tail from some of the checks, or a sample of errors.
    "slow gain": 1 / 200,
    # Counting that is done even where no depth can make the tail small.
    "futile count": 1 / 1000,
    # Too little to be worth saving.
    "trifle": 1 / 3000,
    # The rest shrink a whole budget, which is then shared out as above.
    # Work that only trims a result: counts beside an exact tail, or a sum where no bound is of use.
    "trimming": 1 / 3,
    # One of the dozen points of a scan over the SNR.
    "scan": 1 / 12,
    # A rough estimate, which only plans the real one.
    "first guess": 1 / 20,
}
"""The part of a call's time that each kind of optional work may take."""

# A curve of more points than this shares the time of so many.
_POINTS_IN_FULL = 8
# Each count of a deepening costs about this many times the one before, so the last dominates.
_GROWTH = 3


class Cost(NamedTuple):
    """An estimate, from counted operations and not from a clock: it is the same everywhere."""

    seconds: float
    megabytes: float

    def then(self, other: "Cost") -> "Cost":
        return Cost(self.seconds + other.seconds, max(self.megabytes, other.megabytes))

    def times(self, count: float) -> "Cost":
        return Cost(count * self.seconds, self.megabytes)


@dataclass(frozen=True)
class Budget:
    """The most estimated work a call accepts: `seconds` on one core, `megabytes` a worker.

    A call whose estimate is above it raises a `BudgetError`. Wherever a call takes `budget`, a bare
    number is seconds.

    Raises:
        InputError: Either amount is not positive.

    >>> Budget(seconds=10)
    Budget(seconds=10.0, megabytes=1500.0)
    """

    seconds: float = 300.0
    megabytes: float = 1500.0

    def __post_init__(self) -> None:
        for name in ("seconds", "megabytes"):
            amount = positive_number(getattr(self, name), f"the budget's {name}")
            object.__setattr__(self, name, amount)

    def admits(self, cost: Cost) -> bool:
        fits = cost.seconds <= self.seconds and cost.megabytes <= self.megabytes
        return fits and math.isfinite(sum(cost))

    def part(self, purpose: str) -> "Budget":
        """The time that `SHARES` sets aside for this purpose, and all the memory."""
        return Budget(self.seconds * SHARES[purpose], self.megabytes)

    def share(self, purpose: str) -> "Budget":
        """The same time, and half the memory: for work whose tables may stay cached."""
        return Budget(self.part(purpose).seconds, self.megabytes / 2)

    def for_each_of(self, points: int) -> "Budget":
        """The budget for one point of a curve."""
        return Budget(self.seconds * min(1, _POINTS_IN_FULL / points), self.megabytes)

    def for_refinement(self) -> "Budget":
        return self.share("refinement")

    def deepening(
        self,
        cost: Callable[[int], Cost],
        depth: int,
        limit: int,
        stride: int | Callable[[int], int],
    ) -> Iterator[int]:
        """`depth`, and then ever greater depths up to `limit`, while their `cost` fits.

        To count deeper until a condition holds, loop over these and break. Each costs a few times
        the last, and is at most `stride` past it. A function gives the stride from each depth, or
        0 to stop there.

        >>> list(Budget(1000).deepening(lambda depth: Cost(1.5**depth, 0), 10, 99, 8))
        [10, 12, 14, 16, 17]
        """
        while True:
            yield depth
            furthest = min(limit, depth + (stride(depth) if callable(stride) else stride))
            if furthest <= depth or not self.admits(cost(depth + 1)):
                return
            step = Budget(min(self.seconds, _GROWTH * cost(depth).seconds), self.megabytes)
            depth = step.largest(cost, depth + 1, furthest)

    def largest(self, cost: Callable[[int], Cost], low: int, high: int) -> int:
        """The greatest size up to `high` whose rising `cost` fits, but at least `low`."""

        def fits(size: int) -> bool:
            return size <= high and self.admits(cost(size))

        # Galloping, because even the estimate for a far larger size may be slow.
        step = 1
        while fits(low + step):
            low += step
            step *= 2
        while step := step // 2:
            if fits(low + step):
                low += step
        return low

    def require(self, request: str, name: str, size: int, cost: Callable[[int], Cost]) -> None:
        """Refuse `request` unless it fits with the argument `name` at `size`."""
        if not self.admits(needed := cost(size)):
            fits = self.largest(cost, 0, size)
            advice = f"`{name}={fits}` would fit." if fits else "Try a smaller code or frame."
            raise self.refusal(f"{request} with `{name}={size}`", needed, advice)

    def refusal(self, request: str, cost: Cost, what_fits: str) -> BudgetError:
        seconds, megabytes = (f"{float(f'{amount:.2g}'):,.15g}" for amount in cost)
        needs = f"about {seconds} s and {megabytes} MB, which is"
        return BudgetError(
            f"{request} needs {needs if max(cost) < 1e15 else 'time and memory far'} over the "
            f"budget of {self.seconds:g} s and {self.megabytes:g} MB. {what_fits} "
            "Or raise it with `budget=...`."
        )


def as_budget(budget: Budget | float | None) -> Budget:
    """The default budget for None; a bare number is seconds."""
    if budget is None:
        return Budget()
    if isinstance(budget, numbers.Real):
        return Budget(positive_number(budget, "budget"))
    if not isinstance(budget, Budget):
        raise InputError(f"`budget` must be a Budget or a number of seconds, not {quoted(budget)}")
    return budget
