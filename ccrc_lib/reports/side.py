"""One CRC on the links of a request: all that a report says of it."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ccrc_lib.bounds.union import UndetectedBound
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link, covered_bits
from ccrc_lib.rates.undetected import UndetectedRate, undetected_bound, undetected_rate
from ccrc_lib.rates.worst_case import worst_undetected_rate
from ccrc_lib.reports.request import Request
from ccrc_lib.runtime.errors import BudgetError, InputWarning
from ccrc_lib.search.family import Family
from ccrc_lib.search.result import Design
from ccrc_lib.spectrum.hamming import hamming_text
from ccrc_lib.spectrum.undetected import UndetectedSpectrum, undetected_spectrum


@dataclass(frozen=True, eq=False)
class Side:
    """A CRC on `links`, one for each request. The tuples below follow them, or are empty."""

    links: tuple[Link, ...]
    found: Design | Family | None = field(default=None, repr=False)
    """The search that it won, if it is no rival."""
    rates: tuple[UndetectedRate, ...] = ()
    """Behind a Viterbi decoder, at the operating point."""
    list_bounds: tuple[UndetectedBound, ...] = ()
    """The union bounds there, if the receiver is a list decoder."""
    worst: tuple[UndetectedRate, ...] = ()
    """The greatest rates at any SNR, if they were asked for."""
    counting: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The keywords of its `spectrum`."""

    @property
    def link(self) -> Link:
        """The longest, on which the Hamming distance is least."""
        return max(self.links, key=covered_bits)

    @property
    def crc(self) -> CRC:
        assert self.link.crc is not None
        return self.link.crc

    @cached_property
    def hamming(self) -> str:
        """The CRC's own Hamming distance, as "4", or as "at least 8" where that is all we know."""
        return hamming_text(self.crc, covered_bits(self.link))

    @property
    def least_hamming(self) -> int:
        return int(self.hamming.split()[-1])

    @cached_property
    def spectrum(self) -> UndetectedSpectrum:
        """Counts that reach dmin if they can, from whatever has been counted already."""
        known = [rate.bound.spectrum for rate in self.rates[:1]]
        if isinstance(self.found, Design):
            known.append(self.found.spectrum)
        with_dmin = (spectrum for spectrum in known if spectrum.dmin is not None)
        return next(with_dmin, None) or undetected_spectrum(self.link, **self.counting)

    def upper(self, index: int = 0) -> float:
        """The proven bound behind a Viterbi decoder. One for any list holds there too."""
        upper = float(self.rates[index].upper)
        return min(upper, self.list_bounds[index].upper) if self.list_bounds else upper


def assess(
    links: Sequence[Link], requests: Sequence[Request], found: Design | Family | None = None
) -> Side:
    """Estimate and bound what the requests ask of these links.

    What is over the budget is left out with a warning, since the rest of a report still stands.
    """
    pairs = list(zip(links, requests, strict=True))
    side = Side(tuple(links), found, counting=requests[0].counting)
    try:
        if requests[0].kind == "union":
            bounds = (
                undetected_bound(link, kind="union", tail="crc", **request.bounding)
                for link, request in pairs
            )
            side = replace(side, list_bounds=tuple(bounds))
        if all(request.point for request in requests):
            rates = (undetected_rate(link, **each.point, **each.estimating) for link, each in pairs)
            side = replace(side, rates=tuple(rates))
        if requests[0].wants_worst_case:
            worst = (worst_undetected_rate(link, **each.estimating) for link, each in pairs)
            side = replace(side, worst=tuple(worst))
    except BudgetError as error:
        warnings.warn(InputWarning(f"no estimate: {error.text}"), stacklevel=2)
    return side
