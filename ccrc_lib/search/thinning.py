"""Section IV step by step, and the paper's rule for a CRC that is good over several lengths."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ccrc_lib.model.channel import as_channel
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.crc import CRC
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.errors import InputError, quoted
from ccrc_lib.search.design import design_crc
from ccrc_lib.search.problem import Problem, as_problem
from ccrc_lib.search.scan import Scanner
from ccrc_lib.search.sieves.inner_codewords import inner_to
from ccrc_lib.search.sieves.step import Prices


class Round(NamedTuple):
    """At `distance`, the `survivors` are those left with the `fewest` undetectable codewords."""

    distance: int
    fewest: int
    survivors: int


def thin_candidates(
    code: ConvCode | str, k: int, degree: int, *, budget: Budget | float | None = None
) -> list[Round]:
    """How the candidates thin out, for each distance of the inner code until the search ends.

    >>> thin_candidates("133,171", k=1024, degree=5)[-1]
    Round(distance=14, fewest=4078, survivors=1)
    """
    problem = as_problem(code, k, degree, budget)
    design = design_crc(code, k, degree, runners_up=0, budget=budget)
    inner = inner_to(design.link, design.max_distance, as_channel(0))
    left = problem.candidates.koopmans(problem.candidates.numbers)
    rounds = []
    for distance in np.flatnonzero(inner.counts[: design.max_distance + 1]).tolist():
        fewest = sum(count for d, count in design.counts.items() if d <= distance)
        left = _with_at_most(problem, left, fewest, distance)
        rounds.append(Round(distance, design.counts.get(distance, 0), len(left)))
        if len(left) == 1 and distance >= design.dmin:
            break
    return rounds


def good_crcs(
    code: ConvCode | str,
    lengths: Iterable[int],
    degree: int,
    *,
    budget: Budget | float | None = None,
) -> list[CRC]:
    """Keep the CRCs with the largest dmin at the longest k, then at each shorter one (Section V).

    >>> CRC.from_koopman(0x314E) in good_crcs("133,171", [256, 512, 1024], degree=14)
    True
    """
    if isinstance(lengths, str) or not isinstance(lengths, Iterable):
        raise InputError(f"`lengths` must be a list of k, not {quoted(lengths)}")
    problems = [as_problem(code, k, degree, budget) for k in lengths]
    if not problems:
        raise InputError("`lengths` must hold at least one k")
    problems.sort(key=lambda problem: -problem.link.k)
    depth = max(
        design_crc(code, problems[0].link.k, degree, runners_up=0, budget=budget).dmin - 1, 0
    )
    left = problems[0].candidates.koopmans(problems[0].candidates.numbers)
    for problem in problems:
        # A shorter tail-biting frame can have a lower dmin.
        while not len(fewer := _with_at_most(problem, left, 0, depth)) and depth > 0:
            depth -= 1
        while len(fewer):
            left = fewer
            depth += 1
            fewer = _with_at_most(problem, left, 0, depth)
    return [CRC.from_koopman(int(koopman)) for koopman in left]


def _with_at_most(problem: Problem, koopmans: Array, count: int, depth: int) -> Array:
    """Those that have at most so many undetectable codewords up to `depth`, in order."""
    # The ladder's last rung, which sees every codeword, is taken only if its trees fit.
    by_exclusion = replace(problem.typical, methods=("exclusion",))
    problem.budget.require("comparing CRCs", "max_distance", depth, by_exclusion.cost)
    alike = np.zeros(depth + 1)
    prices = Prices(depth, alike, alike, math.log(count + 1 / 2))
    return np.sort(Scanner().sift([(problem, prices)], koopmans).koopmans)
