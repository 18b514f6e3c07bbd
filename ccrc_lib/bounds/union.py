"""Upper bounds on the probability that a wrong frame passes the CRC (Section III).

The union bound is the sum of counts[d] P(d) up to a depth, plus a tail for the heavier
codewords. The product bound, which the paper does not have, charges P(d1) P(d2)... for a codeword
of several events, since a Viterbi decoder outputs it only if each event wins by itself.

With P(d) ≤ c W^d from `channel.py`, the depth D, and C_d codewords of the inner code at distance d,

    P(undetected) ≤ sum over d ≤ D of counts[d] P(d)  +  c * sum over d > D of C_d W^d.

That tail is the paper's (`inner_tail.py`); `crc_tail.py` bounds only the codewords that pass. The
public way in is `undetected_bound`, in `rates/undetected.py`. It calls `bound_by`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from ccrc_lib.bounds.crc_tail import crc_tail, expected_crc_tail
from ccrc_lib.bounds.inner_tail import inner_cost, inner_spectrum
from ccrc_lib.bounds.points import same_fields, shaped
from ccrc_lib.model.channel import Channel
from ccrc_lib.model.link import Link
from ccrc_lib.model.snr import as_decibels, ebn0_offset_db
from ccrc_lib.runtime.arrays import Floats
from ccrc_lib.runtime.budget import Budget, Cost
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import one_of
from ccrc_lib.spectrum.codewords import Shape
from ccrc_lib.spectrum.counter import CodewordCounter
from ccrc_lib.spectrum.events import as_distance
from ccrc_lib.spectrum.parts import lightest_event
from ccrc_lib.spectrum.undetected import UndetectedSpectrum, spectrum_to

KINDS = ("union", "product")
TAILS = ("inner", "crc")
_SMALL_TAIL = 0.05  # Of the counted part: the default depth stops there.
_LARGEST_LOG = 709  # The sum of two such numbers still fits a float.
_FAR_ABOVE = 30  # The paper's tail over the CRC's own, where counting on cannot close the gap.


@dataclass(frozen=True)
class UndetectedBound(Displayed):
    """`upper` = min(1, `counted` + `tail`) is never below the undetected error rate.

    `counted` sums over the undetectable codewords up to `max_distance`. `tail` covers the heavier
    ones: as `remainder` says, by every codeword of the "inner" code, or by those that pass the
    "crc". Each is a float, or an array shaped like `snr_db`.

    `kind` is "union" or "product", `snr_db` is Es/N0 in dB on `channel`, and `spectrum` has the
    counts.

    >>> from ccrc_lib import undetected_bound
    >>> bound = undetected_bound(Link("7,5", "x^3+x+1", k=8), snr_db=8)
    >>> bound.at([6, 7, 8]).upper.shape
    (3,)
    """

    kind: str
    snr_db: Any
    counted: Any
    tail: Any
    upper: Any
    max_distance: int
    channel: Channel = field(repr=False)
    spectrum: UndetectedSpectrum = field(repr=False)
    remainder: str = field(repr=False)
    share: Floats = field(repr=False, compare=False)
    """At each point, the part of the inner code's tail that passes the CRC, or NaN."""

    @property
    def modulation(self) -> str:
        return self.channel.modulation

    __eq__ = same_fields

    def at(
        self, snr_db: ArrayLike, kind: str | None = None, tail: str | None = None
    ) -> "UndetectedBound":
        """The same spectrum at other SNRs, under the other kind of bound or with the other tail.

        Nothing is counted again. `snr_db` is Es/N0 in dB, and `kind` and `tail` are as for
        `undetected_bound`.
        """
        snr = as_decibels(snr_db, "snr_db")
        kind = one_of(kind or self.kind, "kind", KINDS)
        tail = one_of(tail or self.remainder, "tail", TAILS)
        return evaluate(self.spectrum, self.channel.at(snr), kind, tail).shaped(snr.shape)

    def shaped(self, shape: tuple[int, ...]) -> "UndetectedBound":
        names = ("snr_db", "counted", "tail", "upper")
        return replace(self, **{name: shaped(getattr(self, name), shape) for name in names})

    def rows(self) -> list[dict[str, float]]:
        """One flat record for each SNR. `pandas.DataFrame(bound.rows())` tables them."""
        return self.records(self, "counted", "tail", "upper")

    def records(self, result: object, *names: str) -> list[dict[str, float]]:
        """For each point: its SNR in both units, and these attributes of `result` there."""
        ebn0_db = self.snr_db - ebn0_offset_db(self.spectrum.link, self.modulation)
        points = np.broadcast(self.snr_db, ebn0_db, *(getattr(result, name) for name in names))
        keys = "snr_db", "ebn0_db", *names
        return [dict(zip(keys, map(float, point), strict=True)) for point in points]

    def summary(self) -> dict[str, str]:
        rows = {"link": str(self.spectrum.link), "bound": f"{self.kind}, to {self.max_distance}"}
        if self.remainder == "crc":
            rows["bound"] += ", with the CRC's own tail"
        if (self.channel.decisions, self.channel.fading) != ("soft", "none"):
            rows["channel"] = str(self.channel)
        for row in self.rows():
            parts = "≤ {upper:.3g} (counted {counted:.3g}, tail {tail:.3g})"
            rows[f"Es/N0 = {row['snr_db']:g} dB"] = parts.format(**row)
        return rows


