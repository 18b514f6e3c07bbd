"""One CRC on the links of a request: all that a report says of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ccrc_lib.bounds.union import UndetectedBound
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link, covered_bits
from ccrc_lib.notation.text import warn
from ccrc_lib.rates.undetected import UndetectedRate, undetected_bound, undetected_rate
from ccrc_lib.rates.worst_case import worst_undetected_rate
from ccrc_lib.reports.request import Request
from ccrc_lib.runtime.errors import BudgetError
from ccrc_lib.search.family import Family
from ccrc_lib.search.result import Design
from ccrc_lib.spectrum.hamming import hamming_text
from ccrc_lib.spectrum.undetected import UndetectedSpectrum, undetected_spectrum


def koopman_text(crc: CRC) -> str:
    """Its polynomial in Koopman form, as "0x8E61"."""
    return crc.notations()["koopman"]


@dataclass(frozen=True, eq=False)
class Side:
    """A CRC on `links`, one for each request. The sequences below follow them, or are empty."""

    links: list[Link]
    found: Design | Family | None = None
    """The search that it won, if it is no rival."""
    rates: Sequence[UndetectedRate] = ()
    """Behind a Viterbi decoder, at the operating point."""
    list_bounds: Sequence[UndetectedBound] = ()
    """The union bounds there, if the receiver is a list decoder."""
    worst: Sequence[UndetectedRate] = ()
    """The greatest rates at any SNR, if they were asked for."""
    counting: Mapping[str, Any] = field(default_factory=dict)
    """The keywords of its `spectrum`."""

    def __str__(self) -> str:
        """The name by which a report calls its CRC."""
        return self.crc.name or f"Koopman {koopman_text(self.crc)}"

    @property
    def link(self) -> Link:
        """The longest, on which the Hamming distance is least."""
        return max(self.links, key=covered_bits)

    @property
    def crc(self) -> CRC:
        """All its links have this polynomial."""
        return self.link.crc  # type: ignore[return-value]

    @cached_property
    def hamming(self) -> str:
        """The CRC's own Hamming distance, as "4", or as "at least 8" where that is all we know."""
        return hamming_text(self.crc, covered_bits(self.link))

    @property
    def least_hamming(self) -> int:
        """The number in `hamming`."""
        return int(self.hamming.split()[-1])

    @property
    def noise_rate(self) -> float:
        """The chance that noise alone, decoded as a frame, passes: every word is as likely."""
        return max(2.0**-link.frame.checks for link in self.links)

    @cached_property
    def spectrum(self) -> UndetectedSpectrum:
        """Counts that reach dmin if they can, from whatever has been counted already."""
        known = [rate.bound.spectrum for rate in self.rates[:1]]
        if isinstance(self.found, Design):
            known.append(self.found.spectrum)
        for spectrum in known:
            if spectrum.counts:
                return spectrum
        return undetected_spectrum(self.link, **self.counting)

    def upper(self, index: int = 0) -> float:
        """The proven bound behind a Viterbi decoder. One for any list holds there too."""
        upper = float(self.rates[index].upper)
        return min(upper, self.list_bounds[index].upper) if self.list_bounds else upper


def assess(
    links: list[Link], requests: Sequence[Request], found: Design | Family | None = None
) -> Side:
    """The `Side` of these links, with the estimates and bounds that their requests ask for.

    What is over the budget is left out with a warning, since the rest of a report still stands.
    """
    request = requests[0]
    pairs = list(zip(links, requests, strict=True))
    rates: Sequence[UndetectedRate] = ()
    list_bounds: Sequence[UndetectedBound] = ()
    worst: Sequence[UndetectedRate] = ()
    try:
        if request.kind == "union":
            list_bounds = [
                undetected_bound(link, kind="union", tail="crc", **each.bounding)
                for link, each in pairs
            ]
        if all(each.point for each in requests):
            rates = [undetected_rate(link, **each.point, **each.estimating) for link, each in pairs]
        if request.wants_worst_case:
            worst = [worst_undetected_rate(link, **each.estimating) for link, each in pairs]
    except BudgetError as error:
        warn(f"no estimate: {error.text}")
    return Side(links, found, rates, list_bounds, worst, request.counting)
