"""For a few information bits, encoding all 2^k multiples of p(x) beats either method."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ccrc_lib.counting.codewords import Codewords
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.jit import Array, Bits
from ccrc_lib.runtime.progress import progress

_STAGES_AT_ONCE = 1 << 20


def list_multiples(link: Link, depth: int) -> Iterator[Codewords]:
    """Every undetectable codeword up to distance `depth`."""
    trellis, at_once = link.code.trellis, _STAGES_AT_ONCE // link.stages
    phases = np.arange(link.stages) % trellis.period
    with progress("Listing codewords", 2**link.k) as advance:
        for first in range(1, 2**link.k, at_once):
            numbers = np.arange(first, min(first + at_once, 2**link.k))
            messages = (numbers[:, None] >> np.arange(link.k) & 1).astype(np.uint8)
            if link.crc:
                # A preset or a final XOR shifts every word alike, so errors ignore them.
                messages = CRC.from_full(link.crc.full).append(messages)
            branches = link.code.path(messages)
            weights = trellis.weights[phases, branches]
            light = weights.sum(axis=1) <= depth
            events = _event_distances(branches[light], weights[light], trellis.states)
            ways = np.ones(len(events), np.int64)
            yield Codewords(events, ways, partial(_row, messages[light]), len(numbers))
            advance(len(numbers))


def _row(messages: Bits, row: int, rng: np.random.Generator) -> Bits:
    return np.asarray(messages[row])


def _event_distances(branches: Array, weights: Array, states: int) -> Array:
    event = np.cumsum(branches == states, axis=1)
    # Under tail-biting, the stages before the first departure continue the last event.
    count = np.maximum(event[:, -1:], 1)
    event = (event - 1) % count
    width = int(count.max(initial=1))
    flat = (event + width * np.arange(len(event))[:, None]).ravel()
    distances = np.bincount(flat, weights.ravel(), width * len(event)).reshape(-1, width)
    return np.where(np.arange(width) < count, distances, -1).astype(np.int16)
