"""How deep a search by a bound counts.

The first pass stops where the codewords beyond it would change a typical CRC's bound by a fiftieth.
Another follows if some depth would bring the tail under the winner's lead, which proves it: the
inner code's tail, or else the CRC's own. The leaders' exact counts must fit the `allowance`.
"""

import math

import numpy as np

from ccrc_lib.search.cost import allowance
from ccrc_lib.search.problem import Problem
from ccrc_lib.search.proof import log_average_tail
from ccrc_lib.search.sieves.inner_codewords import inner_to
from ccrc_lib.search.sieves.step import EXACT_COUNTS

ROUNDING = 1e-15
"""Bounds that differ by a smaller share than this are equal in double precision."""

_RESOLUTION = 0.02
# No pass goes more distances than this past the one before.
_REACH = 12
# Counted parts that tie are followed until the tail is this small beside them.
_TIE_SHARES = 1e-4, ROUNDING


def is_decided_near_dmin(problem: Problem) -> bool:
    """Whether an average CRC's codewords at the problem's depth outweigh all the heavier ones."""
    depth = problem.bound.depth
    return log_average_tail(problem, depth - 1) > log_average_tail(problem, depth) + math.log(2)


def first_depth(problem: Problem) -> int:
    """For a winner whose dmin is the problem's depth."""
    link = problem.typical.link
    distances = _within_reach(problem)
    counts = inner_to(link, distances.stop, problem.bound.channel).counts[distances]
    log_pairwise = problem.bound.channel.log_pairwise(np.array(distances))[:, 0]
    with np.errstate(divide="ignore"):
        log_means = np.log(counts / 2.0**link.frame.checks) + log_pairwise
    # Each pattern passes a CRC or not, at all its places at once: that is their variance.
    log_variances = log_means + log_pairwise + math.log(link.stages / 2)
    beyond = np.logaddexp.accumulate(log_variances[:0:-1])
    unresolved = beyond > 2 * (np.logaddexp.reduce(log_means) + math.log(_RESOLUTION))
    return _deepest(problem, distances[unresolved.sum()], to_prove=False)


def proving_depth(problem: Problem, log_counted: float, log_lead: float) -> int:
    """Where the winner's lead could be proven. It is the problem's depth if no deeper one helps."""
    start = problem.bound.depth
    goals = [log_lead]
    if log_lead == -math.inf:
        goals = [log_counted + math.log(share) for share in _TIE_SHARES]
        goals = [goal for goal in goals if problem.log_inner_tail(start) > goal][:1]
    # An average CRC lets one in 2^m of the inner code's tail pass.
    goals += [goal + (problem.degree - 1) * math.log(2) for goal in goals]
    for goal in goals:
        depth = next((d for d in _within_reach(problem) if problem.log_inner_tail(d) <= goal), None)
        if depth and _deepest(problem, depth, to_prove=True) == depth:
            return depth
    return start


def _within_reach(problem: Problem) -> range:
    start = problem.bound.depth
    return range(
        start, min(start + _REACH * problem.link.frame.repetition, problem.link.sent_bits) + 1
    )


def _deepest(problem: Problem, wanted: int, to_prove: bool) -> int:
    """The greatest depth up to `wanted` to which the leaders can be counted."""
    counts = min(EXACT_COUNTS, problem.candidates.count)
    return allowance(problem, to_prove).largest(
        lambda depth: problem.exact_cost(depth).times(counts), problem.bound.depth, wanted
    )
