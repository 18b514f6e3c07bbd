"""What a search is for: a link, the candidates for its CRC, and how they are ranked."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.crc import CRC, placeholder_crc, with_polynomial
from ccrc_lib.model.link import Link, covered_bits
from ccrc_lib.notation.crc_catalogue import MAX_DEGREE, Definition
from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.budget import Budget, Cost, as_budget
from ccrc_lib.runtime.errors import InputError, whole_number
from ccrc_lib.search.candidates import Candidates, Wanted, listed_crcs
from ccrc_lib.search.plan import depth_with_hits, sieves
from ccrc_lib.search.ranking import NO_BAR, ByBound, ByCounts, Ranking, Score
from ccrc_lib.search.sieves.inner_codewords import (
    CACHE_MEGABYTES,
    CodewordList,
    codeword_list,
    inner_to,
)
from ccrc_lib.search.sieves.step import LEADERS_SEEN, Prices, Step
from ccrc_lib.spectrum.codewords import by_distance
from ccrc_lib.spectrum.counter import CodewordCounter, Tally
from ccrc_lib.spectrum.hamming import hamming_cost, hamming_distances
from ccrc_lib.spectrum.undetected import UndetectedSpectrum

# A count that is quicker than this gains nothing from a list.
_QUICK_SECONDS = 2e-3


@dataclass(frozen=True)
class _SharingCounter(CodewordCounter):
    """One of several counters that may share a list of the inner code's codewords.

    Attributes:
        typical: The link by which the list is known.
        sharers: How many counts would repay its making.
        megabytes: The most that it may hold.
    """

    typical: Link = field(kw_only=True)
    sharers: int = field(kw_only=True)
    megabytes: float = field(kw_only=True)

    def cost(self, depth: int) -> Cost:
        return self._by_list(depth)[0]

    def count(self, depth: int) -> Tally:
        cost, listed = self._by_list(depth)
        if not listed or not self.budget.admits(cost):
            return super().count(depth)
        shapes = {s: n for s, n in listed.shapes(self.link.divisor >> 1).items() if sum(s) <= depth}
        return Tally(by_distance(shapes), shapes, "exclusion", int(listed.walked))

    def _by_list(self, depth: int) -> tuple[Cost, CodewordList | None]:
        own = super().cost(depth)
        listed = (
            None
            if self.events_only or own.seconds < _QUICK_SECONDS
            else codeword_list(self.typical, depth)
        )
        if listed and listed.setup.megabytes <= self.megabytes:
            shared = listed.setup.times(1 / self.sharers).then(Cost(listed.seconds_alone, 0))
            if shared < own:
                return shared, listed
        return own, None


@dataclass(frozen=True)
class Problem:
    """`link` has a CRC of the degree sought, which lends every candidate its preset and mask."""

    link: Link
    candidates: Candidates
    budget: Budget
    min_hamming_distance: int | None = None
    ranking: Ranking = field(default_factory=ByCounts)
    keep: int = 1
    """How many of the best are wanted, besides those that tie with them."""
    runners_up: int = 0
    """How many of them are reported after the winner."""
    seed: int = 0
    """For the estimates that rank the finalists with hard decisions."""
    members: int = 1
    """How many links share the memory and the optional work, in a family."""

    @property
    def degree(self) -> int:
        return self.link.m

    @property
    def bound(self) -> ByBound:
        """The ranking, for the steps that only a search by a bound takes."""
        assert isinstance(self.ranking, ByBound)
        return self.ranking

    @cached_property
    def typical(self) -> CodewordCounter:
        """A candidate with no special structure, which stands for all of them in estimates."""
        crc = CRC.from_koopman((0x9E3779B97F4A7C15 >> 64 - self.degree) | 1)
        return CodewordCounter(self.link.with_crc(crc), self.budget, self.ranking.methods)

    @property
    def likely_dmin(self) -> int:
        """An estimate of the greatest dmin: one candidate in all escapes so many errors by luck."""
        return depth_with_hits(self.typical.link, math.log(self.candidates.count + 1))

    @property
    def refinement(self) -> Budget:
        """For one piece of optional work on this link."""
        whole = self.budget.for_refinement()
        return replace(whole, seconds=whole.seconds / self.members)

    def exact_cost(self, depth: int) -> Cost:
        """The estimated cost of counting one candidate."""
        return self.counter(self.typical.link).cost(depth)

    def at_depth(self, depth: int) -> "Problem":
        return replace(self, ranking=replace(self.bound, depth=depth))

    def log_inner_tail(self, depth: int) -> float:
        """The bound on all of the inner code's codewords beyond `depth`."""
        inner = inner_to(self.typical.link, depth, self.bound.channel)
        return float(inner.log_tail(depth)[0])

    def crc_for(self, koopman: int) -> CRC:
        """A listed CRC as it was given, or else with the link's preset, mask and reflection."""
        listed = self.candidates.by_koopman.get(koopman)
        if listed and (listed.name or listed != CRC.from_koopman(koopman)):
            return listed
        own = self.link.crc
        assert own is not None
        return with_polynomial(own, CRC.from_koopman(koopman))

    def link_for(self, koopman: int) -> Link:
        return self.link.with_crc(self.crc_for(koopman))

    def counter(self, link: Link, sharers: int = LEADERS_SEEN) -> CodewordCounter:
        """The cheapest way to count the codewords of one of so many candidates."""
        return _SharingCounter(
            link,
            self.budget,
            self.ranking.methods,
            typical=self.typical.link,
            sharers=min(sharers, self.candidates.count),
            megabytes=self._list_megabytes,
        )

    def score(self, koopman: int, bar: Score = NO_BAR) -> Score:
        """Exact."""
        if koopman not in self._scored:
            self._scored[koopman] = self.ranking.spectrum(self.counter(self.link_for(koopman)), bar)
        return self.ranking.score(self._scored[koopman])

    def limits(self, bar: Score) -> list[tuple["Problem", Prices]]:
        """What a candidate must keep within to reach the bar, on each link."""
        return [(self, self.ranking.prices(bar))]

    def spectrum(self, koopman: int) -> UndetectedSpectrum:
        """To the depth of the candidate's score."""
        depth = -self.score(koopman).minus_depth
        return self._scored[koopman].up_to(depth)

    def steps(self, prices: Prices | None, seconds: float = math.inf) -> list[Step]:
        """The least Hamming distance, and the sieves whose tables take at most `seconds`."""
        steps = sieves(self.typical.link, prices) if prices else []
        lists = Budget(seconds, self._list_megabytes)
        trees = Budget(seconds, self.budget.megabytes)
        steps = [step for step in steps if (lists if step.lanes > 1 else trees).admits(step.setup)]
        if least := self.min_hamming_distance:
            k = covered_bits(self.link)
            seconds = hamming_cost(self.degree, k, least).seconds
            steps.append(
                Step(
                    partial(_too_close, k, least, self.budget),
                    seconds,
                    0,
                    optional=False,
                    thorough=False,
                )
            )
        return steps

    @property
    def _list_megabytes(self) -> float:
        return min(self.budget.megabytes / 2, CACHE_MEGABYTES) / self.members

    @cached_property
    def _scored(self) -> dict[int, UndetectedSpectrum]:
        return {}