def bound_by(
    counter: CodewordCounter,
    channel: Channel,
    kind: str,
    max_distance: int | None = None,
    tail: str = "inner",
    for_counting: Budget | None = None,
) -> UndetectedBound:
    """Count to `max_distance`, or as deep as the channel's points need, and `evaluate`.

    `for_counting` limits a count made for the sake of a smaller tail: by default, to a refinement.
    """
    link = counter.link

    def cost(depth: int) -> Cost:
        return counter.cost(depth).then(inner_cost(link, depth, len(channel)))

    depth = lightest_event(link.frame) if max_distance is None else as_distance(max_distance)
    counter.budget.require(f"bounding {link}", "max_distance", depth, cost)
    if max_distance is None:
        allowed = for_counting or counter.budget.for_refinement()
        deepest = allowed.largest(counter.cost, depth, greatest_useful_depth(link))
        spectrum = _deepen(counter, channel, kind, tail, depth, deepest)
    else:
        spectrum = spectrum_to(counter, depth)
    return evaluate(spectrum, channel, kind, tail)


def evaluate(
    spectrum: UndetectedSpectrum, channel: Channel, kind: str, tail: str = "inner"
) -> UndetectedBound:
    """The bound from these counts: floats for a channel of one point, and else arrays."""
    link = spectrum.link
    depth = spectrum.max_distance
    terms = bound_terms(spectrum, kind)
    inner = inner_spectrum(link, depth, channel)
    if tail == "crc":
        logs, passing = crc_tail(link, terms, depth, inner, kind == "product", spectrum.budget)
    else:
        logs = inner.log_tail(depth)
        passing = np.full(len(channel), np.nan)
    counted = from_log(log_counted(terms, channel))
    rest = from_log(logs)
    upper = np.minimum(1, counted + rest)
    bound = UndetectedBound(
        kind, channel.snr_db, counted, rest, upper, depth, channel, spectrum, tail, passing
    )
    return bound.shaped(upper.squeeze().shape)


def greatest_useful_depth(link: Link) -> int:
    """Where the default depth stops, whatever the budget: a tail that is large there stays so."""
    return min(12 * lightest_event(link.frame) + 4 * link.m * link.frame.repetition, link.sent_bits)


def log_counted(shapes: Mapping[Shape, float], channel: Channel) -> Floats:
    """log of the sum, over codewords, of the product of P(d) over their events."""
    if not shapes:
        return np.full(len(channel), -np.inf)
    pairwise = channel.log_pairwise(np.arange(max(map(max, shapes)) + 1))
    terms = [math.log(count) + pairwise[list(shape)].sum(axis=0) for shape, count in shapes.items()]
    return np.asarray(logsumexp(terms, axis=0))


def from_log(logs: Floats) -> Floats:
    """exp, rounded into the normal floats, so that only an empty sum gives zero."""
    values = np.maximum(np.exp(np.minimum(logs, _LARGEST_LOG)), np.finfo(float).tiny)
    return np.where(np.isneginf(logs), 0.0, values)


def bound_terms(spectrum: UndetectedSpectrum, kind: str) -> Mapping[Shape, int]:
    """The counted codewords by their events. To the union bound each is a single event."""
    return spectrum.shapes if kind == "product" else {(d,): n for d, n in spectrum.counts.items()}


def _deepen(
    counter: CodewordCounter, channel: Channel, kind: str, tail: str, least: int, deepest: int
) -> UndetectedSpectrum:
    """Count from `least` toward `deepest`, until the tail is small beside the counted part."""
    link = counter.link
    budget = counter.budget
    for_the_rest = budget.share("inner tail")
    deepest = for_the_rest.largest(lambda d: inner_cost(link, d, len(channel)), least, deepest)
    inner = inner_spectrum(link, deepest, channel)
    rests = np.array([inner.log_tail(depth) for depth in range(deepest + 1)])
    futile = np.zeros_like(rests)
    quick = 0
    if tail == "crc":
        expected = expected_crc_tail(link, inner, rests, budget)
        futile = np.minimum(0, math.log(_FAR_ABOVE) + expected)
        quick = budget.share("futile count").largest(counter.cost, least, deepest)
    count_to = cache(partial(spectrum_to, counter))

    def distances_lacking(depth: int) -> int:
        counted = log_counted(bound_terms(count_to(depth), kind), channel)
        small = rests <= counted + math.log(_SMALL_TAIL)
        # No depth helps where the deepest tail exceeds one, or far exceeds the CRC's own.
        small[quick:, rests[-1] > futile[depth]] = True
        small[-1] = True
        return int(np.argmax(small[depth:].all(axis=1)))

    return count_to(max(budget.deepening(counter.cost, least, deepest, distances_lacking)))
