"""The best CRC of a degree, by exhaustive search."""

import itertools
import math
import os
from dataclasses import replace
from typing import Any

import numpy as np

from ccrc_lib.counting.events import as_distance
from ccrc_lib.counting.spectrum import UndetectedSpectrum, next_depth, spectrum_to
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.snr import one_snr_db
from ccrc_lib.rates.bounds import KINDS, from_log
from ccrc_lib.rates.remainder import inner_spectrum
from ccrc_lib.runtime.budget import Budget, Cost
from ccrc_lib.runtime.errors import InputError, one_of, whole_number
from ccrc_lib.runtime.progress import progress
from ccrc_lib.runtime.workers import worker_count
from ccrc_lib.search.checkpoint import Position, as_checkpoint
from ccrc_lib.search.cost import require_affordable, scan_cost
from ccrc_lib.search.problem import Problem, as_problem
from ccrc_lib.search.result import Candidate, Design
from ccrc_lib.search.scan import Leaders, Scanner

TIE_DISTANCES = 6
_FIRST_TAIL_SHARE = 0.25
_HIGHEST_DB = 40


def design_crc(
    code: ConvCode | str,
    k: int,
    degree: int,
    *,
    snr_db: float | None = None,
    ebn0_db: float | None = None,
    kind: str = "product",
    max_distance: int | None = None,
    runners_up: int = 5,
    workers: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Any = None,
    budget: Budget | float | None = None,
) -> Design:
    """Search all 2^(degree - 1) polynomials for the one that misses the fewest bad frames.

    Without an SNR they are ranked as in Section IV, by their undetectable codewords, lowest
    distance first; the smallest polynomial wins a tie. With one (QPSK) they are ranked by the
    counted part of the bound `kind`.

    Args:
        max_distance: How far candidates are compared, past dmin. By default ties are followed for
            six distances, and a bound goes deeper until the winner is proven, while that is cheap.
        checkpoint: A file that records progress, and from which the same call resumes.
        executor: A `concurrent.futures` executor or a Dask client, instead of threads.

    >>> design = design_crc("133,171", k=1024, degree=8)
    >>> hex(design.crc.koopman), design.dmin, design.count
    ('0x89', 16, 1023)
    """
    problem = as_problem(code, k, degree, budget)
    if snr_db is not None or ebn0_db is not None:
        snr_db = one_snr_db(problem.typical.link, snr_db, ebn0_db)
        if snr_db > _HIGHEST_DB:
            raise InputError(
                f"above {_HIGHEST_DB} dB the bounds are too small to rank in floating point. Leave "
                "the SNR out, to rank by the lowest distances"
            )
    problem = replace(problem, snr_db=snr_db, kind=one_of(kind, "kind", KINDS))
    if max_distance is not None:
        max_distance = min(as_distance(max_distance), problem.typical.link.sent_bits)
    runners_up = whole_number(runners_up, "runners_up", 0, 10**6)
    # A proof needs a rival besides the winner and its reciprocal.
    problem = replace(problem, keep=max(runners_up + 1, 1 if snr_db is None else 3))
    require_affordable(problem)
    if max_distance is not None:
        counting = replace(problem, depth=None if snr_db is None else max_distance).typical
        problem.budget.require("comparing CRCs", "max_distance", max_distance, counting.cost)
    search = {"code": problem.code.arguments(), "k": problem.k, "degree": problem.degree}
    search |= {"snr_db": snr_db, "kind": problem.kind, "max_distance": max_distance}
    saved = as_checkpoint(checkpoint, search | {"runners_up": runners_up})
    scanner = Scanner(worker_count(workers), executor, saved)
    position = (saved and saved.load()) or Position(None, 0, [])
    problem = replace(problem, depth=position.depth)
    leaders = scanner.scan(problem, position.leaders, position.next)
    if snr_db is None:
        return _by_counts(problem, leaders, runners_up, max_distance)
    while (depth := _next_pass(problem, leaders, max_distance)) is not None:
        problem = replace(problem, depth=depth)
        leaders = scanner.scan(problem, list(leaders)[: problem.keep])
    return _by_bound(problem, leaders, runners_up)


def _by_counts(problem: Problem, leaders: Leaders, runners_up: int, limit: int | None) -> Design:
    groups = [
        _break_ties(problem, list(tied), -score.minus_depth, limit)
        for score, tied in itertools.groupby(leaders, leaders.__getitem__)
    ]
    ranked = [spectrum for group in groups for spectrum in group]
    best = ranked[0]
    if limit is not None and limit > best.max_distance:
        best = spectrum_to(problem.counting(_crc(best).koopman), limit)
    ties = [_crc(other) for other in groups[0][1:] if other.counts == ranked[0].counts]
    return _design(problem, [best, *ranked[1 : runners_up + 1]], ties, proven=True)


