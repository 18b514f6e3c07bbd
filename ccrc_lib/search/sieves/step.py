"""What every step of a search is given, and what it returns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.budget import Cost

MOST_SHARE = 1 + 1e-9
"""A candidate past this share of the limit has lost. An exact tie must outlast rounding."""

LEADERS_SEEN = 40
"""About how many candidates lead for a while, and so pass every step and are counted exactly."""

EXACT_COUNTS = 20
"""A pass by a bound goes no deeper than so many counts can, and its beam lets so many through."""


class Prices(NamedTuple):
    """A candidate loses if its undetectable codewords up to `depth` cost more than exp(`limit`).

    A codeword costs exp(by_total[its distance] + the sum of by_event[each event's distance]).
    """

    depth: int
    by_total: Floats
    by_event: Floats
    limit: float

    def share(self, log_price: Floats | float) -> Floats:
        """A price as a fraction of the limit, capped just past the point of losing."""
        return np.asarray(np.exp(np.minimum(log_price - self.limit, 1)))

    def shares(self, events: Array) -> Floats:
        """The share of each codeword, given as a row of its events' distances padded with -1."""
        distances = np.maximum(events, 0).sum(axis=1)
        log_prices = self.by_event.take(events, mode="clip").sum(axis=1, where=events >= 0)
        log_prices += self.by_total.take(distances, mode="clip")
        return self.share(np.where(distances <= self.depth, log_prices, -np.inf))


class Step(NamedTuple):
    """One way to rule candidates out. Only real undetectable codewords ever count against one.

    Attributes:
        shares: From Koopman forms to lower bounds on their shares of the limit. It pickles.
        seconds: The estimated time for each candidate.
        hits: How many separate errors it is expected to find for an average candidate.
        setup: The estimated cost of its tables, which all candidates share.
        lanes: So many candidates take no longer than one.
        optional: An exact count may take its place.
        thorough: It finds the lightest errors first, and so all that a step with fewer `hits` does.
    """

    shares: Callable[[Array], Floats]
    seconds: float
    hits: float
    setup: Cost = Cost(0, 0)
    lanes: int = 1
    optional: bool = True
    thorough: bool = True

    def seconds_for(self, candidates: float) -> float:
        return self.setup.seconds + candidates * self.seconds
