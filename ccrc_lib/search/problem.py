"""What a search is for, and how it ranks one candidate."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ccrc_lib.counting.methods import ALL_METHODS, METHODS_THAT_SEE_EVENTS, Counting
from ccrc_lib.counting.spectrum import UndetectedSpectrum, spectrum_to, spectrum_with_dmin
from ccrc_lib.model.channel import Channel, as_channel
from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.crc_text import MAX_DEGREE
from ccrc_lib.model.link import Link
from ccrc_lib.rates.bounds import bound_terms, log_counted
from ccrc_lib.runtime.budget import Budget, as_budget
from ccrc_lib.runtime.errors import whole_number
from ccrc_lib.runtime.jit import Floats


class Score(NamedTuple):
    """Lower is better: (-dmin, count) by the paper's rule, (-depth, log of counted) by a bound."""

    minus_depth: int
    amount: float


class Prices(NamedTuple):
    """A candidate loses if its codewords up to `depth` cost more than exp(`limit`).

    A codeword costs exp(by_total[its distance] + the sum of by_event[each event's distance]).
    """

    depth: int
    by_total: Floats
    by_event: Floats
    limit: float

    def share(self, log_price: Floats | float) -> Floats:
        """A price as a fraction of the limit, capped just past the point of losing."""
        return np.asarray(np.exp(np.minimum(log_price - self.limit, 1)))


@dataclass(frozen=True)
class Problem:
    """All CRCs of one degree, ranked by the paper's rule or, given a `depth`, by a bound."""

    code: ConvCode
    k: int
    degree: int
    budget: Budget
    snr_db: float | None = None
    kind: str = "product"
    depth: int | None = None
    keep: int = 1
    """How many of the best are wanted, besides those that tie with them."""

    @property
    def candidates(self) -> range:
        """In Koopman form."""
        return range(1 << self.degree - 1, 1 << self.degree)

    @property
    def typical(self) -> Counting:
        """A candidate with no special structure, which stands for all of them in estimates."""
        return self.counting((0x9E3779B97F4A7C15 >> 64 - self.degree) | 1)

    @property
    def channel(self) -> Channel:
        return as_channel(self.snr_db or 0)

    def counting(self, koopman: int) -> Counting:
        needs_events = self.depth is not None and self.kind == "product"
        link = Link(self.code, CRC.from_koopman(koopman), self.k)
        return Counting(link, self.budget, METHODS_THAT_SEE_EVENTS if needs_events else ALL_METHODS)

    def score(self, koopman: int, dmin_guess: int = 0) -> Score:
        counting = self.counting(koopman)
        if self.depth is not None:
            return Score(-self.depth, self.log_bound(spectrum_to(counting, self.depth)))
        spectrum = spectrum_with_dmin(counting, dmin_guess)
        if spectrum.dmin is None:
            needed = counting.cost(spectrum.max_distance + 1)
            request = f"finding dmin for {counting.link}"
            raise self.budget.refusal(request, needed, "A lower degree would fit.")
        return Score(-spectrum.dmin, spectrum.counts[spectrum.dmin])

    def log_bound(self, spectrum: UndetectedSpectrum) -> float:
        return float(log_counted(bound_terms(spectrum, self.kind), self.channel)[0])

    def prices(self, bar: Score) -> Prices:
        """Prices under which exactly the candidates that score worse than `bar` lose."""
        depth = -bar.minus_depth
        free = np.zeros(depth + 1)
        if self.depth is None:
            fatal_below = np.where(np.arange(depth + 1) < depth, np.inf, 0)
            return Prices(depth, fatal_below, free, math.log(bar.amount))
        pairwise = self.channel.log_pairwise(np.arange(depth + 1))[:, 0]
        if self.kind == "product":
            return Prices(depth, free, pairwise, bar.amount)
        return Prices(depth, pairwise, free, bar.amount)


def as_problem(code: ConvCode | str, k: int, degree: int, budget: Budget | float | None) -> Problem:
    degree = whole_number(degree, "degree", 1, MAX_DEGREE)
    link = Link(as_code(code), CRC.from_full(1 << degree | 1), k)
    return Problem(link.code, link.k, degree, as_budget(budget))
