"""The one loop over candidates.

They come in blocks. The leaders so far set a bar, the steps drop the candidates that are over it,
and the few that survive are counted exactly. Blocks grow quickly at first, so that most candidates
meet a bar that is nearly the final one. Workers only run steps: the caller makes every choice, so
no result depends on how the work is shared.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.progress import progress
from ccrc_lib.runtime.workers import map_in_order, worker_count
from ccrc_lib.search.checkpoint import Checkpoint, Position
from ccrc_lib.search.cost import counts_cost
from ccrc_lib.search.plan import in_turn
from ccrc_lib.search.problem import Problem
from ccrc_lib.search.ranking import NO_BAR, Leaders, Score
from ccrc_lib.search.sieves.step import EXACT_COUNTS, MOST_SHARE, Prices, Step

_FIRST_BLOCK = 64
_BLOCK_GROWTH = 7
_LARGEST_BLOCK = 1 << 20
# Estimated times. A block is the most that an interrupt loses, and a task what a worker is given.
_BLOCK_SECONDS = 4
_TASK_SECONDS = 0.15
# A step may go this many times over a beam: for its tables, or to keep candidates that are level.
_OVERRUN = 6
# An executor is given blocks that would keep this many workers busy.
_CLUSTER_WORKERS = 16


class Goal(Protocol):
    """What a pass makes least: one link's score, or the worst loss in a family."""

    def score(self, koopman: int, bar: Score) -> Score:
        """Exact, unless it is over the bar."""

    def limits(self, bar: Score) -> list[tuple[Problem, Prices]]:
        """What a candidate must keep within to reach the bar, on each link."""


class Survivors(NamedTuple):
    """The candidates of a block that may be within their limits, the most promising first.

    Attributes:
        koopmans: Their Koopman forms.
        logs: (links, candidates): lower bounds on the logs of their prices.
        left_out: For one link, the least such log among the candidates that a beam left out.
    """

    koopmans: Array
    logs: Floats
    left_out: float


@dataclass
class Standings:
    """The `problem.keep` best of the candidates `examined` so far, and those that tie with them.

    No score over the `ceiling` is of interest. `left_out` is as in `Survivors`.
    """

    problem: Problem
    leaders: Leaders
    ceiling: Score = NO_BAR
    examined: int = 0
    left_out: float = math.inf

    @property
    def winner(self) -> int:
        return next(iter(self.leaders))

    @property
    def bar(self) -> Score:
        """The worst score that can join the leaders."""
        if len(self.leaders) < self.problem.keep:
            return self.ceiling
        return next(reversed(self.leaders.values()))

    @property
    def narrowed(self) -> bool:
        """Whether a beam left out a candidate that might have been among the leaders."""
        return self.left_out <= max(self.leaders.values()).amount

    def enter(self, koopman: int, goal: Goal) -> None:
        score = goal.score(koopman, self.bar)
        if score <= self.bar:
            scores = sorted((self.leaders | {koopman: score}).items(), key=lambda item: item[::-1])
            _, last = scores[: self.problem.keep][-1]
            self.leaders = {leader: score for leader, score in scores if score <= last}


