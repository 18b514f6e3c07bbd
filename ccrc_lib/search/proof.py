"""Show that one CRC's whole bound is within a goal: a rival's counted part, or a target."""

import math
from functools import lru_cache

import numpy as np

from ccrc_lib import gf2
from ccrc_lib.bounds.crc_tail import affordable_checks
from ccrc_lib.bounds.inner_tail import log_heavy_sum
from ccrc_lib.bounds.union import UndetectedBound, evaluate, greatest_useful_depth
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.search.problem import Problem
from ccrc_lib.search.ranking import Leaders
from ccrc_lib.search.sieves.inner_codewords import inner_to
from ccrc_lib.spectrum.undetected import UndetectedSpectrum, spectrum_to

# Below this a bound that is held as a float has lost its digits.
_LEAST_LOG = -690
# Few CRCs let less than this part of an average one's tail pass.
_LUCKIEST = 1 / 8
# More than twice the memory of any code that can be analysed.
_ENOUGH_STAGES = 64


def bound_within(
    problem: Problem, spectrum: UndetectedSpectrum, log_goal: float, allowed: Budget
) -> UndetectedBound | None:
    """A bound of at most exp(`log_goal`), from deeper counts or the CRC's own tail, or None."""
    ranking = problem.bound
    counting = problem.counter(spectrum.link, 1)
    start = spectrum.max_distance
    limit = greatest_useful_depth(spectrum.link)
    deepest = allowed.largest(counting.cost, start, limit)
    for depth in allowed.deepening(counting.cost, start, deepest, limit):
        if depth > start:
            spectrum = spectrum_to(counting, depth)
        if (counted := ranking.log_counted(spectrum)) > log_goal:
            return None
        room = log_gap(counted, log_goal)
        if problem.log_inner_tail(depth) <= room:
            return evaluate(spectrum, ranking.channel, ranking.kind)
        hopeful = problem.log_inner_tail(deepest) <= room
        # The CRC's own tail comes first: it costs less than the depth that the inner one needs.
        if log_goal > _LEAST_LOG and log_lucky_tail(problem, depth) <= room:
            bound = evaluate(spectrum, ranking.channel, ranking.kind, "crc")
            # Not `upper`, which stops at 1 while a rival's counted part does not.
            if math.log(bound.counted + bound.tail) <= log_goal:
                return bound
            # Counting a codeword in place of bounding it seldom halves its part.
            hopeful |= not np.isfinite(bound.share[0]) or math.log(bound.tail / 2) <= room
        if not hopeful:
            return None
    return None


def log_lucky_tail(problem: Problem, depth: int) -> float:
    """An estimate of the least that a CRC's own tail can be. It only saves hopeless work."""
    checks = affordable_checks(problem.typical.link, problem.budget)
    return log_heavy(problem, depth) - checks * math.log(2) + math.log(_LUCKIEST)


def log_average_tail(problem: Problem, depth: int) -> float:
    """The tail of an average CRC, which lets one heavy codeword in 2^m pass."""
    return log_heavy(problem, depth) - problem.link.frame.checks * math.log(2)


def log_heavy(problem: Problem, depth: int) -> float:
    """The inner code's codewords beyond `depth`, priced as a CRC's own remainder prices them."""
    channel = problem.bound.channel
    inner = inner_to(problem.typical.link, depth, channel)
    heavy = inner.log_tail(depth)[0]
    if problem.bound.kind == "product" and heavy > -math.inf:
        # Each event has its own factor c, which matters once most codewords hold several.
        log_c = channel.log_scale(inner.next_distance(-1))[0]
        heavy = min(heavy, log_heavy_sum(problem.link.frame, depth, channel.log_w[0], log_c))
    return float(heavy)


def log_gap(log_low: float, log_high: float) -> float:
    """log(high - low)."""
    if log_high <= log_low:
        return -math.inf
    return log_high + math.log(-math.expm1(log_low - log_high))


def log_rival(link: Link, leaders: Leaders, winner: int) -> float:
    """The least counted part of a CRC that could beat the winner."""
    same = winner, twin(link, winner)
    return min((s.amount for other, s in leaders.items() if other not in same), default=math.inf)


def twin(link: Link, koopman: int) -> int:
    """The reciprocal, if the frame reads the same backward, as it then ties at every depth."""
    code = link.code.serial
    if code.feedback or not link.frame.is_plain or not _is_its_own_mirror(code, link.n):
        return koopman
    return gf2.reverse(2 * koopman + 1, link.m + 1) >> 1


@lru_cache(maxsize=16)
def _is_its_own_mirror(code: ConvCode, n: int) -> bool:
    """Whether, for each sent bit, another taps the same message bits counted from the far end."""
    # A frame that is shorter by whole periods has the same ends and the same middle.
    n -= max(n - _ENOUGH_STAGES - 2 * code.period, 0) // code.period * code.period
    messages = np.eye(n, dtype=np.uint8)
    taps = (code.encode(messages) ^ code.encode(0 * messages)).T
    return sorted(map(bytes, taps)) == sorted(map(bytes, taps[:, ::-1]))
