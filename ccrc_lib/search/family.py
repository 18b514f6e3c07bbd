"""One CRC for several links: the polynomial whose worst loss against a link's own best is least.

Each link's own search fixes its depth and its best bound. A bar on the worst loss is then a limit
on every link's counted part, so one pass serves, with the steps of all the links taken in turn.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link, covered_bits, require_link
from ccrc_lib.rates.undetected import UndetectedRate
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, quoted
from ccrc_lib.search.candidates import Wanted, listed_crcs
from ccrc_lib.search.cost import beam_seconds
from ccrc_lib.search.design import as_bound, as_depth, best_design, ranked_at
from ccrc_lib.search.finals import estimated_rate, finalists, judged
from ccrc_lib.search.problem import Problem, as_problem
from ccrc_lib.search.proof import log_average_tail, log_gap
from ccrc_lib.search.ranking import NO_BAR, Score
from ccrc_lib.search.result import Design
from ccrc_lib.search.scan import Scanner
from ccrc_lib.search.sieves.step import Prices
from ccrc_lib.spectrum.hamming import hamming_text

_MOST_FINALISTS = 6
# Beyond the depth sound CRCs differ by a few percent, and with hard decisions by far more.
_FINALISTS_WITHIN = {"soft": math.log(1.1), "hard": math.log(2)}
# A tail that is a smaller part of the bound than this is not worth summing for each CRC.
_NEGLIGIBLE = math.log(1e-3)
_DIGITS = 9


@dataclass(frozen=True)
class _Member:
    """A link, at the depth and operating point of its own search, which `best` won."""

    problem: Problem
    best: int

    @cached_property
    def log_tail(self) -> float:
        """An average CRC's, with which every candidate is charged."""
        return min(0, log_average_tail(self.problem, self.problem.bound.depth))

    @cached_property
    def has_finals(self) -> bool:
        """Whether each CRC's own tail, or its estimated rate, matters and is affordable."""
        matters = self.log_tail > self.log_bound(self.best) + _NEGLIGIBLE
        return self.problem.bound.is_decided_by_rates or (matters and finalists(self.problem) > 1)

    def log_bound(self, koopman: int) -> float:
        return float(np.logaddexp(self.problem.score(koopman).amount, self.log_tail))

    def log_final(self, koopman: int) -> float:
        if not self.has_finals:
            return self.log_bound(koopman)
        return math.log(max(judged(self.problem, koopman).figure, math.ulp(0)))


@dataclass(frozen=True)
class _WorstLoss:
    """The goal of a family's pass. A score is the log of the worst loss."""

    members: list[_Member]

    def score(self, koopman: int, bar: Score) -> Score:
        worst = Score(0, -math.inf)
        for member in sorted(self.members, key=lambda member: member.problem.link.k):
            loss = member.log_bound(koopman) - member.log_bound(member.best)
            worst = max(worst, Score(0, round(loss, _DIGITS)))
            if worst > bar:
                break
        return worst

    def limits(self, bar: Score) -> list[tuple[Problem, Prices]]:
        limits = []
        for member in self.members:
            most = member.log_bound(member.best) + bar.amount + 10**-_DIGITS
            limits += member.problem.limits(Score(0, log_gap(member.log_tail, most)))
        return limits


@dataclass(frozen=True)
class Family(Displayed):
    """One `crc` for all the `links`, which here carry it.

    `losses[i]` is link i's bound with `crc`, over that with its own best CRC among the same
    candidates, which `designs[i]` found. Bounds lie closer together than rates do, so a gain should
    be stated from `rates_of`. With hard decisions the losses are ratios of estimated rates, as
    `losses_are` says. `narrowed` means what it does in a `Design`.
    """

    crc: CRC
    losses: list[float]
    exhaustive: bool
    links: list[Link] = field(repr=False)
    designs: list[Design] = field(repr=False)
    _members: list[_Member] = field(repr=False, compare=False)
    _log_bests: list[float] = field(repr=False, compare=False)
    narrowed: bool = field(default=False, repr=False)

    @property
    def worst_loss(self) -> float:
        return max(self.losses)

    @property
    def losses_are(self) -> str:
        by_rates = self._members[0].problem.bound.is_decided_by_rates
        return "ratios of estimated rates" if by_rates else "ratios of bounds"

    def losses_of(self, crc: CRC | str) -> list[float]:
        """The same for a rival of this degree, such as the deployed CRC."""
        logs = [member.log_final(self._koopman(crc)) for member in self._members]
        return _ratios(np.subtract(logs, self._log_bests))

    def rates_of(self, crc: CRC | str) -> list[UndetectedRate]:
        """The estimated undetected error rate of each link with a CRC of this degree."""
        return [estimated_rate(member.problem, self._koopman(crc)) for member in self._members]

    def _koopman(self, crc: CRC | str) -> int:
        if (crc := CRC(crc)).degree != self.crc.degree:
            raise InputError(f"{crc} has degree {crc.degree}, and this family {self.crc.degree}")
        return crc.koopman

    def summary(self) -> dict[str, str]:
        first = self.designs[0]
        k = max(map(covered_bits, self.links))
        ranking = f"least worst loss in the {first.kind} bound ({first.channel})"
        if self.narrowed:
            ranking += "; only the most promising candidates were counted to the full depth"
        rows = {
            "Hamming distance": f"{hamming_text(self.crc, k)} on {k:,} data bits",
            "ranking": ranking,
            "losses are": self.losses_are,
            "worst loss": f"{self.worst_loss:.3g}",
        }
        if not self.exhaustive:
            rows["examined"] = first.summary()["examined"]
        for number, (design, loss) in enumerate(zip(self.designs, self.losses, strict=True), 1):
            link = design.link
            layout = "".join(f", {name}: {text}" for name, text in link.layout().items())
            rows[f"member {number}"] = (
                f"loses {loss:.3g} to Koopman 0x{design.crc.koopman:X}: {link.code}, "
                f"k = {link.k}{layout}, Es/N0 = {design.snr_db:g} dB"
            )
        return self.crc.summary() | rows