@dataclass
class Scanner:
    """Runs passes over the candidates. `latest` holds the standings so far, for an interrupt."""

    workers: int | None = None
    executor: Any = None
    checkpoint: Checkpoint | None = None
    latest: Standings | None = None

    def __post_init__(self) -> None:
        # Workers that cannot work say so before any is done.
        list(map_in_order(abs, [0], self.workers, self.executor))

    def best(
        self,
        problem: Problem,
        seeds: Iterable[int] = (),
        ceiling: Score = NO_BAR,
        beam: float | None = None,
        goal: Goal | None = None,
    ) -> Standings:
        """One pass over the problem's candidates.

        Args:
            seeds: Candidates to score first, for a good bar.
            ceiling: The worst score of interest.
            beam: The most estimated seconds for any one step. Where that is too little for all the
                candidates left, only the most promising go on.
            goal: What to score, if not the problem's own ranking.
        """
        goal = goal or problem
        candidates = problem.candidates
        first = candidates.numbers.start
        position = Position(problem.ranking.depth, problem.keep, first, list(seeds), beam)
        if self.checkpoint:
            position = self.checkpoint.furthest(position)
        standings = Standings(problem, {}, ceiling, position.next - first)
        if position.left_out is not None:
            standings.left_out = position.left_out
        for seed in position.leaders:
            standings.enter(seed, goal)
        blocks = self._blocks(problem, beam)
        try:
            with progress(f"Searching degree {problem.degree}", len(blocks)) as advance:
                for block in (range(max(b.start, position.next), b.stop) for b in blocks):
                    self.latest = standings
                    if self.checkpoint and self.checkpoint.is_due():
                        self.checkpoint.save(position)
                    self._settle(standings, goal, candidates.koopmans(block), beam, len(blocks))
                    standings.examined += len(block)
                    position = position._replace(
                        next=first + standings.examined, leaders=[*standings.leaders]
                    )
                    if standings.left_out < math.inf:
                        position = position._replace(left_out=standings.left_out)
                    advance(1)
        finally:
            if self.checkpoint:
                self.checkpoint.save(position)
        return standings

    def sift(
        self,
        limits: Sequence[tuple[Problem, Prices | None]],
        koopmans: Array,
        beam: float = math.inf,
        blocks: int = 1,
        exact_seconds: float = math.inf,
    ) -> Survivors:
        """Run the steps of every link on one block, of so many `blocks` that share their tables.

        A step is taken only if it is cheaper than to score the candidates, at `exact_seconds` each.
        By default, then, every codeword is seen.
        """
        first, _ = limits[0]
        steps = [
            (link, step)
            for link, (problem, prices) in enumerate(limits)
            for step in problem.steps(prices, _OVERRUN * beam)
        ]
        shares = np.zeros((len(limits), len(koopmans)))
        alive = np.arange(len(koopmans))
        portion = len(koopmans) / first.candidates.count
        left_out = math.inf

        def most_promising(seconds: float, overrun: int) -> Array:
            """Those of `alive` that the beam takes into work of so many seconds each."""
            nonlocal left_out
            totals = shares[:, alive].sum(axis=0)
            order = np.argsort(totals, kind="stable")
            room = len(alive)
            if seconds * room > portion * beam:
                room = min(room, int(portion * max(EXACT_COUNTS, beam / seconds)) + 1)
                level = np.sum(totals <= totals[order[room - 1]] * MOST_SHARE)
                room = int(min(level, overrun * room))
            left_out = totals[order[room:]].min(initial=left_out)
            return alive.take(order[:room])

        def left() -> int:
            return blocks * len(alive)

        # The leaders will be scored in any case, unless a beam leaves them out or none is scored.
        leaders = blocks * first.keep if exact_seconds < beam == math.inf else 0
        for link, step in in_turn(steps, exact_seconds, left, leaders):
            # While nothing tells the candidates apart, none is left out.
            if shares[:, alive].any():
                alive = most_promising(step.seconds, _OVERRUN)
            found = self._run(step, koopmans[alive])
            shares[link, alive] = np.maximum(shares[link, alive], found)
            alive = alive[shares[link, alive] <= MOST_SHARE]
        alive = most_promising(exact_seconds, 1)
        log_limits = np.array([[prices.limit if prices else 0] for _, prices in limits])
        with np.errstate(divide="ignore"):
            logs = np.log(shares[:, alive]) + log_limits
        return Survivors(
            koopmans[alive], logs, math.log(left_out + math.ulp(0)) + log_limits.item(0)
        )

    def _settle(
        self, standings: Standings, goal: Goal, koopmans: Array, beam: float | None, blocks: int
    ) -> None:
        """Sift a block, and score its survivors in turn while they can still reach the bar."""
        koopmans = koopmans[~np.isin(koopmans, np.array([*standings.leaders], np.uint64))]
        while len(koopmans):
            sifted_at = standings.bar
            limits = goal.limits(sifted_at) if sifted_at < NO_BAR else [(standings.problem, None)]
            seconds = sum(
                link.exact_cost(prices.depth).seconds for link, prices in limits if prices
            )
            koopmans, logs, left_out = self.sift(
                limits, koopmans, beam or math.inf, blocks, seconds
            )
            standings.left_out = min(standings.left_out, left_out)
            # The rest are sifted again once the bar moves to another depth.
            while len(koopmans) and standings.bar.minus_depth == sifted_at.minus_depth:
                standings.enter(int(koopmans[0]), goal)
                hopeful = np.arange(len(koopmans)) > 0
                if sifted_at < NO_BAR:
                    for row, (_, prices) in zip(logs, goal.limits(standings.bar), strict=True):
                        hopeful &= row <= prices.limit + math.log(MOST_SHARE)
                koopmans = koopmans[hopeful]
                logs = logs[:, hopeful]

    def _run(self, step: Step, koopmans: Array) -> Floats:
        size = step.lanes * math.ceil(_TASK_SECONDS / step.lanes / max(step.seconds, 1e-9))
        tasks = np.split(koopmans, range(size, len(koopmans), size))
        sharing = (self.workers, self.executor) if len(tasks) > 1 else (1, None)
        found = []
        with (
            progress("Sieving", len(tasks)) as advance,
            closing(map_in_order(step.shares, tasks, *sharing)) as results,
        ):
            for shares in results:
                found.append(shares)
                advance(1)
        return np.concatenate(found)

    def _blocks(self, problem: Problem, beam: float | None) -> list[range]:
        """Ranges of the candidates' numbers."""
        numbers = problem.candidates.numbers
        size = _BLOCK_SECONDS * problem.candidates.count / counts_cost(problem).seconds
        # A beam chooses within each block, which must then be the same for any workers.
        if not beam:
            size *= worker_count(self.workers) if self.executor is None else _CLUSTER_WORKERS
        largest = min(int(size) + 1, _LARGEST_BLOCK)
        blocks = []
        done = 0
        while rest := numbers[done:]:
            blocks.append(rest[: min(max(_FIRST_BLOCK, _BLOCK_GROWTH * done), largest)])
            done += len(blocks[-1])
        return blocks
