"""The inner code's codewords beyond the counted depth, for the tail of the bounds."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from ccrc_lib.model.channel import Channel
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.budget import Cost
from ccrc_lib.runtime.jit import Bits, Floats, kernel
from ccrc_lib.runtime.progress import progress

_OPERATIONS_AT_ONCE = 1 << 26


class InnerSpectrum(NamedTuple):
    """With W = exp(-gamma / 2): A_d for d < L, and for each gamma the sum of A_d W^(d-L) beyond."""

    channel: Channel
    counts: Floats
    rest: Floats

    def log_remainder(self, depth: int) -> Floats:
        """log of P(d0) * sum of A_d W^(d-d0) over d >= d0, the next distance above `depth`.

        It bounds the sum of A_d P(d), because P(d) <= P(d0) W^(d-d0). All terms are positive:
        subtracting the head from the whole series would cancel at high SNR.
        """
        levels = len(self.counts)
        distances = np.append(np.flatnonzero(self.counts), levels)
        distances = distances[distances > min(depth, levels - 1)]
        counts = np.tile(self.counts[distances[:-1], None], len(self.channel))
        with np.errstate(divide="ignore"):
            terms = np.log(np.vstack([counts, self.rest]))
        terms += np.outer(distances, self.channel.log_w)
        return np.asarray(self.channel.log_scale(distances[0]) + logsumexp(terms, axis=0))


def inner_cost(link: Link, depth: int, points: int) -> Cost:
    size = link.code.trellis.states * (_levels(link, depth) + points)
    return Cost(1e-9 * size * link.stages * len(_origins(link)), 24e-6 * size)


def inner_spectrum(link: Link, depth: int, channel: Channel) -> InnerSpectrum:
    """One pass over the trellis, which serves the tail of every depth up to `depth`."""
    trellis, levels = link.code.trellis, _levels(link, depth)
    # A floor under the powers keeps a sum that is not empty from reading zero.
    powers = np.maximum(np.exp(np.outer(np.arange(trellis.outputs + 1), channel.log_w)), 1e-150)
    total = np.zeros(levels + len(channel))
    at_once = 1 + _OPERATIONS_AT_ONCE // (2 * trellis.states * len(total))
    with progress("Summing the tail", link.stages * len(_origins(link))) as advance:
        for origin in _origins(link):
            sums = np.zeros((trellis.states, len(total)))
            sums[origin, 0] = 1
            for start in range(0, link.stages, at_once):
                stop = min(start + at_once, link.stages)
                sums = _advance(sums, trellis.weights, powers, start, stop)
                advance(stop - start)
            with np.errstate(over="ignore"):
                total += sums[origin]
    total[0] -= 1
    total = np.minimum(total, np.finfo(float).max)
    return InnerSpectrum(channel, total[:levels], total[levels:])


def _levels(link: Link, depth: int) -> int:
    """Enough buckets to see the next distance above `depth`."""
    return min(depth + 2 * link.code.outputs, link.sent_bits) + 1


def _origins(link: Link) -> range:
    """A codeword ends in the state where it began. Ending at zero is what a tail does."""
    return range(link.code.trellis.states if link.code.termination == "tail-biting" else 1)


@kernel
def _advance(sums: Floats, weights: Bits, powers: Floats, start: int, stop: int) -> Floats:
    states, points = len(sums), powers.shape[1]
    levels = sums.shape[1] - points
    after = np.empty_like(sums)
    for stage in range(start, stop):
        after[:] = 0
        sent = weights[stage % len(weights)]
        for branch in range(2 * states):
            source, target = sums[branch & (states - 1)], after[branch >> 1]
            added = np.int64(sent[branch])
            heavier, rest, new_rest = target[added:], source[levels:], target[levels:]
            for weight in range(levels - added):
                heavier[weight] += source[weight]
            for point in range(points):
                new_rest[point] += rest[point] * powers[added, point]
            for weight in range(max(0, levels - added), levels):
                count, power = source[weight], powers[weight + added - levels]
                for point in range(points if count else 0):
                    new_rest[point] += count * power[point]
        sums, after = after, sums
    return sums
