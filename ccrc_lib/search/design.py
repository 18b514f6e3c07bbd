"""The best CRC of a degree: among all polynomials, a sample or a list."""

import hashlib
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import astuple, replace
from typing import Any

from ccrc_lib.bounds.union import KINDS
from ccrc_lib.model.channel import as_channel
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.link import Link, covered_bits
from ccrc_lib.rates.operating_point import inner_link, one_channel
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.errors import InputError, one_of, whole_number
from ccrc_lib.search import finals
from ccrc_lib.search.candidates import Wanted
from ccrc_lib.search.checkpoint import Checkpoint
from ccrc_lib.search.cost import beam_seconds, proof_allowance, require_affordable
from ccrc_lib.search.depth import ROUNDING, first_depth, is_decided_near_dmin, proving_depth
from ccrc_lib.search.problem import Problem, as_problem
from ccrc_lib.search.proof import bound_within, log_gap, log_rival
from ccrc_lib.search.ranking import NO_BAR, ByBound, ByCounts
from ccrc_lib.search.result import Design, SearchInterrupted
from ccrc_lib.search.scan import Scanner, Standings
from ccrc_lib.spectrum.events import as_distance
from ccrc_lib.spectrum.hamming import hamming_distances

Point = tuple[float | None, float | None, float | None]
"""`snr_db`, `ebn0_db` and `frame_error_rate`."""

_HIGHEST_DB = 40
# The SNR of a frame error rate is measured, and another release may find it this far away.
_MEASURED_DB = 0.15
_AT_ONCE = 1 << 16
_RUNNERS_UP = 5
_MOST_LISTED_RUNNERS_UP = 50
# A proof needs a rival besides the winner and its reciprocal, and finalists may each have one too.
_FEWEST_LEADERS = {"soft": 3, "hard": 2 * finals.MOST_ESTIMATES}


class TooDemanding(InputError):
    """No candidate has the Hamming distance that was asked for."""


def design_crc(
    code: Link | ConvCode | str,
    k: int | None = None,
    degree: int | None = None,
    *,
    snr_db: float | None = None,
    ebn0_db: float | None = None,
    frame_error_rate: float | None = None,
    modulation: str = "qpsk",
    decisions: str = "soft",
    fading: str | None = None,
    kind: str = "product",
    candidates: Wanted = None,
    seed: int = 0,
    min_hamming_distance: int | None = None,
    max_distance: int | None = None,
    runners_up: int | None = None,
    workers: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Any = None,
    budget: Budget | float | None = None,
) -> Design:
    """Search the 2^(degree - 1) polynomials for the one that misses the fewest bad frames.

    Call it as `design_crc(code, k, degree)`, or as `design_crc(link, degree=)` for that very frame.
    A link's own degree is the default, and at that degree the winner keeps its preset and mask.

    Without an SNR or a frame error rate they are ranked as in Section IV, by their undetectable
    codewords, lowest distance first; the smallest polynomial wins a tie. With one they are
    ranked by the bound `kind`, and with hard decisions the finalists by their estimated rates.

    Args:
        candidates: The size of a sample, which `seed` chooses, or a list of CRCs to rank.
        min_hamming_distance: The least Hamming distance that the CRC must have by itself.
        max_distance: How far candidates are compared, past dmin. By default ties are followed for
            six distances, and a bound goes deeper until the winner is proven, while that is cheap.
        runners_up: By default five, or the rest of a list, up to fifty.
        checkpoint: A file that records progress, and from which the same call resumes.
        executor: A `concurrent.futures` executor or a Dask client, instead of threads.

    Raises:
        SearchRefused: A `BudgetError`, at once, if the search would be over the budget.
        SearchInterrupted: A `KeyboardInterrupt` that holds the leader so far.

    >>> design = design_crc("133,171", k=1024, degree=8)
    >>> hex(design.crc.koopman), design.dmin, design.count
    ('0x89', 16, 1023)
    """
    if isinstance(code, Link) and degree is None and k is not None:
        k, degree = None, k
    problem = as_problem(code, k, degree, budget, candidates, seed, min_hamming_distance)
    max_distance = as_depth(max_distance, problem.link)
    if runners_up is None:
        listed = len(problem.candidates.listed)
        runners_up = min(listed, _MOST_LISTED_RUNNERS_UP) if listed else _RUNNERS_UP
    runners_up = whole_number(runners_up, "runners_up", 0, 10**6)
    problem = replace(problem, runners_up=runners_up, keep=runners_up + 1)
    bound = as_bound(kind, modulation, decisions, fading)
    problem = ranked_at(problem, bound, (snr_db, ebn0_db, frame_error_rate))
    scanner = Scanner(workers, executor)
    if checkpoint is not None:
        search = _identity(problem, bound.kind, max_distance)
        slack = _MEASURED_DB if frame_error_rate else 0.0
        scanner.checkpoint = Checkpoint(checkpoint, search, problem.candidates, slack)
    with leaving_the_leader(scanner):
        return best_design(problem, scanner, max_distance)


