"""Undetectable codewords in batches, as the methods that see each one report them."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ccrc_lib.runtime.arrays import Array, Bits

Shape = tuple[int, ...]
"""The distances of a codeword's events, in rising order. An event that wraps counts once."""


class Codewords(NamedTuple):
    """Patterns of events, each of which stands for one or more codewords."""

    events: Array
    """(patterns, width): the events' distances, padded with -1."""
    ways: Array
    """(patterns,): the codewords that each stands for, exactly."""
    draw: Callable[[int, np.random.Generator], Bits]
    """A message of pattern i, uniformly among its `ways`; zeros may follow it."""
    visited: int
    """The half-paths or messages examined since the batch before."""

    @property
    def distances(self) -> Array:
        return np.asarray(np.maximum(self.events, 0).sum(axis=1))


def count_shapes(
    batches: Iterable[tuple[Array, Array, object, int]],
) -> tuple[dict[Shape, int], int]:
    """The number of codewords of each shape, lightest first, and the work that it took."""
    shapes: Counter[Shape] = Counter()
    work = 0
    for events, ways, _, visited in batches:
        work += visited
        order = np.lexsort(events.T)
        firsts = np.flatnonzero(np.diff(events[order], axis=0, prepend=-2).any(axis=1))
        if int(ways.max(initial=0)) * len(ways) >> 63:
            ways = ways.astype(object)
        totals = np.add.reduceat(ways[order], firsts)
        for row, total in zip(events[order[firsts]].tolist(), totals.tolist(), strict=True):
            shapes[tuple(sorted(d for d in row if d >= 0))] += total
    in_order = sorted(+shapes, key=lambda shape: (sum(shape), len(shape), shape))
    return {shape: shapes[shape] for shape in in_order}, work


def by_distance(shapes: dict[Shape, int], keep: Callable[[Shape], bool] = bool) -> dict[int, int]:
    counts: Counter[int] = Counter()
    for shape, count in shapes.items():
        if keep(shape):
            counts[sum(shape)] += count
    return dict(sorted(counts.items()))


def event_numbers(branches: Array, states: int) -> Array:
    """For paths (frames, stages): the event, from 0, that each stage is in or comes after."""
    event = np.cumsum(branches == states, axis=1, dtype=np.int32)
    # Under tail-biting, the stages before the first departure continue the last event.
    return np.where(event > 0, event, np.maximum(event[:, -1:], 1)) - 1


def event_distances(branches: Array, weights: Array, states: int) -> Array:
    """`Codewords.events` for paths whose stages have these `weights`."""
    event = event_numbers(branches, states)
    count = event.max(axis=1, keepdims=True) + 1
    width = int(count.max(initial=1))
    flat = (event + width * np.arange(len(event))[:, None]).ravel()
    distances = np.bincount(flat, weights.ravel(), width * len(event)).reshape(-1, width)
    return np.where(np.arange(width) < count, distances, -1).astype(np.int32)