def _break_ties(
    problem: Problem, koopmans: list[int], dmin: int, limit: int | None
) -> list[UndetectedSpectrum]:
    """Spectra in rank order, each as deep as it took to part it from the others."""
    last = dmin + TIE_DISTANCES if limit is None else limit
    countings = [problem.counting(koopman) for koopman in koopmans]
    spectra = {counting: spectrum_to(counting, dmin) for counting in countings}
    allowed = problem.budget if limit is not None else problem.budget.for_refinement()
    groups, depth = [countings], dmin
    with progress("Breaking ties", last - dmin) as advance:
        while depth < last and (tied := [c for group in groups if len(group) > 1 for c in group]):
            deeper = next_depth(tied[0], depth, last)
            if not all(allowed.admits(counting.cost(deeper)) for counting in tied):
                break
            for counting in tied:
                spectra[counting] = spectrum_to(counting, deeper)
                advance((deeper - depth) / len(tied))
            depth = deeper
            keys = {c: [s.counts.get(d, 0) for d in range(depth + 1)] for c, s in spectra.items()}
            groups = [
                list(level)
                for group in groups
                for _, level in itertools.groupby(sorted(group, key=keys.__getitem__), keys.get)
            ]
    return [spectra[counting] for group in groups for counting in group]


def _next_pass(problem: Problem, leaders: Leaders, fixed: int | None) -> int | None:
    """The depth of the next pass by the bound, or None if the last one stands."""
    koopman, score = next(iter(leaders.items()))
    depth, first = -score.minus_depth, problem.depth is None
    if not first and (fixed is not None or _is_proven(problem, leaders)):
        return None
    if first and fixed is not None and fixed < depth:
        raise InputError(
            f"max_distance={fixed} cannot rank these CRCs, since some have no undetectable "
            f"codeword below distance {depth}. Use at least that"
        )
    counting = replace(problem, depth=depth).counting(koopman)
    counted = problem.log_bound(spectrum_to(counting, depth))

    def cost(depth: int) -> Cost:
        return scan_cost(replace(problem, depth=depth), counted)

    if fixed is not None:
        problem.budget.require("ranking by the bound", "max_distance", fixed, cost)
        return fixed
    if first:
        problem.budget.require("ranking by the bound", "max_distance", depth, cost)
    refinement = problem.budget.for_refinement()
    seconds = max(refinement.seconds, 4 * scan_cost(replace(problem, depth=None)).seconds)
    allowed = replace(refinement, seconds=min(seconds, problem.budget.seconds))
    wanted = counted + math.log(_FIRST_TAIL_SHARE) if first else _log_lead(leaders)
    inner = inner_spectrum(counting.link, depth + 12, problem.channel)
    depths = range(depth + (not first), depth + 12)
    enough = next((d for d in depths if inner.log_remainder(d)[0] <= wanted), depths.stop)
    deeper = allowed.largest(cost, depth, enough)
    helps = inner.counts[depth + 1 : deeper + 1].any() and inner.log_remainder(deeper)[0] < 0
    return deeper if first or helps else None


def _log_lead(leaders: Leaders) -> float:
    """log of the gap between the winner's counted part and that of the best rival not tied."""
    best, *others = sorted({score.amount for score in leaders.values()})
    return others[0] + math.log(-math.expm1(best - others[0])) if others else -math.inf


def _is_proven(problem: Problem, leaders: Leaders) -> bool:
    depth = problem.depth or 0
    tail = inner_spectrum(problem.typical.link, depth, problem.channel).log_remainder(depth)[0]
    all_tie = len(leaders) == len(problem.candidates) and len(set(leaders.values())) == 1
    return all_tie or bool(tail <= _log_lead(leaders))


def _by_bound(problem: Problem, leaders: Leaders, runners_up: int) -> Design:
    winner, *others = leaders
    shown = [winner, *others[:runners_up]]
    spectra = [spectrum_to(problem.counting(koopman), problem.depth or 0) for koopman in shown]
    ties = [CRC.from_koopman(other) for other in others if leaders[other] == leaders[winner]]
    return _design(problem, spectra, ties, _is_proven(problem, leaders))


def _design(
    problem: Problem, ranked: list[UndetectedSpectrum], ties: list[CRC], proven: bool
) -> Design:
    def candidate(spectrum: UndetectedSpectrum) -> Candidate:
        dmin = min(spectrum.counts)
        product = float(from_log(np.array(problem.log_bound(spectrum)))) if by_bound else None
        return Candidate(_crc(spectrum), dmin, spectrum.counts[dmin], spectrum.counts, product)

    best, by_bound = ranked[0], problem.snr_db is not None
    return Design(
        **vars(candidate(best)),
        link=best.link,
        ties=ties,
        runners_up=[candidate(spectrum) for spectrum in ranked[1:]],
        spectrum=best,
        max_distance=best.max_distance,
        snr_db=problem.snr_db,
        kind=problem.kind if by_bound else None,
        proven=proven,
    )


def _crc(spectrum: UndetectedSpectrum) -> CRC:
    assert spectrum.link.crc is not None
    return spectrum.link.crc