def design_family(
    links: Iterable[Link],
    degree: int | None = None,
    *,
    snr_db: ArrayLike | None = None,
    ebn0_db: ArrayLike | None = None,
    frame_error_rate: ArrayLike | None = None,
    modulation: str = "qpsk",
    decisions: str = "soft",
    fading: str | None = None,
    kind: str = "product",
    candidates: Wanted = None,
    seed: int = 0,
    min_hamming_distance: int | None = None,
    max_distance: int | None = None,
    workers: int | None = None,
    executor: Any = None,
    budget: Budget | float | None = None,
) -> Family:
    """The CRC that makes the largest loss of any link least; then the next largest, and so on.

    The links need no CRC. The operating point is one value for all of them, or one for each. The
    other arguments are those of `design_crc`, and `budget` is for each link. The winner has
    `min_hamming_distance` on the longest link.

    >>> family = design_family([Link("15,17", None, k) for k in (20, 300)], 9, snr_db=[8, 9])
    >>> hex(family.crc.koopman), [round(loss, 1) for loss in family.losses]
    ('0x1c2', [1.5, 1.0])
    """
    if isinstance(links, str) or not isinstance(links, Iterable):
        raise InputError(f"`links` must be a list of Link, not {quoted(links)}")
    if not (links := [require_link(link) for link in links]):
        raise InputError("`links` is empty: a family needs at least one Link")
    points = _points(len(links), snr_db=snr_db, ebn0_db=ebn0_db, frame_error_rate=frame_error_rate)
    wanted = listed_crcs(candidates) or candidates
    problems = [
        as_problem(link, None, degree, budget, wanted, seed, min_hamming_distance) for link in links
    ]
    if len(degrees := {problem.degree for problem in problems}) > 1:
        raise InputError(f"these links have CRCs of degrees {sorted(degrees)}: give one `degree`")
    bound = as_bound(kind, modulation, decisions, fading)
    problems = [
        ranked_at(replace(problem, members=len(links)), bound, point)
        for problem, point in zip(problems, points, strict=True)
    ]
    scanner = Scanner(workers, executor)
    # The longest goes first, as it is the one to find a Hamming distance out of reach.
    longest_first = sorted(problems, key=lambda problem: -covered_bits(problem.link))
    designs = {p: best_design(p, scanner, as_depth(max_distance, p.link)) for p in longest_first}
    members = [
        _Member(p.at_depth(designs[p].max_distance), designs[p].crc.koopman) for p in problems
    ]
    longest = members[problems.index(longest_first[0])].problem
    goal = _WorstLoss(members)
    bests = np.array([member.best for member in members], np.uint64)
    seeds = scanner.sift([(longest, None)], bests).koopmans.tolist()
    within = _FINALISTS_WITHIN[longest.bound.channel.decisions]
    ceiling = Score(0, min(goal.score(seed, NO_BAR) for seed in seeds).amount + within)
    keep = min((finalists(member.problem) for member in members if member.has_finals), default=1)
    beam = None if max_distance else sum(map(beam_seconds, problems))
    longest = replace(longest, keep=min(keep, _MOST_FINALISTS))
    standings = scanner.best(longest, seeds, ceiling, beam, goal)

    most = standings.leaders[standings.winner].amount + within
    logs = {
        koopman: [member.log_final(koopman) for member in members]
        for koopman, score in standings.leaders.items()
        if score.amount <= most
    }
    # An own search that was not proven may have missed one of these.
    log_bests = np.min([[m.log_final(m.best) for m in members], *logs.values()], axis=0)
    winner = min(logs, key=lambda k: (sorted(np.round(logs[k] - log_bests, _DIGITS))[::-1], k))
    return Family(
        problems[0].crc_for(winner),
        _ratios(logs[winner] - log_bests),
        longest.candidates.exhaustive,
        [member.problem.link_for(winner) for member in members],
        [designs[problem] for problem in problems],
        members,
        log_bests.tolist(),
        standings.left_out < math.inf,
    )


def _points(count: int, **ways: Any) -> list[tuple[Any, ...]]:
    """For each link, (snr_db, ebn0_db, frame_error_rate)."""
    if all(given is None for given in ways.values()):
        raise InputError(
            "a loss is a ratio of rates, so give `snr_db`, `ebn0_db` or `frame_error_rate`. "
            "Without an SNR, `good_crcs` has the paper's rule for several lengths"
        )
    columns = {name: np.array(given, object) for name, given in ways.items()}
    for name, column in columns.items():
        if column.shape not in ((), (count,)):
            raise InputError(
                f"`{name}` has {column.size} values for {count} links: give one, or one each"
            )
    return list(zip(*(np.broadcast_to(column, count) for column in columns.values()), strict=True))


def _ratios(logs: ArrayLike) -> list[float]:
    with np.errstate(over="ignore"):
        return [float(ratio) for ratio in np.exp(np.asarray(logs))]