def _too_close(k: int, least: int, budget: Budget, koopmans: Array) -> Floats:
    """As shares of a limit: too low a Hamming distance is fatal."""
    return np.where(hamming_distances(koopmans, k, least, budget=budget) < least, math.inf, 0)


def with_degree(link: Link | ConvCode | str, k: int | None, degree: int) -> Link:
    """A link, or a code's plain frame, with some CRC of this degree: its own, if that has it."""
    crc = placeholder_crc(degree)
    if not isinstance(link, Link):
        return Link(link, crc, k)
    if k is not None:
        raise InputError("a Link has its own k: leave `k` out")
    if link.crc and (link.bitorder or link.byteorder):  # Those are relative to its reflections.
        crc = CRC(Definition(crc.full, 0, 0, link.crc.reflect_in, link.crc.reflect_out))
    return link if degree == link.m else link.with_crc(crc)


def as_problem(
    link: Link | ConvCode | str,
    k: int | None = None,
    degree: int | None = None,
    budget: Budget | float | None = None,
    candidates: Wanted = None,
    seed: int = 0,
    min_hamming_distance: int | None = None,
) -> Problem:
    """From a user's words. `link` may be a code, with `k`."""
    listed = listed_crcs(candidates)
    if degree is None:
        crc = listed[0] if listed else getattr(link, "crc", None)
        if not crc:
            raise InputError("give the degree of the CRC to design, as `degree=16`")
        degree = crc.degree
    degree = whole_number(degree, "degree", 1, MAX_DEGREE)
    if min_hamming_distance is not None:
        min_hamming_distance = whole_number(min_hamming_distance, "min_hamming_distance", 1, 65)
    seed = whole_number(seed, "seed", 0, 2**128)
    chosen = Candidates(degree, listed=listed)
    if not listed and candidates is not None:
        size = whole_number(candidates, "candidates", 1)
        if size < chosen.count:
            chosen = Candidates(degree, size, seed)
    link = with_degree(link, k, degree)
    return Problem(link, chosen, as_budget(budget), min_hamming_distance, seed=seed)