def as_depth(max_distance: int | None, link: Link) -> int | None:
    return None if max_distance is None else min(as_distance(max_distance), link.sent_bits)


def as_bound(kind: str, modulation: str, decisions: str, fading: str | None) -> ByBound:
    """From a user's words, with a channel that has no SNR yet."""
    return ByBound(as_channel((), modulation, decisions, fading), one_of(kind, "kind", KINDS))


def ranked_at(problem: Problem, bound: ByBound, point: Point) -> Problem:
    """The problem as ranked by the bound at `point`, or by counts if that is empty.

    A search that is over the budget is refused before any time is spent on finding its SNR.
    """
    if any(value is not None for value in point):
        require_affordable(replace(problem, ranking=bound))
        return replace(problem, ranking=bound_at(problem, bound, point))
    if bound.channel != as_channel((), bound.channel.modulation):
        raise InputError(
            "`decisions` and `fading` change a bound, and without an SNR the ranking is by counts: "
            "give `snr_db`, `ebn0_db` or `frame_error_rate`"
        )
    require_affordable(problem)
    return problem


def bound_at(problem: Problem, bound: ByBound, point: Point) -> ByBound:
    _, modulation, decisions, fading = astuple(bound.channel)
    link = problem.link
    # With hard decisions the frame error rate depends on the word sent, and so on the polynomial.
    if point[-1] is not None and decisions == "hard":
        link = inner_link(link)
    channel = one_channel(link, *point, modulation, decisions, fading, problem.budget)
    if channel.gamma[0] > 10 ** (_HIGHEST_DB / 10) and channel.fading == "none":
        raise InputError(
            f"above {_HIGHEST_DB} dB the bounds are too small to rank in floating point. Leave "
            "the SNR out, to rank by the lowest distances"
        )
    return replace(bound, channel=channel)


@contextmanager
def leaving_the_leader(scanner: Scanner) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if scanner.latest and scanner.latest.leaders:
            raise SearchInterrupted(scanner.latest) from None
        raise


def best_design(problem: Problem, scanner: Scanner, max_distance: int | None = None) -> Design:
    """Rank by counts or by the bound. At a high SNR the bound starts from the leaders by counts."""
    if max_distance is not None:
        problem.budget.require("comparing CRCs", "max_distance", max_distance, problem.typical.cost)
    if isinstance(problem.ranking, ByCounts):
        return finals.by_counts(_pass(problem, scanner), max_distance)
    problem = replace(
        problem, keep=max(problem.keep, _FEWEST_LEADERS[problem.bound.channel.decisions])
    )
    dmin = problem.likely_dmin
    seeds = []
    if max_distance is not None or is_decided_near_dmin(problem.at_depth(dmin)):
        leaders = _pass(replace(problem, ranking=ByCounts()), scanner).leaders
        seeds = list(leaders)
        dmin = -leaders[seeds[0]].minus_depth
    if max_distance is None:
        problem = problem.at_depth(first_depth(problem.at_depth(dmin)))
        beam = beam_seconds(problem)
    elif max_distance >= dmin:
        problem = problem.at_depth(max_distance)
        beam = None
    else:
        raise InputError(
            f"`max_distance={max_distance}` cannot rank these CRCs, since some have no "
            f"undetectable codeword below distance {dmin}. Use at least that"
        )
    problem = replace(problem, keep=max(problem.keep, finals.finalists(problem)))
    standings = _ever_deeper(problem, scanner, seeds, beam)
    # A beam may be all that stands in the way of a proof.
    alone = problem.members == 1
    if alone and standings.narrowed and _is_proven(replace(standings, left_out=math.inf)):
        beam = beam_seconds(problem, to_prove=True)
        standings = _ever_deeper(standings.problem, scanner, list(standings.leaders), beam)
    return finals.by_bound(standings, _is_proven(standings))


