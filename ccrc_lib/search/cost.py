"""What a search would cost, how its time is shared out, and what would fit in its place."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from ccrc_lib.runtime.budget import Budget, Cost
from ccrc_lib.runtime.errors import BudgetError, InputError
from ccrc_lib.search.candidates import Candidates
from ccrc_lib.search.plan import depth_with_hits, in_turn
from ccrc_lib.search.problem import Problem, with_degree
from ccrc_lib.search.ranking import ByCounts, Score
from ccrc_lib.search.sieves.step import LEADERS_SEEN
from ccrc_lib.spectrum.planning import HOPELESS

MOST_CANDIDATES = 1 << 47

# To make a candidate, and to carry it through the steps' arrays.
_HANDLING_SECONDS = 3e-7
# A ranking by a bound follows the one by counts with a pass, a proof and the finals.
_STAGES = 3
_MANY_LEADERS = 100
_BAR_LAG = 100
# About this many steps of a pass have more candidates than they can afford.
_BEAM_STEPS = 3
# A proof is worth far more time than a finer order among leaders that cannot be told apart.
_TO_PROVE = 4
_PROOF_COUNTS = 3
_TO_RANK = 1 / 8


class SearchRefused(BudgetError):
    """A search would take more than its budget.

    Attributes:
        cost: Its estimated seconds and megabytes.
        fits: Values of `candidates` and `degree`, if there are any, that would each fit.
    """

    cost: Cost
    fits: dict[str, int]


def counts_cost(problem: Problem) -> Cost:
    """The estimated cost of ranking the candidates by counts.

    An average candidate lets a Poisson number of errors pass, so that exp(-hits) of them outlast
    steps that find so many hits. The leaders outlast all, and are counted exactly.
    """
    return _counts_cost(replace(problem, ranking=ByCounts()))


@lru_cache(maxsize=256)
def _counts_cost(problem: Problem) -> Cost:
    count = problem.candidates.count
    if count > MOST_CANDIDATES:
        return HOPELESS
    exact = problem.exact_cost(problem.likely_dmin)
    if not math.isfinite(sum(exact)):
        return HOPELESS
    total = Cost(count * _HANDLING_SECONDS, 0)
    leaders = min(count, max(LEADERS_SEEN, 5 * problem.keep))
    left = float(count)
    # For most of the search the bar is that of leaders among far fewer candidates.
    bar = Score(-depth_with_hits(problem.typical.link, math.log(count / _BAR_LAG + 2)), 1)
    steps = [(0, step) for step in problem.steps(problem.ranking.prices(bar))]
    for _, step in in_turn(steps, exact.seconds, lambda: left, problem.keep):  # noqa: B023
        total = total.then(Cost(step.seconds_for(left), step.setup.megabytes))
        left = min(left, max(leaders, count * math.exp(-step.hits)))
    return total.then(exact.times(left))


def allowance(problem: Problem, to_prove: bool = False) -> Budget:
    """For each stage of a ranking by a bound: a multiple of that by counts, between two shares."""
    seconds = counts_cost(replace(problem, keep=1)).seconds * (_TO_PROVE if to_prove else _TO_RANK)
    seconds = min(seconds, problem.budget.share("ranking").seconds)
    return replace(problem.refinement, seconds=max(seconds, problem.refinement.seconds))


def proof_allowance(problem: Problem) -> Budget:
    """For each of the ever deeper counts of the winner alone."""
    allowed = allowance(problem, to_prove=True)
    return replace(allowed, seconds=allowed.seconds / _PROOF_COUNTS)


def beam_seconds(problem: Problem, to_prove: bool = False) -> float:
    """For each step of a pass by a bound. It is rounded, as it names the pass in a checkpoint."""
    steps = 1 if to_prove else _BEAM_STEPS
    return float(f"{allowance(problem, to_prove).seconds / steps:.2g}")


def search_cost(problem: Problem) -> Cost:
    """The estimated cost of a whole search, which is the same on every machine."""
    cost = counts_cost(problem)
    if isinstance(problem.ranking, ByCounts):
        return cost
    seconds = _STAGES * allowance(problem, to_prove=True).seconds
    if problem.ranking.is_decided_by_rates:
        seconds += problem.budget.share("ranking").seconds
    return cost.times(2).then(Cost(seconds, 0))


def require_affordable(problem: Problem) -> None:
    """Raise `SearchRefused` unless the search fits its budget."""
    budget = problem.budget
    link = problem.link
    count = problem.candidates.count
    if budget.admits(needed := search_cost(problem)):
        return

    def at_degree(degree: int) -> Cost:
        with suppress(InputError):
            other = with_degree(link, None, degree)
            return search_cost(replace(problem, link=other, candidates=Candidates(degree)))
        return HOPELESS

    def of_sample(size: int) -> Cost:
        return search_cost(replace(problem, candidates=Candidates(link.m, size)))

    sample = budget.largest(of_sample, 0, count)
    fits = {"candidates": sample - sample % 10 ** (len(str(sample)) - 1)}
    if problem.candidates.exhaustive:
        fits["degree"] = budget.largest(at_degree, 0, link.m)
    fits = {name: size for name, size in fits.items() if size}
    request = f"a search of {count:,} CRCs of degree {link.m} for {link.code} at k = {link.k}"
    if problem.keep > _MANY_LEADERS:
        request += f", with {problem.runners_up:,} runners-up,"
    advice = " or ".join(f"`{name}={size}`" for name, size in fits.items())
    advice = f"{advice} would fit." if fits else "Try a lower degree, or a smaller code or frame."
    refusal = SearchRefused(budget.refusal(request, needed, advice).text)
    refusal.cost = needed
    refusal.fits = fits
    raise refusal
