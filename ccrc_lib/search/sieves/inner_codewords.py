"""Section IV: list the inner code's light codewords once, and test them on every candidate.

A codeword is undetectable if p(x) divides its error polynomial. Polynomials that differ by a power
of x pass or fail together, and are kept as one pattern. Nothing here depends on the layout, the
termination or the prices, and the cost of a depth is known before it is listed.
"""

import threading
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached
from numba.cpython.unsafe.numbers import trailing_zeros

from ccrc_lib.bounds.inner_tail import InnerSpectrum, inner_cost, inner_spectrum, origins
from ccrc_lib.model.channel import Channel, as_channel
from ccrc_lib.model.frame import Frame
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.budget import Cost
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.progress import progress
from ccrc_lib.runtime.vectors import Memory, Value, aligned, as_mask, instructions
from ccrc_lib.search.sieves.step import MOST_SHARE, Prices
from ccrc_lib.search.sieves.stretch import plain_stretch
from ccrc_lib.spectrum.codewords import Shape, count_shapes
from ccrc_lib.spectrum.listing import packed
from ccrc_lib.spectrum.parts import most_events, weights_to_go
from ccrc_lib.spectrum.residues import MIXER, times_x

# A byte of a polynomial and its position must fit 16 bits together, and a residue 32.
_MOST_INPUTS = 2048
_MOST_DEGREE = 32
# Counting the codewords, which comes first, may take this long.
_MOST_COUNTING_SECONDS = 3
CACHE_MEGABYTES = 512
_PATTERN_MEGABYTES = 4e-5
_LISTING_SECONDS = 6e-7
# For one pattern and one candidate.
_TEST_SECONDS = 2.5e-10
_LONG_FRAME = 200
# About so many of the lightest codewords are listed, to see how many make one pattern.
_TRIAL_CODEWORDS = 30_000
# Candidates side by side: more would push the table of residues out of the processor's cache.
LANES = 64
# Bytes looked up in one unrolled pass over the lanes. Most light errors have no more.
_LINE = 6
# Losers are dropped after so many patterns, which is enough to repay building the table again.
_PATTERNS_AT_ONCE = 1 << 17
_ONE = np.uint64(1)


class Patterns(NamedTuple):
    """Error polynomials with the power of x divided out.

    Attributes:
        terms: uint16, 256 × position + value for each non-zero byte, padded to whole lines.
        starts: Pattern i is `terms[starts[i] : starts[i + 1]]`.
        shapes: One more than each event's distance, as the digits of a number.
        ways: The codewords that each pattern stands for.
    """

    terms: Array
    starts: Array
    shapes: Array
    ways: Array


class CodewordList(NamedTuple):
    """The inner code's codewords up to `depth`: about `walked` of them make about `patterns`."""

    frame: Frame
    depth: int
    walked: float
    patterns: float

    @property
    def setup(self) -> Cost:
        return Cost(
            _LISTING_SECONDS * self.walked * self._slowness, _PATTERN_MEGABYTES * self.patterns
        )

    @property
    def _slowness(self) -> float:
        """In a long frame a polynomial has more words, and the tables outgrow the cache."""
        return 1 + self.frame.n / _LONG_FRAME

    @property
    def seconds(self) -> float:
        """For one candidate among many."""
        return _TEST_SECONDS * self.patterns * self._slowness

    @property
    def seconds_alone(self) -> float:
        """For a candidate by itself."""
        return 1e-3 + LANES * self.seconds

    def shares(self, prices: Prices, koopmans: Array) -> Floats:
        """Each candidate's share of the limit: exact, unless it has lost."""
        totals = np.zeros(len(koopmans))
        for patterns in self._batches():
            alive = np.flatnonzero(totals <= MOST_SHARE)
            events, ways, candidates = self._passing(patterns, koopmans[alive])
            totals[alive] += np.bincount(candidates, ways * prices.shares(events), len(alive))
        return totals

    def shapes(self, koopman: int) -> dict[Shape, int]:
        """One candidate's undetectable codewords, by the distances of their events."""
        found = (self._passing(batch, np.array([koopman], np.uint64)) for batch in self._batches())
        return count_shapes((events, ways, None, 0) for events, ways, _ in found)[0]

    def _batches(self) -> Iterator[Patterns]:
        (terms, starts, shapes, ways), _ = _patterns(self)
        for first in range(0, len(ways), _PATTERNS_AT_ONCE):
            stop = first + _PATTERNS_AT_ONCE
            yield Patterns(terms, starts[first : stop + 1], shapes[first:stop], ways[first:stop])

    def _passing(self, patterns: Patterns, koopmans: Array) -> tuple[Array, Array, Array]:
        """For each pattern that passes a candidate: its events, its ways, and which candidate."""
        terms, starts, shapes, ways = patterns
        rows = int(terms[starts[0] : starts[-1]].max()) // 256 * 256 + 256
        table = aligned(rows * LANES, np.uint16 if self.frame.m <= 16 else np.uint32)
        matches = _divided(
            terms, starts, koopmans.view(np.int64), self.frame.m, table.reshape(rows, LANES)
        )
        found, candidates = matches.reshape(-1, 2).T
        base = self.depth + 2
        units = base ** np.arange(most_events(self.frame, self.depth))
        return shapes[found, None] // units % base - 1, ways[found], candidates