def _pass(
    problem: Problem, scanner: Scanner, seeds: Sequence[int] = (), beam: float | None = None
) -> Standings:
    """Through all the candidates, for those that are no worse than the best `seeds`."""
    seeds = seeds[: problem.keep]
    standings = scanner.best(problem, seeds, max(map(problem.score, seeds), default=NO_BAR), beam)
    if not standings.leaders:
        raise _too_demanding(problem)
    return standings


def _ever_deeper(
    problem: Problem, scanner: Scanner, seeds: list[int], beam: float | None
) -> Standings:
    """A pass by the bound, and then deeper ones while they help, unless the depth was asked for."""
    standings = _pass(problem, scanner, seeds, beam)
    winner = standings.winner
    counted = standings.leaders[winner].amount
    depth = problem.bound.depth
    # A family needs each member's best bound, but no proof that has to win back a beam's losses.
    hopeful = problem.members == 1 or not standings.narrowed
    if counted == -math.inf:  # The estimate of the greatest dmin was too low.
        depth = -min(map(replace(problem, ranking=ByCounts()).score, standings.leaders)).minus_depth
    elif beam and hopeful:
        lead = log_gap(counted, log_rival(problem.link, standings.leaders, winner))
        depth = proving_depth(problem, counted, lead)
    if depth == problem.bound.depth:
        return standings
    return _ever_deeper(problem.at_depth(depth), scanner, list(standings.leaders), beam)


def _is_proven(standings: Standings) -> bool:
    """Whether the winner's whole bound can be brought under every rival's counted part."""
    problem = standings.problem
    winner = standings.winner
    rival = min(log_rival(problem.link, standings.leaders, winner), standings.left_out)
    if problem.bound.channel.decisions == "hard":  # The least bound is then not the least rate.
        return rival == math.inf
    counted = standings.leaders[winner].amount
    negligible = counted + math.log(ROUNDING)
    if rival >= counted and problem.log_inner_tail(problem.bound.depth) <= negligible:
        return True
    return (
        bound_within(problem, problem.spectrum(winner), rival, proof_allowance(problem)) is not None
    )


def _too_demanding(problem: Problem) -> TooDemanding:
    candidates = problem.candidates
    k = covered_bits(problem.link)
    least = problem.min_hamming_distance or 0
    numbers = candidates.numbers
    blocks = (range(first, min(first + _AT_ONCE, numbers.stop)) for first in numbers[::_AT_ONCE])
    best = max(
        hamming_distances(candidates.koopmans(block), k, least, budget=problem.budget).max()
        for block in blocks
    )
    who = f"no CRC of degree {problem.degree}"
    most = "the best possible"
    if not candidates.exhaustive:
        who = f"none of the {candidates.count:,} candidates"
        most = "the greatest among them"
    return TooDemanding(
        f"{who} has a Hamming distance of {least} on {k:,} data bits: {most} is {best}. "
        "Lower `min_hamming_distance`. Or raise the `degree`"
    )


def _identity(problem: Problem, kind: str, max_distance: int | None) -> dict[str, Any]:
    """What tells this search from another, in a checkpoint."""
    channel = problem.ranking.channel
    link = problem.link
    layout = repr((link.parity, link.covered, link.order, link.sent)).encode()
    plain_channel = channel is None or channel == as_channel(channel.snr_db)
    return {
        "code": link.code.arguments(),
        "k": link.k,
        "degree": link.m,
        "layout": None if link.frame.is_plain else hashlib.sha256(layout).hexdigest(),
        "candidates": problem.candidates.identity(),
        "min_hamming_distance": problem.min_hamming_distance,
        "snr_db": None if channel is None else channel.snr_db[0],
        "channel": None if plain_channel else str(channel),
        "kind": kind,
        "max_distance": max_distance,
        "runners_up": problem.runners_up,
    }
