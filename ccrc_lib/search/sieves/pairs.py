"""A quick sieve: find enough undetectable double errors to rule a candidate out.

Events a and b whose ends lie s stages apart are undetectable if a x^s = b modulo p(x). Writing
s = g i + j, a table holds the giant steps a x^(g i), and the baby steps b x^-j are looked up in it
(Shanks's method for logarithms). For A and B events in N stages, that tries A B N combinations in
about 2 sqrt(A B N) steps, and it stops at the first proof of loss.
"""

import itertools
import math
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from ccrc_lib.model.code import ConvCode
from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.search.sieves.step import MOST_SHARE, Prices, Step
from ccrc_lib.search.sieves.triples import triple_shares
from ccrc_lib.spectrum.events import error_events, event_spectrum, free_distance
from ccrc_lib.spectrum.parts import Part
from ccrc_lib.spectrum.residues import over_x, power_of_x, product, times_x

# A residue, and an event's pattern, must fit a signed word.
_MOST_BITS = 62
# Limits on a block's work. Past _HIGH_DEGREE a hit takes so many pairs that they double with it.
_MOST_EVENTS = 20_000
_MOST_STEPS = 3e5
_HIGH_DEGREE = 26
# The hash table numbers its entries in 16 bits.
_MOST_GIANT_STEPS = 60_000
# A block that is expected to use up less of a candidate's limit than this is not worth its steps.
_LEAST_GAIN = 0.02
# Below this degree light triple errors are rare beside the doubles.
_DEGREE_FOR_TRIPLES = 28
# A shorter frame has too few gaps for the sieve to pay.
_FEWEST_STAGES = 40
# Estimated times: for each baby step, and for each candidate.
_STEP_SECONDS = 3e-9
_CANDIDATE_SECONDS = 2e-6
_TRIPLES_SECONDS = 0.02
# One event's baby steps wait for each other, so several events step together.
_SIDE_BY_SIDE = 64
# The columns of an array of events.
_DISTANCE, _LENGTH, _PHASE, _PATTERN = range(4)


class Block(NamedTuple):
    """Each event of one distance against each of another, as ranges in the list of events.

    Attributes:
        stride: g, the baby steps in a giant one.
        excess: The bits by which the longest of these patterns may exceed a residue.
    """

    first_a: int
    stop_a: int
    first_b: int
    stop_b: int
    stride: int
    excess: int


class PairSieve(NamedTuple):
    """The blocks to try within `stages` stages, and a codeword's share of the limit in each."""

    degree: int
    events: Array
    blocks: Array
    block_shares: Floats
    stages: int
    period: int

    def shares(self, koopmans: Array) -> Floats:
        """For each candidate, a lower bound on its share of the limit from double errors."""
        return _sieve(koopmans.view(np.int64), self)

    def with_triples(self, prices: Prices, koopmans: Array) -> Floats:
        """The same, with the triple errors of the candidates that are left."""
        totals = self.shares(koopmans)
        left = totals <= MOST_SHARE
        totals[left] += triple_shares(self.events, self.stages, prices, koopmans[left])
        return totals


def double_errors(part: Part, degree: int, prices: Prices) -> list[Step]:
    """The sieve, unless it would find too little, and at a high degree that for triples too."""
    code = part.code
    if degree >= _MOST_BITS or part.stages - degree < _FEWEST_STAGES:
        return []
    room = 2 ** min(max(degree - _HIGH_DEGREE, 0), 4)
    dfree = free_distance(code)
    counts = event_spectrum(code, min(max(prices.depth - dfree, 0), 2 * dfree + 20)).counts
    fitting = np.cumsum(list(counts.values())) <= room * _MOST_EVENTS
    events = _events_to(code, max(itertools.compress(counts, fitting), default=0))
    events = events[events[:, _LENGTH] < part.stages - code.memory]
    if not (planned := _plan(part, prices, degree, events, _MOST_STEPS * min(room, 8))):
        return []
    _, blocks, shares, steps, gains = map(np.array, zip(*planned, strict=True))
    sieve = PairSieve(degree, events[: blocks.max()], blocks, shares, part.stages, code.period)
    # A block is reached only by the candidates that outlast those before it.
    seconds = _CANDIDATE_SECONDS + _STEP_SECONDS * steps @ np.exp(gains - gains.cumsum())
    if degree >= _DEGREE_FOR_TRIPLES and code.period == 1:
        seconds += _TRIPLES_SECONDS * math.exp(-gains.sum())
        return [Step(partial(sieve.with_triples, prices), seconds, 2 * gains.sum(), thorough=False)]
    return [Step(sieve.shares, seconds, gains.sum(), thorough=False)]


@lru_cache(maxsize=16)
def _events_to(code: ConvCode, depth: int) -> Array:
    """Rows of `ErrorEvent` fields, lightest and then shortest first."""
    events = [event for event in error_events(code, depth) if event.length <= _MOST_BITS]
    return np.array(events, np.int64).reshape(-1, 4)


