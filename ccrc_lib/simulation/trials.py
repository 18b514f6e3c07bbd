"""Decode under noise that makes a chosen error likely, and count how often the decoder makes it.

The decoder outputs one codeword, so the chance of any set of errors is the sum over its members of
P(each event of c beats the sent word) P(the decoder outputs c | they do). The first factors add up
to a bound. The second is measured: draw c in proportion to the first, draw such noise, and decode.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ccrc_lib.bounds.union import from_log
from ccrc_lib.decoding.viterbi import decode_unchecked
from ccrc_lib.model.channel import Channel
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.budget import Cost
from ccrc_lib.runtime.progress import progress
from ccrc_lib.simulation.frames import random_frames
from ccrc_lib.simulation.intervals import clopper_pearson
from ccrc_lib.spectrum.codewords import event_numbers

FEWEST_FRAMES = 64

_BITS_AT_ONCE = 1 << 20  # Some megabytes of LLRs. It also fixes which noise a seed gives.


class Interval(NamedTuple):
    """An estimate, and its 95% interval."""

    value: float
    low: float
    high: float

    def plus(self, other: "Interval") -> "Interval":
        """The sum of two independent estimates, whose errors add as squares."""
        value = self.value + other.value
        below = math.hypot(self.value - self.low, other.value - other.low)
        above = math.hypot(self.high - self.value, other.high - other.value)
        return Interval(value, max(value - below, self.low + other.low), value + above)


@dataclass
class Trials:
    """A probability, which is exp(`log_total`) times the chance that a trial hits.

    `count_hits(frames)` makes so many further trials.
    """

    count_hits: Callable[[int], int]
    log_total: float
    hits: int = 0
    frames: int = 0

    def run(self, frames: int) -> "Trials":
        if self.log_total > -math.inf:
            self.hits += self.count_hits(frames)
        self.frames += frames
        return self

    def until(self, most: float, spread: float, negligible: float = 0.0) -> Interval:
        """Go on until the interval is within ±`spread` of itself or ±`negligible`.

        It stops at `most` frames, but is always allowed a few hundred.
        """
        most = max(8 * FEWEST_FRAMES, int(most)) if self.log_total > -math.inf else 0
        enough = math.exp(min(0, math.log(negligible) - self.log_total)) if negligible else 0
        wanted = FEWEST_FRAMES
        with progress("Measuring", 1) as advance:
            while True:
                self.run(max(0, wanted - self.frames))
                advance(0)
                low, high = clopper_pearson(self.hits, self.frames)
                excess = (high - low) / max(spread * (low + high), 2 * enough)
                if excess <= 1 or self.frames >= most:
                    return self.interval
                wanted = min(most, math.ceil(self.frames * min(4, 1.1 * excess**2)))

    @property
    def interval(self) -> Interval:
        fractions = self.hits / max(1, self.frames), *clopper_pearson(self.hits, self.frames)
        with np.errstate(divide="ignore"):
            value, low, high = np.minimum(1, from_log(self.log_total + np.log(fractions))).tolist()
        # What is too small for a float has been rounded up, which does not suit the lower end.
        return Interval(value, low if low > np.finfo(float).tiny else 0.0, high)


def frames_at_once(link: Link) -> int:
    """The frames to give `decoding_errors` or `wins` in one call."""
    return 1 + _BITS_AT_ONCE // max(link.sent_bits, link.stages)


def trial_cost(link: Link, frames: int = 1) -> Cost:
    """For each frame: an overhead, the decoder's nodes in each lap, and the noise of each bit."""
    nodes = link.stages * link.code.trellis.states
    laps = 4 if link.code.termination == "tail-biting" else 1
    return Cost(frames * (3e-6 + 4e-10 * nodes * laps + 1.5e-8 * link.sent_bits), nodes / 8e6)


def decoding_errors(
    link: Link,
    channel: Channel,
    frames: int,
    rng: np.random.Generator,
    rivals: Array | None = None,
    workers: int = 1,
) -> Bits:
    """The inputs (frames, n) that the exact decoder gets wrong, each frame a random one.

    `rivals` (frames, sent bits) numbers from 1 the events that must beat what was sent.
    """
    inputs, sent = random_frames(link, frames, rng)
    llr = channel.receive(sent, rng)
    if rivals is not None:
        places = np.flatnonzero(rivals)
        frame = places // link.sent_bits
        event = np.unique(frame << 32 | rivals.take(places), return_inverse=True)[1]
        places = places[event.argsort(kind="stable")]
        llr.put(places, channel.receive_losing(np.sort(event), rng) * (1.0 - 2 * sent.take(places)))
    code = link.frame.decoder_code
    llr = link.frame.decoder_llr(llr)
    return decode_unchecked(code, llr, "exact", length=link.n, workers=workers) ^ inputs


def wins(
    link: Link,
    channel: Channel,
    errors: Bits,
    rng: np.random.Generator,
    by_event: bool = True,
    workers: int = 1,
) -> Array:
    """Whether the decoder makes each error (frames, n), given that its events or its whole win."""
    rivals = sent_events(link, errors)
    made = decoding_errors(
        link, channel, len(errors), rng, rivals if by_event else rivals > 0, workers
    )
    return np.asarray((made == errors).all(axis=1))


def sent_events(link: Link, errors: Bits) -> Array:
    """For errors (frames, n): the event, from 1, that flips each sent bit, or 0."""
    trellis = link.code.trellis
    branches = link.code.serial.path(errors)
    stage, output = np.divmod(link.frame.places, trellis.outputs)
    flipped = trellis.labels[branches].take(stage, axis=1) >> output.astype(np.uint16) & 1
    return np.asarray((event_numbers(branches, trellis.states) + 1).take(stage, axis=1) * flipped)
