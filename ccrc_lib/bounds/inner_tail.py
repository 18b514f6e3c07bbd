"""The paper's tail: the inner code's codewords beyond the counted depth (Section III-A).

It treats every one of them as undetectable. The CRC's own tail keeps only those that pass.

With C_d the frame's codewords at distance d, and P(d) ≤ c W^d for the d that remain,

    tail = c * sum over d > depth of C_d W^d.

One forward pass over the trellis gives it. Each state keeps the number of paths of each weight
below some L (its buckets), and one sum of W^(weight - L) over all heavier paths. A branch of weight
w moves each bucket up by w and multiplies the sum by W^w. What leaves the buckets joins the sum.
`PathGains`, and the `opening` and `signs` of a pass, serve the CRC's own tail: skip them at first.
"""

import math
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ccrc_lib.model.channel import Channel
from ccrc_lib.model.frame import FORBIDDEN, Frame
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.budget import Cost
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.progress import progress
from ccrc_lib.spectrum.codewords import Shape
from ccrc_lib.spectrum.parts import lightest_event

_FLOATS_A_SPAN = 1 << 22  # All the rows of a span take 32 MB.
_LEAST_POWER = 1e-150  # Of W: it keeps a sum that is not empty from reading zero.
UPWARD = 1 + 2.0**-40
"""More than the error of a power of W that does not underflow."""


