"""Measure undetected error rates far too small to meet by plain simulation.

The decoder outputs one codeword, so the rate is the sum over undetectable c of
P(c beats the sent word) P(the decoder outputs c | it does). The first factors add up to the union
bound. The second is measured: draw c in proportion to the first, draw noise under which c beats the
sent word, and decode.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.special import log_ndtr, ndtri_exp, softmax

from ccrc_lib.counting.methods import METHODS_THAT_SEE_EVENTS, Counting
from ccrc_lib.counting.spectrum import UndetectedSpectrum
from ccrc_lib.decoding.viterbi import decode
from ccrc_lib.model.channel import as_channel
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.link import Link, require_link
from ccrc_lib.model.snr import one_snr_db
from ccrc_lib.rates.bounds import UndetectedBound, bound_by
from ccrc_lib.rates.remainder import inner_spectrum
from ccrc_lib.runtime.budget import Budget, as_budget
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, whole_number
from ccrc_lib.runtime.jit import Bits
from ccrc_lib.runtime.progress import progress
from ccrc_lib.runtime.workers import worker_count
from ccrc_lib.simulation.rates import clopper_pearson

_BITS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Estimate(Displayed):
    """`value` is unbiased for the codewords up to `bound.max_distance`.

    `low` to `high` is a 95% interval for the whole rate: `high` includes `bound.tail`. The decoder
    output the drawn codeword in `hits` of the `frames`.
    """

    snr_db: float
    value: float
    low: float
    high: float
    hits: int
    frames: int
    bound: UndetectedBound = field(repr=False)

    def summary(self) -> dict[str, str]:
        return {
            "link": str(self.bound.spectrum.link),
            "Es/N0": f"{self.snr_db:g} dB",
            "undetected rate": f"{self.value:.3g}" if self.value else f"< {self.high:.3g}",
            "95% interval": f"{self.low:.3g} to {self.high:.3g}",
            "hits": f"{self.hits:,} of {self.frames:,} frames",
            f"tail beyond distance {self.bound.max_distance}": f"{self.bound.tail:.3g}",
        }


def estimate_undetected(
    link: Link,
    *,
    snr_db: float | None = None,
    ebn0_db: float | None = None,
    frames: int = 10_000,
    seed: int = 0,
    max_distance: int | None = None,
    modulation: str = "qpsk",
    workers: int | None = None,
    budget: Budget | float | None = None,
) -> Estimate:
    """Estimate the rate at which an exact Viterbi decoder and the check pass a wrong frame.

    By default the depth is that of `undetected_bound(kind="product")`.

    >>> estimate = estimate_undetected(Link("133,171", "koopman:0x11", 1024), snr_db=8, frames=200)
    >>> print(f"{estimate.value:.0e}")
    1e-17
    """
    snr = one_snr_db(require_link(link), snr_db, ebn0_db, modulation)
    modulation, workers = as_channel(snr, modulation).modulation, worker_count(workers)
    frames = whole_number(frames, "frames", 1, 10**12)
    rng = np.random.default_rng(whole_number(seed, "seed"))
    counting = Counting(link, as_budget(budget), METHODS_THAT_SEE_EVENTS)
    bound = bound_by(counting, np.array(snr), "product", max_distance, modulation).at(snr, "union")
    if inner_spectrum(link, 0, as_channel(0)).counts[0]:
        raise InputError(f"two messages of {link} are sent alike, so use simulate instead")
    if not bound.spectrum.counts:
        return Estimate(snr, 0.0, 0.0, bound.upper, 0, 0, bound)
    gamma = float(as_channel(snr, modulation).gamma[0])
    # The code is linear, so sending zeros loses nothing.
    code, hits = link.code.replace(invert=None), 0
    with progress("Measuring", frames) as advance:
        for errors in draw_errors(counting, bound.spectrum, gamma, frames, rng):
            hits += _count_hits(code, errors, gamma, rng, workers)
            advance(len(errors))
    least, most = clopper_pearson(hits, frames)
    # A sum too small for a float has been rounded up, which suits only the upper end.
    counted = bound.counted if bound.counted > np.finfo(float).tiny else 0.0
    ends = (counted * hits / frames, counted * least, bound.counted * most + bound.tail)
    value, low, high = (min(1.0, end) for end in ends)
    return Estimate(snr, value, low, high, hits, frames, bound)


def draw_errors(
    counting: Counting,
    spectrum: UndetectedSpectrum,
    gamma: float,
    frames: int,
    rng: np.random.Generator,
) -> Iterator[Bits]:
    """Batches (..., n) of undetectable messages, each drawn in proportion to P(its distance).

    The codewords stream past once. Each batch takes its binomial share of the draws that remain
    for a distance, which the exact counts make possible.
    """
    link, unseen = counting.link, dict(spectrum.counts)
    odds = softmax([math.log(n) + log_ndtr(-np.sqrt(d * gamma)) for d, n in unseen.items()])
    wanted = dict(zip(unseen, rng.multinomial(frames, odds).tolist(), strict=True))
    at_once, messages = 1 + _BITS_AT_ONCE // link.sent_bits, []
    for batch in counting.codewords(max(d for d in wanted if wanted[d])):
        distances = batch.distances
        for distance in (d for d in unseen if wanted[d]):
            rows = np.flatnonzero(distances == distance)
            if not (seen := sum(batch.ways[rows].tolist())):
                continue
            draws = int(rng.binomial(wanted[distance], seen / unseen[distance]))
            wanted[distance] -= draws
            unseen[distance] -= seen
            repeats = rng.multinomial(draws, batch.ways[rows].astype(float) / seen)
            for index in np.flatnonzero(repeats):
                for _ in range(repeats[index]):
                    messages.append(batch.draw(rows[index], rng)[: link.n])
                    if len(messages) == at_once:
                        yield np.array(messages)
                        messages = []
    if messages:
        yield np.array(messages)


def _count_hits(
    code: ConvCode, errors: Bits, gamma: float, rng: np.random.Generator, workers: int
) -> int:
    """Decode under noise that is normal across each codeword and a normal's tail along it."""
    support = code.encode(errors)
    distances = support.sum(axis=1)
    direction = support / np.sqrt(distances)[:, None]
    along = ndtri_exp(log_ndtr(-np.sqrt(distances * gamma)) - rng.standard_exponential(len(errors)))
    noise = rng.standard_normal(support.shape)
    noise += direction * (along - (noise * direction).sum(axis=1))[:, None]
    decoded = decode(code, math.sqrt(gamma) + noise, length=errors.shape[1], workers=workers)
    return int(np.all(decoded == errors, axis=1).sum())