def _plan(
    part: Part, prices: Prices, degree: int, events: Array, most_steps: float
) -> list[tuple[float, Block, float, float, float]]:
    """The blocks worth trying, most yield per step first.

    Returns:
        For each, its steps per loser, the block, a codeword's share of the limit, its steps, and
        the share of the limit that it is expected to use up.
    """
    classes = zip(
        *np.unique(events[:, _DISTANCE], return_index=True, return_counts=True), strict=True
    )
    planned = []
    for first, second in itertools.combinations_with_replacement(classes, 2):
        a, first_a, size_a = first
        b, first_b, size_b = second
        share = prices.shares(np.array([[a, b]])).item()
        middling = events[[first_a + size_a // 2, first_b + size_b // 2], _LENGTH]
        places = max(0, part.stages - middling.sum()) / part.period
        hits = size_a * places * (2 if a < b else 1) / 2.0**degree
        gain = hits * min(1, share * places / 2)  # For each event b.
        if gain * size_b < _LEAST_GAIN:
            continue
        needed = min(size_b, 1 / gain + 1)
        shifts = size_a * 2 * part.stages
        # In baby steps, a giant step costs about 3, to start an event 4, and a hit 20.
        stride = round(math.sqrt(3 * shifts / needed)) + shifts // _MOST_GIANT_STEPS + 1
        steps = 3 * shifts / stride + needed * (stride + 4 + 20 * shifts / 2.0**degree)
        excess = events[: first_b + size_b, _LENGTH].max() - degree
        block = Block(first_a, first_a + size_a, first_b, first_b + size_b, stride, excess)
        if steps < most_steps:
            planned.append((steps / min(1, gain * size_b), block, share, steps, gain * size_b))
    return sorted(planned)


@kernel
def _placements(first: Array, second: Array, shift: int, stages: int, period: int) -> int:
    """The places in the frame for two events, the second ending `shift` stages after the first."""
    if shift < 0:
        first, second = second, first
        shift = -shift
    spare = stages - first[_PHASE] - first[_LENGTH] - shift
    second_start = first[_PHASE] + first[_LENGTH] + shift - second[_LENGTH]
    if shift < second[_LENGTH] or spare < 0 or (second_start - second[_PHASE]) % period:
        return 0
    return int(spare // period + 1)


@kernel
def _step_back(values: Array, koopman: int, times: int) -> None:
    """Divide each by x so many times. A pattern longer than a residue loses a bit each time."""
    for _ in range(times):
        for lane in range(len(values)):
            values[lane] = over_x(values[lane], koopman)


@kernel
def _sieve(koopmans: Array, sieve: PairSieve) -> Floats:
    degree, events, blocks, shares, stages, period = sieve
    patterns = events[:, _PATTERN].copy()
    totals = np.zeros(len(koopmans))
    # Entry (i, v) is a giant step of the residue that has v as its byte i.
    leaps = np.zeros(((degree + 7) // 8, 256), np.int64)
    # A chained hash table of the giant steps, whose entries count from 1.
    heads = np.zeros(1 << 19, np.uint16)
    links = np.zeros(1 << 17, np.uint16)
    entries = np.zeros(1 << 17, np.int64)
    for index, koopman in enumerate(koopmans):
        total = 0.0
        rewind = power_of_x(-stages, koopman, degree)
        for number, (first_a, stop_a, first_b, stop_b, stride, excess) in enumerate(blocks):
            leap = power_of_x(stride, koopman, degree)
            for bit in range(degree):
                table = leaps[bit // 8]
                half = np.uint64(1 << bit % 8)
                for low in range(half):
                    table[half + np.uint64(low)] = table[np.uint64(low)] ^ leap
                leap = times_x(leap, koopman, degree)

            width = stop_a - first_a
            size = width * (2 * stages // stride + 1)
            mask = 1023
            while mask < min(32 * size, len(heads) - 1):
                mask = 2 * mask + 1
            entries[1 : width + 1] = patterns[first_a:stop_a]
            _step_back(entries[1 : width + 1], koopman, excess)
            for entry in range(1, size + 1):
                if entry <= width:
                    residue = product(entries[entry], rewind, koopman, degree)
                else:
                    before = entries[np.uint64(entry - width)]
                    residue = 0
                    for byte in range(len(leaps)):
                        residue ^= leaps[byte, before >> 8 * byte & 255]
                slot = np.uint64(residue & mask)
                entries[entry] = residue
                links[entry] = heads[slot]
                heads[slot] = entry

            for first in range(first_b, stop_b, _SIDE_BY_SIDE):
                babies = patterns[first : min(first + _SIDE_BY_SIDE, stop_b)].copy()
                _step_back(babies, koopman, excess)
                for baby in range(stride):
                    if total > MOST_SHARE:
                        break
                    for lane in range(len(babies)):
                        link = heads[np.uint64(babies[lane] & mask)]
                        while link:
                            if entries[link] == babies[lane]:
                                giant, a = divmod(np.int64(link) - 1, width)
                                shift = giant * stride + baby - stages
                                # Within one distance each pair turns up in both orders.
                                if shift > 0 or first_a != first_b:
                                    total += shares[number] * _placements(
                                        events[first_a + a],
                                        events[first + lane],
                                        shift,
                                        stages,
                                        period,
                                    )
                            link = links[link]
                    _step_back(babies, koopman, 1)
                if total > MOST_SHARE:
                    break
            for entry in range(1, size + 1):
                heads[np.uint64(entries[entry] & mask)] = 0
            if total > MOST_SHARE:
                break
        totals[index] = total
    return totals