class PathGains(NamedTuple):
    """A codeword counts as c^events W^distance."""

    log_w: float
    log_c: float

    def of_branches(self, weights: Array) -> Floats:
        """The factor of each branch, never below the true one, shaped like `weights`."""
        gains = np.where(weights == FORBIDDEN, 0, np.exp(weights * self.log_w) * UPWARD)
        gains[:, gains.shape[1] // 2] *= math.exp(self.log_c)
        gains[:, 0] = 1
        return gains

    def of_codewords(
        self, shapes: Mapping[Shape, int], least: int = 0, log_unit: float = 0.0
    ) -> float:
        """The sum over so many codewords of each shape, from distance `least` on.

        It is divided by exp(`log_unit`).
        """
        return math.fsum(
            count * math.exp(len(shape) * self.log_c + sum(shape) * self.log_w - log_unit)
            for shape, count in shapes.items()
            if sum(shape) >= least
        )


class InnerSpectrum(NamedTuple):
    """C_d for d < L, and at each point of the channel the sum of C_d W^(d-L) beyond."""

    channel: Channel
    counts: Floats
    rest: Floats

    def next_distance(self, depth: int) -> int:
        """d0: no codeword lies between `depth` and this."""
        later = (d for d in range(depth + 1, len(self.counts)) if self.counts[d])
        return next(later, len(self.counts))

    def log_tail(self, depth: int) -> Floats:
        """log of c * sum of C_d W^d over d >= d0, where P(d) <= c W^d from d0 on.

        All terms are positive: subtracting the head from the whole series would cancel at high SNR.
        """
        first = self.next_distance(depth)
        levels = len(self.counts)
        counts = np.tile(self.counts[first:, None], len(self.channel))
        with np.errstate(divide="ignore"):
            terms = np.log(np.vstack([counts, self.rest]))
        terms += np.outer(np.arange(first, levels + 1), self.channel.log_w)
        return np.asarray(self.channel.log_scale(first) + logsumexp(terms, axis=0))


class BucketPass(NamedTuple):
    """One pass over the trellis, with a bucket for each weight below `levels`.

    Each state has a row: the buckets, and then for each W the sum of W^(weight - levels) over the
    heavier paths. A path is also multiplied by `opening` for each event that it opens, and by
    `signs[t]` if its input at stage t is a one.
    """

    weights: Array
    """(period, branches): the weight that each branch sends, or `FORBIDDEN`."""
    inputs: Array
    """(branches,): each branch's message bit."""
    levels: int
    powers: Floats
    """(weights, points): W^weight."""
    opening: float
    signs: Floats
    edges: Array
    """The stages that cut the frame into spans, each of which is quick and fits in memory."""

    @classmethod
    def over(
        cls, frame: Frame, depth: int, log_w: float | Floats, log_c: float = 0.0
    ) -> "BucketPass":
        """The pass with buckets up to `depth`, for one W or several."""
        heaviest = frame.weights.max(initial=0, where=frame.weights < FORBIDDEN)
        powers = np.maximum(np.exp(np.outer(np.arange(heaviest + 1), log_w)), _LEAST_POWER)
        trellis = frame.code.trellis
        # Always one type: numba 0.60 confuses long tuples that differ in their first member's.
        weights = frame.weights.astype(np.int32)
        signs = np.ones(frame.stages)
        size = trellis.states * (depth + np.size(log_w))
        span = max(math.isqrt(frame.stages), _FLOATS_A_SPAN // size)
        edges = np.r_[: frame.stages : span, frame.stages]
        return cls(weights, trellis.inputs, depth + 1, powers, math.exp(log_c), signs, edges)

    def run(self, rows: Floats, start: int, stop: int, kept: int = 2) -> Floats:
        """The rows before stage t are at `(t - start) % kept`."""
        history = np.empty((kept, *rows.shape))
        history[0] = rows
        _advance(history, self, start, stop)
        return history

    def log_heavy(self, origins: range, log_w: float) -> Floats:
        """For each start state, log of the sum over the paths beyond the buckets, at the only W."""
        with np.errstate(all="ignore"):
            return np.log(self.totals(origins)[:, -1]) + self.levels * log_w

    def checkpoints(self, origin: int) -> Iterator[Floats]:
        """The rows at each of `edges`, for the paths from state `origin`."""
        rows = np.zeros((len(self.inputs) // 2, self.levels + self.powers.shape[1]))
        rows[origin, 0] = 1
        yield rows
        for start, stop in pairwise(self.edges):
            rows = self.run(rows, start, stop)[(stop - start) % 2]
            yield rows

    def totals(self, origins: range) -> Floats:
        """For each start state, the row of the paths that end there, the zero path included."""
        totals = []
        with progress("Summing over the trellis", len(self.edges) * len(origins)) as advance:
            for origin in origins:
                for rows in self.checkpoints(origin):  # noqa: B007
                    advance(1)
                totals.append(rows[origin])
        return np.array(totals)


def origins(frame: Frame) -> range:
    """A codeword ends in the state where it began. Ending at zero is what a tail does."""
    return range(frame.code.trellis.states if frame.code.termination == "tail-biting" else 1)


def inner_cost(link: Link, depth: int, points: int) -> Cost:
    """Of `inner_spectrum`: an addition for each bucket of each state at each stage."""
    size = link.code.trellis.states * (_levels(link, depth) + points)
    return Cost(1e-9 * size * link.stages * len(origins(link.frame)), 24e-6 * size)


def inner_spectrum(link: Link, depth: int, channel: Channel) -> InnerSpectrum:
    """One pass over the trellis, which serves the tail of every depth up to `depth`."""
    levels = _levels(link, depth)
    with np.errstate(over="ignore"):
        walk = BucketPass.over(link.frame, levels - 1, channel.log_w)
        total = walk.totals(origins(link.frame)).sum(axis=0)
    total[0] -= 1  # The zero codeword is no error.
    total = np.minimum(total, np.finfo(float).max)
    return InnerSpectrum(channel, total[:levels], total[levels:])


@lru_cache(maxsize=64)
def lightest_codewords(link: Link) -> dict[int, float]:
    """The inner code's codewords at its two least distances, or at one if it has no other."""
    counts = inner_spectrum(link, lightest_event(link.frame), Channel((0.0,))).counts
    return {d: counts[d] for d in np.flatnonzero(counts)[:2].tolist()} or {len(counts): 1}


@lru_cache(maxsize=256)
def log_heavy_sum(frame: Frame, depth: int, log_w: float, log_c: float) -> float:
    """log of the sum of c^events W^distance over the inner code's codewords beyond `depth`."""
    walk = BucketPass.over(frame, min(depth, len(frame.places)), log_w, log_c)
    return float(logsumexp(walk.log_heavy(origins(frame), log_w)))


def _levels(link: Link, depth: int) -> int:
    """Enough buckets to see the next distance above `depth`."""
    return min(depth + 2 * link.code.outputs * link.frame.repetition, link.sent_bits) + 1


@kernel
def _advance(history: Floats, walk: BucketPass, start: int, stop: int) -> None:
    weights, inputs, levels, powers, opening, signs, _ = walk
    kept, states, _ = history.shape
    # Unsigned indices spare the test for a negative one, so that the loops fill vectors.
    buckets = np.uint64(levels)
    points = np.uint64(powers.shape[1])
    for stage in range(start, stop):
        before = history[(stage - start) % kept]
        after = history[(stage - start + 1) % kept]
        after[:] = 0
        sent = weights[stage % len(weights)]
        for branch in range(2 * states):
            if sent[branch] == FORBIDDEN:
                continue
            added = np.uint64(sent[branch])
            source = np.uint64(branch & (states - 1))
            target = np.uint64(branch >> 1)
            gain = (signs[stage] if inputs[branch] else 1.0) * (opening if branch == states else 1)
            staying = buckets - min(added, buckets)
            for weight in range(staying):
                after[target, weight + added] += gain * before[source, weight]
            for weight in range(staying, buckets):
                count = gain * before[source, weight]
                if count:
                    for point in range(points):
                        power = powers[weight + added - buckets, point]
                        after[target, buckets + point] += count * power
            for point in range(points):
                rest = gain * before[source, buckets + point]
                after[target, buckets + point] += rest * powers[added, point]
