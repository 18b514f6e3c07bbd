"""For a few information bits, encoding all 2^k multiples of p(x) beats either method."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ccrc_lib.counting.codewords import Codewords, event_distances
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.jit import Bits
from ccrc_lib.runtime.progress import progress

_STAGES_AT_ONCE = 1 << 20


def list_multiples(link: Link, depth: int) -> Iterator[Codewords]:
    """Every undetectable codeword up to distance `depth`."""
    frame, at_once = link.frame, 1 + _STAGES_AT_ONCE // link.stages
    phases = np.arange(link.stages) % len(frame.weights)
    # A preset or a final XOR shifts every word alike, so errors ignore them.
    offset = link.inputs(np.zeros(link.k, np.uint8))
    with progress("Listing codewords", 2**link.k) as advance:
        for first in range(1, 2**link.k, at_once):
            numbers = np.arange(first, min(first + at_once, 2**link.k))
            bits = (numbers[:, None] >> np.arange(link.k) & 1).astype(np.uint8)
            if link.covered:
                bits = bits[bits[:, list(link.covered)].any(axis=1)]
            messages = link.inputs(bits) ^ offset
            branches = link.code.serial.path(messages)
            weights = frame.weights[phases, branches]
            light = weights.sum(axis=1) <= depth
            events = event_distances(branches[light], weights[light], link.code.trellis.states)
            ways = np.ones(len(events), np.int64)
            yield Codewords(events, ways, partial(_row, messages[light]), len(numbers))
            advance(len(numbers))


def _row(messages: Bits, row: int, rng: np.random.Generator) -> Bits:
    return np.asarray(messages[row])
