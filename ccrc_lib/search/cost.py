"""What a scan of all candidates would cost."""

import math
from dataclasses import replace

import numpy as np

from ccrc_lib.counting.events import free_distance
from ccrc_lib.counting.planning import HOPELESS, ExclusionPlan, plan_exclusion
from ccrc_lib.rates.remainder import inner_spectrum
from ccrc_lib.runtime.budget import Cost
from ccrc_lib.search.problem import Problem

MAX_SEARCH_DEGREE = 48


def scan_cost(problem: Problem, log_limit: float | None = None) -> Cost:
    """`log_limit` is the counted part to beat, when ranking by a bound."""
    if problem.degree > MAX_SEARCH_DEGREE:
        return HOPELESS
    typical, candidates = problem.typical, len(problem.candidates)
    first_hit = _first_hit(problem)
    depth = first_hit if log_limit is None else max(first_hit, _first_loss(problem, log_limit))
    exact = typical.cost(first_hit + 1 if problem.depth is None else problem.depth)
    each = min(exact.seconds, 5e-9 * sum(plan.work for plan in _plans(problem, depth)))
    if depth == first_hit >= 2 * free_distance(problem.code) and problem.k >= 200:
        each = min(each, 1e-8 * math.sqrt(2**problem.degree) * problem.code.period)
    exact_counts = min(candidates, max(30, 5 * problem.keep))
    return Cost(candidates * (each + 2e-6) + exact_counts * exact.seconds, exact.megabytes)


def require_affordable(problem: Problem) -> None:
    def cost(degree: int) -> Cost:
        return scan_cost(replace(problem, degree=degree))

    request = f"a search for {problem.code} at k = {problem.k}"
    if problem.keep > 100:
        request += f", for {problem.keep - 1:,} runners-up,"
    problem.budget.require(request, "degree", problem.degree, cost)


def _plans(problem: Problem, depth: int) -> list[ExclusionPlan]:
    """Loops are left out: they come last in the screen, and almost nothing reaches them."""
    groups = problem.typical.groups()[:2]
    return [plan_exclusion(group, problem.degree, depth, None) for group in groups]


def _first_hit(problem: Problem) -> int:
    """The depth by which most candidates have an undetectable codeword."""
    depths = range(free_distance(problem.code), problem.typical.link.sent_bits)
    found = (d for d in depths if sum(plan.matches for plan in _plans(problem, d)) >= 1.5)
    return next(found, depths.stop)


def _first_loss(problem: Problem, log_limit: float) -> int:
    """The depth by which an average candidate is well over the limit. It is deep at low SNR."""
    depth = problem.depth or 0
    counts = inner_spectrum(problem.typical.link, depth, problem.channel).counts[: depth + 1]
    with np.errstate(divide="ignore"):
        terms = np.log(counts) + problem.channel.log_pairwise(np.arange(len(counts)))[:, 0]
    over = np.logaddexp.accumulate(terms) - problem.degree * math.log(2) > log_limit + math.log(8)
    return int(np.argmax(over)) if over.any() else depth
