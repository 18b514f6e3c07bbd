"""The two ways to order CRCs: by counts, and by a bound on a channel."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ccrc_lib.bounds.union import bound_terms, log_counted
from ccrc_lib.model.channel import Channel
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.search.sieves.step import Prices
from ccrc_lib.spectrum.counter import ALL_METHODS, METHODS_THAT_SEE_EVENTS, CodewordCounter
from ccrc_lib.spectrum.undetected import UndetectedSpectrum, spectrum_to, spectrum_with_dmin


class Score(NamedTuple):
    """Lower is better: (-dmin, count) by counts, and (-depth, log of counted) by a bound."""

    minus_depth: int
    amount: float


NO_BAR: Score = Score(1, math.inf)
"""Worse than any score."""

Leaders = dict[int, Score]
"""Koopman form to score, best first."""


@dataclass(frozen=True)
class ByCounts:
    """Section IV: the greatest dmin, and then the fewest undetectable codewords at dmin."""

    depth = None
    channel = None
    kind = None
    methods = ALL_METHODS

    def spectrum(self, counting: CodewordCounter, bar: Score) -> UndetectedSpectrum:
        """Counts that are deep enough to score. A candidate's dmin is likely to be the bar's."""
        spectrum = spectrum_with_dmin(counting, -bar.minus_depth)
        if spectrum.dmin is None:
            needed = counting.cost(spectrum.max_distance + 1)
            request = f"finding dmin for {counting.link}"
            raise counting.budget.refusal(request, needed, "A lower degree would fit.")
        return spectrum

    def score(self, spectrum: UndetectedSpectrum) -> Score:
        dmin = min(spectrum.counts)
        return Score(-dmin, spectrum.counts[dmin])

    def prices(self, bar: Score) -> Prices:
        """Prices under which exactly the candidates that score worse than `bar` lose."""
        depth = -bar.minus_depth
        fatal_below = np.where(np.arange(depth + 1) < depth, np.inf, 0)
        return Prices(depth, fatal_below, np.zeros(depth + 1), math.log(bar.amount))


@dataclass(frozen=True)
class ByBound:
    """The least counted part of the bound `kind`, up to `depth`, at the channel's one point.

    With hard decisions the bound counts a tie as lost, which overcharges the even distances up to
    severalfold. Where estimates will decide, `fair_ties` lets half be won: P(2j) = P(2j - 1). The
    score is then no part of a bound, but is nearer the rate.
    """

    channel: Channel
    kind: str = "product"
    depth: int = 0
    fair_ties: bool = True

    @property
    def methods(self) -> tuple[str, ...]:
        return METHODS_THAT_SEE_EVENTS if self.kind == "product" else ALL_METHODS

    @property
    def is_decided_by_rates(self) -> bool:
        """Whether estimates rank the finalists. They are of a Viterbi decoder, with no list."""
        return self.channel.decisions == "hard" and self.kind == "product"

    def spectrum(self, counting: CodewordCounter, bar: Score) -> UndetectedSpectrum:
        return spectrum_to(counting, self.depth)

    def log_counted(self, spectrum: UndetectedSpectrum) -> float:
        """The counted part of the bound itself."""
        return float(log_counted(bound_terms(spectrum, self.kind), self.channel)[0])

    def score(self, spectrum: UndetectedSpectrum) -> Score:
        pairwise = self._log_pairwise()
        terms = bound_terms(spectrum, self.kind).items()
        logs = [math.log(count) + pairwise[list(shape)].sum() for shape, count in terms]
        return Score(-self.depth, float(np.logaddexp.reduce(logs)))

    def prices(self, bar: Score) -> Prices:
        pairwise = self._log_pairwise()
        free = np.zeros(self.depth + 1)
        # A finite limit, so that a bar of zero gives shares and not NaN.
        limit = max(bar.amount, -1e300)
        if self.kind == "product":
            return Prices(self.depth, free, pairwise, limit)
        return Prices(self.depth, pairwise, free, limit)

    def _log_pairwise(self) -> Array:
        distances = np.arange(self.depth + 1)
        if self.fair_ties and self.is_decided_by_rates:
            distances[2::2] -= 1
        return self.channel.log_pairwise(distances)[:, 0]


Ranking = ByCounts | ByBound