@lru_cache(maxsize=4096)
def codeword_list(link: Link, depth: int) -> CodewordList | None:
    """A list to `depth` or a little further, with estimates of its size, if one can be made."""
    frame = link.frame
    too_long = inner_cost(link, depth, 1).seconds > _MOST_COUNTING_SECONDS
    if too_long or link.n > _MOST_INPUTS or link.m > _MOST_DEGREE:
        return None
    within = inner_to(link, depth, as_channel(0)).counts.cumsum()
    # Depths whose numbers of codewords have the same length in bits share one list.
    _, bits = np.frexp(within)
    depth = int(bits.searchsorted(bits[min(depth, len(bits) - 1)], "right")) - 1
    if (depth + 2) ** (most_events(frame, depth) + 1) >> 63:
        return None
    trial = min(int(within.searchsorted(_TRIAL_CODEWORDS)), depth)
    patterns, walked = _patterns(CodewordList(frame, trial, 0, _TRIAL_CODEWORDS))
    scale = within[depth] / max(within[trial], 1)
    return CodewordList(frame, depth, scale * walked, scale * len(patterns.ways))


def inner_to(link: Link, depth: int, channel: Channel) -> InnerSpectrum:
    """The inner code's spectrum to `depth` or further, so that one serves a whole search."""
    step = 32 * link.frame.repetition
    return _inner_spectrum(link, -(-max(depth, 1) // step) * step, channel)


_inner_spectrum = lru_cache(maxsize=16)(inner_spectrum)


def _bytes_of(found: tuple[Patterns, int]) -> int:
    return sum(int(column.nbytes) for column in found[0])


@cached(LRUCache(CACHE_MEGABYTES << 20, _bytes_of), condition=threading.Condition())
def _patterns(listed: CodewordList) -> tuple[Patterns, int]:
    """The patterns, and how many codewords were walked to find them."""
    frame = listed.frame
    weights = np.resize(frame.weights, (frame.stages, frame.weights.shape[1]))
    tables = weights, frame.code.trellis.inputs, _polynomials(frame)
    room = int(2 * listed.patterns) + frame.n
    terms = np.empty(2 * _LINE * room + frame.n, np.uint16)
    patterns = Patterns(terms, np.zeros(room + 1, np.int32), *np.zeros((2, room), np.int64))
    slots = np.zeros(2 * room, np.int32)
    size = walked = 0
    with progress("Listing codewords", 1) as advance:
        for walk in _walks(frame, weights, listed.depth):
            size, found = _list(tables, walk, patterns, slots, size)
            if size < 0:
                return _patterns(listed._replace(patterns=2 * room))
            walked += found
            advance(found / max(listed.walked, _TRIAL_CODEWORDS))
    lengths = patterns.starts[size], size + 1, size, size
    return Patterns(*(c[:n].copy() for c, n in zip(patterns, lengths, strict=True))), walked


class _Walk(NamedTuple):
    """The codewords up to `depth` that leave state `origin` at stage `first`, and return to it.

    Those that end by stage `sliding` also stand for their shifts by whole `period`s up to there.
    From state zero, none may end before stage `earliest`.
    """

    depth: int
    to_go: Array
    origin: int
    first: int
    earliest: int
    sliding: int
    period: int


def _walks(frame: Frame, weights: Array, depth: int) -> Iterator[_Walk]:
    """Together they hold every codeword once."""
    stretch = plain_stretch(frame)
    period = stretch.part.period
    sliding = stretch.stages
    # An error must reach the bits under the CRC.
    anywhere = weights_to_go(weights, 0, int(frame.terms[:, 1].min()))
    beyond = weights_to_go(weights, 0, sliding.stop)
    for first in range(frame.stages):
        if first in sliding[period:]:
            yield _Walk(depth, beyond, 0, first, sliding.stop, 0, period)
        else:
            yield _Walk(
                depth, anywhere, 0, first, 0, sliding.stop if first in sliding else 0, period
            )
    for origin in origins(frame)[1:]:
        yield _Walk(depth, weights_to_go(weights, origin, frame.stages), origin, 0, 0, 0, period)


def _polynomials(frame: Frame) -> Array:
    """uint64 (stages, words): each input's polynomial, and in the last word its other checks."""
    powers, inputs = frame.terms.T
    bits = np.zeros((frame.stages, (powers.max() // 64 + 2) * 64), np.uint8)
    bits[inputs, powers] = 1
    checks, inputs = frame.reading.checks.T
    bits[inputs, checks - 64] = 1
    return packed(bits)


@kernel
def _list(
    tables: tuple[Array, Array, Array], walk: _Walk, patterns: Patterns, slots: Array, size: int
) -> tuple[int, int]:
    """Add a walk's codewords. Returns the new `size`, or -1 if there is no room, and their number.

    It goes depth first, and takes a branch only if `to_go` allows it, so it meets no dead end.
    """
    weights, inputs, polynomials = tables
    depth, to_go, origin, first, earliest, sliding, period = walk
    terms, starts, shapes, ways = patterns
    stages, words = polynomials.shape
    states = weights.shape[1] // 2
    wrong_stages = np.empty(stages + 1, np.uint16)
    error = np.empty(words, np.uint64)
    # The branch not taken at each fork, with the walk's variables there.
    forks = np.empty((stages + 1, 6), np.int64)
    forked = walked = weight = wrong = 0
    shape = unit = 1
    stage = first
    state = origin
    while True:
        takes_zero = weight + to_go[np.uint64(stage), np.uint64(state)] <= depth
        takes_zero &= stage + state > first
        takes_one = weight + to_go[np.uint64(stage), np.uint64(state + states)] <= depth
        branch = state + states if takes_one else state
        if stage == stages or not takes_zero | takes_one:
            if not forked:
                return size, walked
            forked -= 1
            stage, branch, weight, wrong, shape, unit = forks[forked]
        elif takes_zero & takes_one:
            forks[forked] = stage, state, weight, wrong, shape, unit
            forked += 1
        if branch == states:  # An event opens.
            unit *= depth + 2
            shape += unit
        sent = weights[np.uint64(stage), np.uint64(branch)]
        weight += sent
        shape += unit * sent
        wrong_stages[np.uint64(wrong)] = stage
        wrong += inputs[np.uint64(branch)]
        stage += 1
        state = branch >> 1
        if not (stage == stages if origin else branch == 1 and stage > earliest):
            continue

        walked += 1
        start = starts[size]
        if size == len(ways) or start + stages + _LINE > len(terms):
            return -1, walked
        for word in range(words):
            total = np.uint64(0)
            for index in range(wrong):
                total ^= polynomials[wrong_stages[index], word]
            error[word] = total
        starts[size + 1] = _write_terms(error, terms, start)
        if starts[size + 1] == start or error[-1]:  # No covered bit is wrong, or a check fails.
            continue
        # What comes before the first event is the end of the last.
        shapes[size] = shape % unit + shape // unit - 1 if unit > 1 else shape
        # Errors that cross the frame's end are seldom shifts of each other, and are not merged.
        pattern = size if origin else _first_like(size, terms, starts, shapes, slots)
        ways[pattern] += max(sliding - stage, 0) // period + 1
        if pattern == size:
            size += 1


@kernel
def _write_terms(error: Array, terms: Array, start: int) -> int:
    """Write the bytes of a polynomial, shifted to end in 1, and return where they stop."""
    stop = start
    position = 0
    shift = np.uint64(64)
    for word in range(len(error) - 1):
        value = error[word]
        if shift == 64:
            if not value:
                continue
            shift = trailing_zeros(value)
        value = value >> shift | error[word + 1] << _ONE << np.uint64(63) - shift
        for byte in range(8 if value else 0):
            bits = value >> np.uint64(8 * byte) & np.uint64(255)
            terms[stop] = 256 * (position + byte) + bits
            stop += int(bits != 0)
        position += 8
    while stop % _LINE:
        terms[stop] = 0
        stop += 1
    return stop


@kernel
def _first_like(new: int, terms: Array, starts: Array, shapes: Array, slots: Array) -> int:
    """The first pattern equal to pattern `new`, by a hash table that holds each one's index + 1."""
    length = starts[new + 1] - starts[new]
    key = shapes[new]
    for term in terms[starts[new] : starts[new + 1]]:
        key = (key + term) * MIXER
    slot = (key >> 32 & 0xFFFFFFFF) * len(slots) >> 32
    while slots[slot]:
        old = slots[slot] - 1
        same = shapes[old] == shapes[new] and starts[old + 1] - starts[old] == length
        for term in range(length if same else 0):
            same &= terms[starts[old] + term] == terms[starts[new] + term]
        if same:
            return int(old)
        slot = (slot + 1) % len(slots)
    slots[slot] = new + 1
    return new


@kernel
def _divided(terms: Array, starts: Array, koopmans: Array, degree: int, table: Array) -> Array:
    """Pattern, candidate, pattern, candidate... wherever the candidate divides the pattern.

    Row t of `table` holds the residue of term t for several candidates, which fill vector lanes.
    """
    found = [degree][:0]
    residues = np.zeros_like(table[:2])
    zeros = np.zeros(1, np.int64)
    powers = np.empty(LANES, np.int64)
    some = np.ones(LANES, np.int64)
    for first in range(0, len(koopmans), LANES):
        some[: len(koopmans) - first] = koopmans[first : first + LANES]
        powers[:] = 1
        table[::256] = 0
        for bit in range(len(table) // 32):
            zero_byte = bit // 8 * 256
            value = 1 << bit % 8
            for lane in range(LANES):
                table[zero_byte + value, lane] = powers[lane]
                powers[lane] = times_x(powers[lane], some[lane], degree)
            for row in range(zero_byte + 1, zero_byte + value):
                _add_rows(table, row, zero_byte + value, row + value)
        for pattern in range(len(starts) - 1):
            for term in range(starts[pattern], starts[pattern + 1], _LINE):
                _add_line(table, terms, term, int(term > starts[pattern]), residues, zeros)
            while zeros[0]:
                lane = trailing_zeros(zeros[0])
                zeros[0] &= zeros[0] - 1
                if first + lane < len(koopmans):
                    found.append(pattern)
                    found.append(first + lane)
    return np.array(found)


@instructions
def _add_rows(builder: Value, table: Memory, first: Value, second: Value, total: Value) -> None:
    rows = (table.load(row, 0, count=LANES) for row in (first, second))
    table.store(builder.xor(*rows), total, 0)


@instructions
def _add_line(
    builder: Value,
    table: Memory,
    terms: Memory,
    term: Value,
    row: Value,
    sums: Memory,
    zeros: Memory,
) -> None:
    """Add a line of terms to `sums[row]`, into `sums[1]`. `zeros` gets a bit for each zero lane."""
    total = sums.load(row, 0, count=LANES)
    for offset in range(_LINE):
        index = builder.zext(terms.at(term).load(offset), term.type)
        total = builder.xor(total, table.load(index, 0, count=LANES))
    sums.store(total, 1, 0)
    zeros.store(as_mask(builder, builder.icmp_unsigned("==", total, total.type(None))), 0)
