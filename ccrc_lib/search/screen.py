"""Rule out candidates by lower bounds on their price, cheapest test first.

The pair sieve comes first. Then a ladder of exclusion passes, each about three times the work of
the one before, on half-paths that all candidates share. Only a real undetectable codeword ever
counts against a candidate, so the screen may let a loser through but never stops a winner.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ccrc_lib.counting.halves import Cut, halves
from ccrc_lib.counting.meeting import describe, some_matches
from ccrc_lib.counting.planning import plan_cuts, plan_exclusion
from ccrc_lib.runtime.jit import Array, Floats
from ccrc_lib.runtime.progress import progress
from ccrc_lib.search.pairs import pair_shares
from ccrc_lib.search.problem import Prices, Problem

# Prices are summed in floats, so an exact tie must not be lost to rounding.
_MOST_SHARE = 1 + 1e-9
_LEAST_WORK = 300


class Rung(NamedTuple):
    work: float
    group: int
    cuts: list[Cut]


class Ladder(NamedTuple):
    rungs: list[Rung]
    complete: bool
    """Whether the rungs see every codeword up to the depth."""


def screen(problem: Problem, prices: Prices, koopmans: Array) -> tuple[Array, Floats]:
    """The candidates that may be within the limit, and lower bounds on their share of it."""
    groups = problem.typical.groups()
    shares = np.zeros((len(groups), len(koopmans)))
    shares[0] = pair_shares(groups[0][0], prices, koopmans, problem.degree)
    alive = np.flatnonzero(shares[0] <= _MOST_SHARE)
    with progress("Screening", 1) as advance:
        for _, group, cuts in ladder(problem, prices.depth).rungs:
            found = np.zeros(len(koopmans))
            for cut in cuts:
                if not len(alive):
                    break
                for rows, share in _priced(cut, prices, koopmans[alive], problem.degree):
                    found[alive] += np.bincount(rows, share, len(alive))
                    advance(0)
                shares[group, alive] = np.maximum(shares[group, alive], found[alive])
                alive = alive[shares[:, alive].sum(axis=0) <= _MOST_SHARE]
    return koopmans[alive], shares[:, alive].sum(axis=0)


@lru_cache(maxsize=64)
def ladder(problem: Problem, depth: int) -> Ladder:
    rungs, complete = [], True
    # Without a candidate's own cosets a rung can be dearer than the exact count that it saves.
    seconds = 30 * problem.typical.cost(depth).seconds
    for index, group in enumerate(problem.typical.groups()):
        above = np.inf
        for rung in range(depth, -1, -1):
            plan = plan_exclusion(group, problem.degree, rung, None)
            if plan.cost.seconds > seconds or plan.cost.megabytes > problem.budget.megabytes:
                complete = False
            elif 2.5 * plan.work < above:
                cuts = plan_cuts(group, problem.degree, rung, None)
                rungs.append(Rung(plan.work, index, cuts))
                above = plan.work
                if plan.work < _LEAST_WORK * len(group) or plan.matches < 0.02:
                    break
    return Ladder(sorted(rungs, key=lambda rung: rung.work), complete)


def _priced(
    cut: Cut, prices: Prices, koopmans: Array, degree: int
) -> Iterator[tuple[Array, Floats]]:
    trees, by_event = halves(cut), np.append(prices.by_event, 0)
    for matches in some_matches(cut, trees, koopmans, degree):
        events, _, spare = describe(cut, trees, matches)
        log_prices = prices.by_total[np.maximum(events, 0).sum(axis=1)] + by_event[events].sum(1)
        ways = spare // cut.part.code.period + 1 if cut.part.floats else 1
        yield matches[:, 2], ways * prices.share(log_prices)
