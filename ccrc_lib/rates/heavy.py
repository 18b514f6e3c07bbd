"""The errors of a Viterbi decoder that are heavier than a depth.

Where they are common they are simulated plainly. Elsewhere codewords are drawn from the trellis
pass that bounds them, and put to trial.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from ccrc_lib.bounds.inner_tail import BucketPass, PathGains, lightest_codewords, origins
from ccrc_lib.model.channel import Channel
from ccrc_lib.model.frame import FORBIDDEN
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.arrays import Array, Bits, Floats
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.simulation.trials import decoding_errors, frames_at_once, wins

_BATCHES_A_DRAW = 32  # Of trials: a draw repeats the pass, which so many frames make negligible.


class HeavyError(NamedTuple):
    inputs: Array
    """Those that are wrong."""
    distance: int
    events: int


class HeavyErrors:
    """Trials at one point of a channel, for the errors beyond `depth` with a covered bit wrong.

    Their chance is exp(`log_total`) times that of a hit. At depth -1 it is the frame error rate.
    """

    def __init__(self, link: Link, channel: Channel, depth: int, rng: np.random.Generator) -> None:
        self.link = link
        self.channel = channel
        self.depth = depth
        self.rng = rng
        self.found: list[HeavyError] = []
        lightest = min(lightest_codewords(link))
        self.gains = PathGains(float(channel.log_w[0]), float(channel.log_scale(lightest)[0]))
        self.walk = BucketPass.over(link.frame, max(0, depth), *self.gains)
        self.log_total = 0.0
        # No noise favours an event that sends nothing, and trials pay only if their total is under
        # 1. Under tail-biting the paths from state zero, which are quick to sum, may show that.
        if lightest and self.walk.log_heavy(range(1), self.gains.log_w)[0] < 0:
            self.log_total = min(0, float(logsumexp(self.log_by_origin)))
        self.is_plain = self.log_total == 0

    @cached_property
    def log_by_origin(self) -> Floats:
        """For each start state, log of the sum of c^events W^distance beyond the depth."""
        return self.walk.log_heavy(origins(self.link.frame), self.gains.log_w)

    def count(self, frames: int) -> int:
        """Make so many trials, and count the errors of any weight."""
        return sum(map(len, self._decoded(frames)))

    def gather(self, frames: int) -> int:
        """Make so many trials, add the errors to `found`, and count them."""
        before = len(self.found)
        for errors in self._decoded(frames):
            self.found += self._heavy_among(errors)
        return len(self.found) - before

    def count_passing(self, frames: int) -> int:
        """Make so many trials, and count the errors that pass the check."""
        valid = self.link.inputs(np.zeros(self.link.k, np.uint8))
        return sum(
            len(self._heavy_among(errors[self.link.read(errors ^ valid)[1]]))
            for errors in self._decoded(frames)
        )

    def _decoded(self, frames: int) -> Iterator[Bits]:
        """Batches of the harmful errors that the decoder made."""
        link = self.link
        at_once = frames_at_once(link)
        step = at_once if self.is_plain else _BATCHES_A_DRAW * at_once
        for done in range(0, frames, step):
            size = min(step, frames - done)
            if self.is_plain:
                yield self._harmful(decoding_errors(link, self.channel, size, self.rng))
                continue
            drawn = self._harmful(self._draw(size))
            for first in range(0, len(drawn), at_once):
                errors = drawn[first : first + at_once]
                yield errors[wins(link, self.channel, errors, self.rng)]

    def _harmful(self, errors: Bits) -> Bits:
        covered = self.link.frame.harmful[: self.link.n] if self.depth >= 0 else True
        return errors[(errors & covered).any(axis=1)]

    def _heavy_among(self, errors: Bits) -> list[HeavyError]:
        frame = self.link.frame
        branches = frame.code.serial.path(errors)
        weights = frame.weights[np.arange(frame.stages) % len(frame.weights), branches]
        events = (branches == frame.code.trellis.states).sum(axis=1)
        return [
            HeavyError(np.flatnonzero(error), distance, count)
            for error, distance, count in zip(errors, weights.sum(axis=1), events, strict=True)
            if distance > self.depth
        ]

    def _draw(self, frames: int) -> Bits:
        """Errors drawn as c^events W^distance, and thinned to the product of their P(d)."""
        link = self.link
        rng = self.rng
        walk = self.walk
        distances = np.arange(link.sent_bits + 1)
        ratios = self.channel.log_pairwise(distances)[:, 0] - distances * self.gains.log_w
        drawn = []
        for origin, size in enumerate(rng.multinomial(frames, softmax(self.log_by_origin))):
            if not size:
                continue
            places = np.tile([origin, walk.levels], (size, 1))
            branches = np.empty((size, link.stages), np.int32)
            # Only every span's first rows are kept, so that a long frame fits in memory.
            spans = list(zip(pairwise(walk.edges), walk.checkpoints(origin), strict=False))
            for (start, stop), rows in reversed(spans):
                history = walk.run(rows, start, stop, stop - start + 1)
                _walk_back(history, walk, start, places, branches, rng)
            kept = np.log(rng.random(size)) < _log_odds(branches, walk, ratios)
            drawn.append(link.code.trellis.inputs[branches[kept, : link.n]])
        return np.concatenate(drawn)


@kernel
def _walk_back(
    history: Floats,
    walk: BucketPass,
    start: int,
    places: Array,
    branches: Array,
    rng: np.random.Generator,
) -> None:
    """Move each (state, bucket) of `places` back to stage `start`, by the terms of its sum."""
    weights, _, levels, powers, opening, _, _ = walk
    states = history.shape[1]
    for stage in range(start + len(history) - 2, start - 1, -1):
        before = history[stage - start]
        sent = weights[stage % len(weights)]
        for draw in range(len(places)):
            state = places[draw, 0]
            level = places[draw, 1]
            if not (state or level) and not before[1, 0]:
                branches[draw, stage] = 0
                continue
            left = rng.random() * history[stage - start + 1, state, level]
            for branch in (2 * state, 2 * state + 1):
                added = np.int64(sent[branch])
                source = branch & (states - 1)
                last = level - added + 1 if level < levels else levels + 1
                for bucket in range(max(0, level - added), last if added != FORBIDDEN else 0):
                    power = powers[bucket + added - level, 0]
                    term = before[source, bucket] * power * (opening if branch == states else 1)
                    if term > 0 and left >= 0:
                        branches[draw, stage] = branch
                        places[draw, 0] = source
                        places[draw, 1] = bucket
                        left -= term


@kernel
def _log_odds(branches: Array, walk: BucketPass, ratios: Floats) -> Floats:
    """For each path, log of the product of P(d) / (c W^d) over its events. `ratios[0]` is 0."""
    odds = np.zeros(len(branches))
    states = walk.weights.shape[1] // 2
    for draw, path in enumerate(branches):
        # Round the frame from the start of an event, since under tail-biting the last one wraps.
        first = np.argmax(path == states)
        weight = 0
        for stage in range(first - len(path), first):
            branch = path[stage]
            if branch == states:
                odds[draw] += ratios[weight] - np.log(walk.opening)
                weight = 0
            if branch:
                weight += walk.weights[stage % len(path) % len(walk.weights), branch]
        odds[draw] += ratios[weight]
    return odds
