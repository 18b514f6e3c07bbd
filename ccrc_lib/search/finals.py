"""From the leaders of a pass to the order in which a design reports them."""

import itertools
import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from ccrc_lib.bounds.crc_tail import affordable_checks, tail_seconds
from ccrc_lib.bounds.union import evaluate
from ccrc_lib.rates.undetected import UndetectedRate, undetected_rate
from ccrc_lib.runtime.errors import BudgetError
from ccrc_lib.runtime.progress import progress
from ccrc_lib.search.problem import Problem
from ccrc_lib.search.proof import twin
from ccrc_lib.search.result import Candidate, Design, as_candidate, as_design
from ccrc_lib.search.scan import Standings
from ccrc_lib.spectrum.undetected import UndetectedSpectrum, spectrum_to

TIE_DISTANCES = 6

_MOST_BOUNDS = 16
MOST_ESTIMATES = 8
# With hard decisions, a CRC whose counted part is this many times the least may still be the best.
_MISORDERING = 3.5


def by_counts(standings: Standings, limit: int | None) -> Design:
    """Leaders that tie at dmin are compared further, to `limit` or for six distances."""
    problem = standings.problem
    spectra = dict[int, UndetectedSpectrum]()
    for _, tied in itertools.groupby(standings.leaders, standings.leaders.get):
        spectra |= _break_ties(problem, list(tied), limit)
    winner, *others = spectra
    ties = [koopman for koopman in others if spectra[koopman].counts == spectra[winner].counts]
    if limit is not None and limit > spectra[winner].max_distance:
        spectra[winner] = spectrum_to(problem.counter(spectra[winner].link, 1), limit)
    ranked = [as_candidate(problem, spectrum) for spectrum in spectra.values()]
    return as_design(standings, ranked, spectra[winner], ties, proven=True)


def _break_ties(
    problem: Problem, tied: list[int], limit: int | None
) -> dict[int, UndetectedSpectrum]:
    """Spectra in rank order, each as deep as it took to part it from the others."""
    spectra = {koopman: problem.spectrum(koopman) for koopman in tied}
    dmin = spectra[tied[0]].max_distance
    reach = TIE_DISTANCES * problem.link.frame.repetition
    last = dmin + reach if limit is None else limit
    allowed = problem.budget.for_refinement() if limit is None else problem.budget
    counters = {koopman: problem.counter(spectra[koopman].link, len(tied)) for koopman in tied}

    def counts(koopman: int) -> tuple[int, ...]:
        spectrum = spectra[koopman]
        return tuple(spectrum.counts.get(d, 0) for d in range(spectrum.max_distance + 1))

    with progress("Breaking ties", len(tied) * (last - dmin)) as advance:
        for depth in allowed.deepening(counters[tied[0]].cost, dmin, last, reach // 2):
            for koopman in tied:
                if further := depth - spectra[koopman].max_distance:
                    spectra[koopman] = spectrum_to(counters[koopman], depth)
                    advance(further)
            level = Counter(map(counts, tied))
            if not (tied := [koopman for koopman in tied if level[counts(koopman)] > 1]):
                break
    return {koopman: spectra[koopman] for koopman in sorted(spectra, key=counts)}


def finalists(problem: Problem) -> int:
    """How many leaders can be compared by `judged`. A tail must be summed with all its checks."""
    if problem.bound.is_decided_by_rates:
        return MOST_ESTIMATES
    link = problem.typical.link
    if affordable_checks(link, problem.budget) < link.frame.checks:
        return 0
    each = tail_seconds(link) + problem.exact_cost(problem.bound.depth).seconds
    return min(_MOST_BOUNDS, int(problem.refinement.seconds / each))


def judged(problem: Problem, koopman: int) -> Candidate:
    """A finalist, with its estimated `rate` for hard decisions, and else with its `upper`."""
    ranking = problem.bound
    spectrum = problem.spectrum(koopman)
    candidate = as_candidate(problem, spectrum)
    if ranking.is_decided_by_rates:
        return replace(candidate, rate=estimated_rate(problem, koopman))
    bound = evaluate(spectrum, ranking.channel, ranking.kind, "crc")
    return replace(candidate, upper=bound.counted + bound.tail)


def estimated_rate(problem: Problem, koopman: int) -> UndetectedRate:
    channel = problem.bound.channel
    return undetected_rate(
        problem.link_for(koopman),
        snr_db=channel.snr_db[0],
        modulation=channel.modulation,
        decisions=channel.decisions,
        fading=channel.fading,
        seed=problem.seed,
        budget=problem.budget,
    )


def by_bound(standings: Standings, proven: bool) -> Design:
    """Unless the first leader is `proven`, the first few are ranked again by `judged`."""
    problem = standings.problem
    leaders = standings.leaders
    finals = {} if proven else _finals(standings)
    # To nine digits, so that rounding does not part two that are equal.
    figures = {koopman: float(f"{finalist.figure:.8e}") for koopman, finalist in finals.items()}
    winner, *others = order = sorted(leaders, key=lambda koopman: figures.get(koopman, math.inf))
    ties = [
        k for k in others if leaders[k] == leaders[winner] and figures.get(k) == figures.get(winner)
    ]
    ranked = [finals.get(k) or as_candidate(problem, problem.spectrum(k)) for k in order]
    return as_design(standings, ranked, problem.spectrum(winner), ties, proven=proven)


def _finals(standings: Standings) -> dict[int, Candidate]:
    problem = standings.problem
    leaders = standings.leaders
    distinct = [k for k in leaders if not k > twin(problem.link, k) in leaders]
    distinct = distinct[: finalists(problem)]
    finals = dict[int, Candidate]()
    log_hopeless = math.inf
    if problem.bound.is_decided_by_rates:
        log_hopeless = leaders[standings.winner].amount + math.log(_MISORDERING)
    label = f"Comparing the leaders of degree {problem.degree}"
    # Where even one estimate is over the budget, the order of the pass stands.
    with progress(label, len(distinct)) as advance, suppress(BudgetError):
        for koopman in distinct if len(distinct) > 1 else []:
            if leaders[koopman].amount > log_hopeless:
                break
            finalist = finals[koopman] = judged(problem, koopman)
            if (mirror := twin(problem.link, koopman)) in leaders:
                finals[mirror] = replace(finalist, crc=problem.crc_for(mirror))
            if finalist.upper:
                log_hopeless = min(log_hopeless, math.log(finalist.upper))
            advance(1)
    return finals
