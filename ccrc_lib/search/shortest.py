"""The fewest check bits that meet a target."""

import math
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from ccrc_lib.bounds.union import UndetectedBound, bound_by, greatest_useful_depth
from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link, covered_bits
from ccrc_lib.notation.crc_catalogue import MAX_DEGREE
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, positive_number, whole_number
from ccrc_lib.runtime.progress import progress
from ccrc_lib.search.candidates import Candidates
from ccrc_lib.search.cost import require_affordable
from ccrc_lib.search.design import TooDemanding, as_bound, best_design, bound_at, leaving_the_leader
from ccrc_lib.search.plan import depth_with_hits
from ccrc_lib.search.problem import Problem, as_problem, with_degree
from ccrc_lib.search.proof import bound_within, log_average_tail, log_lucky_tail
from ccrc_lib.search.result import Design
from ccrc_lib.search.scan import Scanner
from ccrc_lib.search.sieves.inner_codewords import inner_to
from ccrc_lib.spectrum.parts import lightest_event

# Counting deeper, or taking an unproven winner's rival, seldom lowers a bound by more than this.
_NEAR_MISS = 2
_RIVALS = 4
# Where so many separate errors pass an average CRC, luck evens out: none has under this part of
# the average tail.
_MANY_HITS = 50
_UNAVOIDABLE = 0.35
_TOO_CLOSE = "none has the Hamming distance"


class TargetMissed(InputError):
    """No CRC up to `max_degree` was shown to meet the target.

    Attributes:
        cause: "degree" if more check bits are needed; "proof" if a CRC within `max_degree` is
            expected to meet the target but no bound shows it; or "hamming distance".
        degree: The least at which a typical CRC is expected to meet it, or None. An estimate.
    """

    def __init__(self, text: str, cause: str = "degree", degree: int | None = None) -> None:
        super().__init__(text)
        self.cause = cause
        self.degree = degree


@dataclass(frozen=True)
class ShortestCRC(Displayed):
    """A CRC of the lowest degree at which one was shown to have a `bound.upper` within `target`."""

    crc: CRC
    degree: int
    target: float
    design: Design = field(repr=False)
    bound: UndetectedBound = field(repr=False)

    def summary(self) -> dict[str, str]:
        rows = {"target": f"{self.target:.3g}", "undetected rate": f"≤ {self.bound.upper:.3g}"}
        if "order" in self.design.link.arguments() or self.design.link.sent:
            rows["degrees tried"] = f"only {self.degree}, for which this layout is written"
        return self.design.summary() | rows


def shortest_crc(
    code: Link | ConvCode | str,
    k: float | None = None,
    target: float | None = None,
    *,
    snr_db: float | None = None,
    ebn0_db: float | None = None,
    frame_error_rate: float | None = None,
    modulation: str = "qpsk",
    decisions: str = "soft",
    fading: str | None = None,
    kind: str = "product",
    max_degree: int = 20,
    candidates: int | None = None,
    seed: int = 0,
    min_hamming_distance: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    budget: Budget | float | None = None,
) -> ShortestCRC:
    """Search each degree in turn until a CRC's bound guarantees the undetected rate `target`.

    Call it as `shortest_crc(code, k, target)` or `shortest_crc(link, target=)`; the options are
    those of `design_crc`. The bound may be above the true rate, so a shorter CRC might do without
    the guarantee.

    Raises:
        TargetMissed: An `InputError` that says why no CRC up to `max_degree` will do.

    >>> shortest_crc("133,171", k=1024, target=1e-16, snr_db=8).degree
    5
    """
    if isinstance(code, Link) and target is None:
        k, target = None, k
    if (target := positive_number(target, "target")) >= 1:
        raise InputError(
            f"`target` is a probability such as 1e-9, so it is below 1, not {target:g}"
        )
    point = snr_db, ebn0_db, frame_error_rate
    if all(value is None for value in point):
        raise InputError("give one of `snr_db` (Es/N0), `ebn0_db` (Eb/N0) and `frame_error_rate`")
    bound = as_bound(kind, modulation, decisions, fading)
    sample = None if candidates is None else whole_number(candidates, "candidates", 1)
    links = _possible_links(code, k, whole_number(max_degree, "max_degree", 1, MAX_DEGREE))
    scanner = Scanner(workers, executor)

    def ranked(link: Link, roughly: bool = True) -> Problem:
        """Finding a frame error rate's SNR takes time, and the longest frame's is the highest."""
        problem = as_problem(link, None, None, budget, sample, seed, min_hamming_distance)
        measured = replace(problem, link=links[-1]) if roughly and frame_error_rate else problem
        ranking = replace(bound_at(measured, bound, point), fair_ties=False)
        return replace(problem, ranking=ranking).at_depth(lightest_event(link.frame))

    with leaving_the_leader(scanner):
        for link in links:
            found = _hopeless(ranked(link), target) or _meeting(
                ranked(link, False), scanner, target
            )
            if isinstance(found, ShortestCRC):
                return found

    every = _possible_links(code, k, MAX_DEGREE)
    index = bisect_left(every, True, key=lambda link: _typical_bound(ranked(link)) <= target)
    missed = (
        f"no CRC up to degree {links[-1].m} is sure to meet {target:g}: at that degree, {found}"
    )
    if index == len(every):
        raise TargetMissed(f"{missed}. Raise the SNR or the `target`")
    degree = every[index].m
    estimate = _typical_bound(ranked(every[index]))
    missed += f". A typical CRC of degree {degree} is estimated at {estimate:.0e} or less"
    if found == _TOO_CLOSE:
        raise TargetMissed(f"{missed}. Lower `min_hamming_distance`", "hamming distance", degree)
    if index >= len(links):
        raise TargetMissed(f"{missed}. Raise `max_degree`, the SNR or the target", "degree", degree)
    raise TargetMissed(
        f"{missed}, so it is the proof that fails. Design one of that degree and estimate its "
        "rate. Or raise the `budget`",
        "proof",
        degree,
    )


