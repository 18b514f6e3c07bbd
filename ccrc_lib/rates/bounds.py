"""Upper bounds on the probability that a wrong frame passes the CRC."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from ccrc_lib.counting.codewords import Shape
from ccrc_lib.counting.events import as_distance, free_distance
from ccrc_lib.counting.methods import Counting
from ccrc_lib.counting.spectrum import UndetectedSpectrum, next_depth, spectrum_to
from ccrc_lib.model.channel import Channel, as_channel
from ccrc_lib.model.link import Link
from ccrc_lib.model.snr import symbol_snr_db
from ccrc_lib.rates.remainder import inner_cost, inner_spectrum
from ccrc_lib.runtime.budget import Cost
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import one_of
from ccrc_lib.runtime.jit import Floats

KINDS = ("union", "product")
TAIL_SHARE = 0.05


@dataclass(frozen=True)
class UndetectedBound(Displayed):
    """`upper` = min(1, `counted` + `tail`) is never below the undetected error rate.

    `counted` sums over the undetectable codewords up to `max_distance`, and `tail` over every
    heavier codeword of the inner code. Each is a float, or an array shaped like `snr_db`.
    """

    kind: str
    snr_db: Any
    counted: Any
    tail: Any
    upper: Any
    max_distance: int
    modulation: str = field(repr=False)
    spectrum: UndetectedSpectrum = field(repr=False)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, UndetectedBound)
            and np.array_equal(self.snr_db, other.snr_db)
            and (self.kind, self.modulation) == (other.kind, other.modulation)
            and self.spectrum == other.spectrum
        )

    def at(self, snr_db: ArrayLike, kind: str | None = None) -> "UndetectedBound":
        """The same spectrum at other SNRs, or under the other kind of bound."""
        snr = symbol_snr_db(self.spectrum.link, snr_db, None)
        kind = one_of(kind or self.kind, "kind", KINDS)
        return evaluate(self.spectrum, snr, kind, self.modulation)

    def summary(self) -> dict[str, str]:
        rows = {"link": str(self.spectrum.link), "bound": f"{self.kind}, to {self.max_distance}"}
        columns = (np.ravel(v) for v in (self.snr_db, self.counted, self.tail, self.upper))
        for snr, counted, tail, upper in zip(*columns, strict=True):
            rows[f"Es/N0 = {snr:g} dB"] = f"≤ {upper:.3g} (counted {counted:.3g}, tail {tail:.3g})"
        return rows


def bound_by(
    counting: Counting, snr_db: Floats, kind: str, max_distance: int | None, modulation: str
) -> UndetectedBound:
    link = counting.link

    def cost(depth: int) -> Cost:
        return counting.cost(depth).then(inner_cost(link, depth, snr_db.size))

    depth = free_distance(link.code) if max_distance is None else as_distance(max_distance)
    counting.budget.require(f"bounding {link}", "max_distance", depth, cost)
    spectrum = spectrum_to(counting, depth)
    if max_distance is None:
        spectrum = _deepen(counting, spectrum, as_channel(snr_db, modulation), kind)
    return evaluate(spectrum, snr_db, kind, modulation)


def evaluate(
    spectrum: UndetectedSpectrum, snr_db: Floats, kind: str, modulation: str
) -> UndetectedBound:
    channel, depth = as_channel(snr_db, modulation), spectrum.max_distance
    counted = from_log(log_counted(bound_terms(spectrum, kind), channel))
    tail = from_log(inner_spectrum(spectrum.link, depth, channel).log_remainder(depth))
    upper = np.minimum(1, np.minimum(counted, 1) + tail)
    values = [v.reshape(snr_db.shape) for v in (snr_db, counted, tail, upper)]
    snr, *bounds = (v if snr_db.ndim else float(v) for v in values)
    return UndetectedBound(kind, snr, bounds[0], bounds[1], bounds[2], depth, modulation, spectrum)


def greatest_useful_depth(link: Link) -> int:
    """Where the default depth stops, whatever the budget: a tail still large there stays so."""
    return min(12 * free_distance(link.code) + 4 * link.m, link.sent_bits)


def log_counted(shapes: Mapping[Shape, int], channel: Channel) -> Floats:
    """log of the sum, over codewords, of the product of P(d) over their events."""
    if not shapes:
        return np.full(len(channel), -np.inf)
    pairwise = channel.log_pairwise(np.arange(max(map(max, shapes)) + 1))
    terms = [math.log(count) + pairwise[list(shape)].sum(axis=0) for shape, count in shapes.items()]
    return np.asarray(logsumexp(terms, axis=0))


def from_log(logs: Floats) -> Floats:
    """exp, rounded into the normal floats, so that only an empty sum gives zero."""
    values = np.maximum(np.exp(np.minimum(logs, 709)), np.finfo(float).tiny)
    return np.where(np.isneginf(logs), 0.0, values)


def bound_terms(spectrum: UndetectedSpectrum, kind: str) -> Mapping[Shape, int]:
    return spectrum.shapes if kind == "product" else {(d,): n for d, n in spectrum.counts.items()}


def _deepen(
    counting: Counting, spectrum: UndetectedSpectrum, channel: Channel, kind: str
) -> UndetectedSpectrum:
    link, allowed = counting.link, counting.budget.for_refinement()
    dfree = spectrum.max_distance
    deepest = allowed.largest(counting.cost, dfree, greatest_useful_depth(link))
    for_the_tail = replace(allowed, seconds=5 * allowed.seconds)
    deepest = for_the_tail.largest(lambda d: inner_cost(link, d, len(channel)), dfree, deepest)
    inner = inner_spectrum(link, deepest, channel)
    tails = np.array([inner.log_remainder(depth) for depth in range(deepest + 1)])
    # Where even the deepest tail exceeds one, no depth helps.
    tails[:, tails[-1] > 0] = -np.inf
    while spectrum.max_distance < deepest:
        wanted = log_counted(bound_terms(spectrum, kind), channel) + math.log(TAIL_SHARE)
        enough = np.append(np.all(tails[:-1] <= wanted, axis=1), True)
        if enough[spectrum.max_distance]:
            break
        limit = spectrum.max_distance + int(np.argmax(enough[spectrum.max_distance :]))
        spectrum = spectrum_to(counting, next_depth(counting, spectrum.max_distance, limit))
    return spectrum