def _possible_links(code: Link | ConvCode | str, k: Any, max_degree: int) -> list[Link]:
    """A link for each degree, but those that the layout, the inputs or tail-biting rule out."""
    frame = code if isinstance(code, Link) else as_code(code)
    links = []
    for degree in range(1, max_degree + 1):
        with suppress(InputError):
            links.append(with_degree(frame, k, degree))
    # With none possible, this raises the reason.
    return links or [with_degree(frame, k, max_degree)]


def _typical_bound(problem: Problem) -> float:
    """An estimate: the average over CRCs, less the light codewords that most of them detect."""
    return math.exp(min(0, log_average_tail(problem, depth_with_hits(problem.typical.link, 1) - 1)))


def _hopeless(problem: Problem, target: float) -> str | None:
    """The reason, if by estimates alone no CRC of this degree can have a small enough bound."""
    log_target = math.log(target)
    if _log_unavoidable(problem) > log_target:
        return "the tail of heavy codewords that any CRC lets pass is above that by itself"
    allowed = problem.budget.share("target")
    limit = greatest_useful_depth(problem.link)
    deepest = allowed.largest(problem.typical.cost, problem.bound.depth, limit)
    if log_lucky_tail(problem, deepest) > log_target:
        return f"the bound's tail beyond distance {deepest} is above that by itself"
    return None


def _log_unavoidable(problem: Problem) -> float:
    """An estimate of the part of the bound that no CRC escapes."""
    link = problem.typical.link
    if covered_bits(link) < link.k:
        return -math.inf
    many = depth_with_hits(link, _MANY_HITS)
    # A factor x + 1 may catch every codeword of the next distance.
    many = inner_to(link, many, problem.bound.channel).next_distance(many)
    return log_average_tail(problem, many) + math.log(_UNAVOIDABLE)


def _meeting(problem: Problem, scanner: Scanner, target: float) -> ShortestCRC | str:
    """A CRC of this degree that meets the target, or the reason that there is none."""
    require_affordable(problem)
    try:
        design = best_design(replace(problem, keep=_RIVALS + 1, runners_up=_RIVALS), scanner)
    except TooDemanding:
        return _TOO_CLOSE
    for leader in [design] if design.proven else [design, *design.runners_up]:
        # A finalist's `upper` is nearly as low as its bound can be brought.
        if (leader.product or 0) > target or (leader.upper or 0) > _NEAR_MISS * target:
            continue
        if (bound := _least_bound(problem, leader.crc.koopman, target)).upper <= target:
            if leader is not design:
                alone = Candidates(problem.degree, listed=(leader.crc,))
                design = best_design(replace(problem, candidates=alone), scanner)
            design = replace(design, runners_up=[])
            return ShortestCRC(design.crc, problem.degree, target, design, bound)
        if bound.upper > _NEAR_MISS * target and not design.rate:
            break
    return "the best has a bound above that"


def _least_bound(problem: Problem, koopman: int, target: float) -> UndetectedBound:
    """The usual bound with the CRC's own tail, or a deeper one if only that meets the target."""
    counter = problem.counter(problem.link_for(koopman), 1)
    with progress(f"Bounding a CRC of degree {problem.degree}", 1):
        bound = bound_by(counter, problem.bound.channel, problem.bound.kind, None, "crc")
        if bound.upper <= target:
            return bound
        allowed = problem.budget.share("target")
        return bound_within(problem, bound.spectrum, math.log(target), allowed) or bound
