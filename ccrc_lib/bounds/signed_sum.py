"""The sum of c^events W^distance over all the codewords that pass a CRC, from the dual side.

Let h_t be the syndrome of input t. For a word a of checks, one pass over the *inner* trellis sums
(-1)^(a·syndrome) c^events W^distance over all codewords. In the mean over all a the detectable
codewords cancel, as in MacWilliams' identity. Any j of the checks give a larger sum in 2^j passes.

In a plain frame the signs of the words are windows on a few shift-register cycles, so neighbours
share all but one stage. With Z(i, j) the signed sum from stage i to stage j,

    Z(i, j) Z(t1, t2) = Z(i, t2) Z(t1, j) + E,

since two paths that meet can swap their ends (Lindström, Gessel and Viennot). One pass forward from
t1 and one back from t2 then serve a whole run of windows (i, j). The manual's "Methods" derives the
bounds on E and on the rounding.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ccrc_lib import gf2
from ccrc_lib.bounds.inner_tail import PathGains, origins
from ccrc_lib.model.frame import Frame
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.budget import Budget, Cost
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.progress import progress
from ccrc_lib.runtime.vectors import Memory, Value, aligned, call, instructions
from ccrc_lib.runtime.workers import map_in_order
from ccrc_lib.spectrum.listing import ones

_LANES = 32  # Words that are summed side by side: four of the widest vectors.
_NO_SIGNS = np.zeros((1, _LANES), np.int64)
_NODES_AT_ONCE = 1 << 24  # A task's vectors stay in the cache, and its overhead is small.
_VECTORS_KEPT = 1 << 15  # By a pass, for its windows: 8 MB, which the allocator reuses.
_SECONDS_A_NODE = 3e-10
_SECONDS_A_PAIR = 1e-8
_SECONDS_FOR_ALL_CORES = 15  # Above all that the default budget admits.
_LONG_FRAME = 25  # In memories: about where E becomes small at a real link's SNR.
_ROUNDOFF = 2.0**-53
_OVERFLOW = 1e290  # Parts below this cannot overflow their sum.
_SLACK = 1.01  # For the rounding of the error bounds themselves.


@dataclass(frozen=True)
class SignedSum:
    """The mean of the signed passes of all the words of `checks` checks.

    Args:
        gains: (period, branches), from `PathGains.of_branches`.
        windows: The words that a pair of passes serves. With 1, each has a plain pass of its own.
        trimmed: The periods at each end of a run that lie outside (t1, t2).
        overlap_error: A bound on E.
    """

    link: Link
    gains: Floats
    checks: int
    windows: int = 1
    trimmed: int = 0
    overlap_error: float = 0.0

    @property
    def cost(self) -> Cost:
        words = 2.0**self.checks
        seconds = self.word_seconds * max(words, _LANES * self.windows)
        # Cutting the cycles takes a bit for each word, and a list of the runs.
        return Cost(seconds, 0 if self.windows == 1 else words * (1 / 8 + 32 / self.windows) / 1e6)

    @property
    def word_seconds(self) -> float:
        return _SECONDS_A_NODE * self._nodes_a_run / self.windows

    @property
    def expected_excess(self) -> float:
        """Over the true sum: the error if Z(t1, t2) is near 1, and what other checks catch."""
        with np.errstate(all="ignore"):
            error = float(self._errors(np.array(0.0)))
        if self.checks < self.link.frame.checks:
            return error + self._unsigned[0] * 0.5**self.checks
        return error

    def evaluate(self) -> tuple[float, float]:
        """The sum without the zero codeword, and a proven bound on its error."""
        workers = None if self.cost.seconds > _SECONDS_FOR_ALL_CORES else 1
        words = 2**self.checks
        parts = []
        with progress("Summing over the dual words", words) as advance:
            for *part, count in map_in_order(self._sum_of_runs, self._tasks(), workers):
                parts.append(part)
                advance(count)
        if not np.abs(parts).max() < _OVERFLOW:
            return 0.0, math.inf
        totals, errors = np.transpose(parts)
        return math.fsum(totals) / words, math.fsum(errors) / words

    @property
    def _stages(self) -> int:
        """Of one pass."""
        return _window_stages(self.link.frame) + (self.windows - 1 - self.trimmed) * len(self.gains)

    @property
    def _nodes_a_run(self) -> int:
        passes = len(origins(self.link.frame)) if self.windows == 1 else 2
        return passes * self._stages * self.link.code.trellis.states

    def _tasks(self) -> Iterator[Array]:
        """Rows (first word, number of words) of some runs."""
        step = _LANES * max(1, _NODES_AT_ONCE // (_LANES * self._nodes_a_run))
        words = 2**self.checks
        if self.windows == 1:
            for first in range(0, words, step):
                some = np.arange(first, min(first + step, words))
                yield np.column_stack([some, np.ones_like(some)])
        else:
            runs = _cut_cycles(self.link.divisor, self.checks, len(self.gains), self.windows)
            yield from np.split(runs, range(step, len(runs), step))

    def _sum_of_runs(self, runs: Array) -> tuple[float, float, int]:
        words, counts = np.pad(runs, [(0, -len(runs) % _LANES), (0, 0)]).T.reshape(2, -1, _LANES)
        with np.errstate(all="ignore"):
            products, reference = self._products(words.copy())
            in_run = np.arange(self.windows)[::-1, None] < counts[:, None]
            sums = ((products * in_run).sum(axis=1) - counts * reference) / (1 + reference)
            return sums.sum(), (counts * self._errors(reference)).sum(), counts.sum()

    def _products(self, words: Array) -> tuple[Floats, Floats]:
        """Z(i, t2) Z(t1, j) - 1, shaped (batches, windows, lanes), and Z(t1, t2) - 1 for each word.

        The ones are left out all the way, as they would round the rest away.
        """
        forward, backward = self._trellises
        later = self._syndromes[self.trimmed * len(self.gains) :]
        starts = np.arange(len(origins(self.link.frame)))
        alpha, beta = np.zeros((2, len(words), self.windows, len(starts), _LANES))
        ends = self._tails if len(starts) == 1 else np.ones(len(starts))
        rows = np.arange(len(ends)) % len(starts)
        if self.windows == 1:
            for origin in starts.tolist():
                _add_passes(alpha, rows, ends * (rows == origin), forward, later, words, origin)
            return alpha.sum(axis=2), np.zeros(words.shape)
        _add_passes(alpha, rows, ends, forward, later, words, 0)
        earlier = self._syndromes[: self._stages][::-1].copy()
        turned = _bit_reversal(len(starts))
        _add_passes(beta, turned, np.ones(len(starts)), backward, earlier, words, 0)
        beta = beta[:, ::-1]
        products = np.einsum("bwsl,bwsl->bwl", alpha, beta) + alpha[:, :, 0] + beta[:, :, 0]
        return products, beta[:, self.trimmed, 0]

    @cached_property
    def _tails(self) -> Floats:
        """The gain of the zero tail from each state in which a window can end."""
        frame = self.link.frame
        first = _window_stages(frame)
        steps = np.arange(frame.stages - first)[:, None]
        branches = np.arange(1 << len(steps)) >> steps
        return np.asarray(self.gains[(first + steps) % len(self.gains), branches].prod(axis=0))

    def _errors(self, reference: Floats) -> Floats:
        """For one window of each run whose Z(t1, t2) - 1 came out as `reference`."""
        products, unsigned = self._unsigned
        states = self.link.code.trellis.states
        roundings = 6 * self._stages + 3 * states + self.windows + 100
        relative = _SLACK * roundings * _ROUNDOFF
        divisor = np.maximum(abs(1 + reference) - relative * unsigned, 0)
        rounding = relative * (products + unsigned) * (1 + unsigned / divisor)
        errors = (self.overlap_error + rounding) / divisor
        return np.where(errors >= 0, errors, np.inf)

    @cached_property
    def _unsigned(self) -> tuple[float, float]:
        """The greatest of each of `_products` for the word without a minus."""
        products, reference = self._products(_NO_SIGNS)
        return products.max(), reference.max()

    @cached_property
    def _trellises(self) -> tuple["_Trellis", "_Trellis"]:
        return _both_ways(self.link.frame, self.gains)

    @cached_property
    def _syndromes(self) -> Array:
        """Along a whole run, which is a longer frame."""
        frame = self.link.frame
        if self.windows > 1:
            frame = replace(frame, k=frame.k + (self.windows - 1) * len(self.gains))
        return subset_syndromes(self.link, frame, self.checks)[: _window_stages(frame)]


def sliding_sum(plain: SignedSum, path_gains: PathGains, allowed: Budget) -> SignedSum | None:
    """The same sum with the shortest overlap whose E is lost in the rounding, or else the longest.

    It is None if the frame does not slide, or if bounding E would not repay its cost.
    """
    frame = plain.link.frame
    windows = _most_windows(plain.link)
    pairs = _SECONDS_A_PAIR * frame.n * frame.code.trellis.states**2
    if windows == 1 or pairs > min(allowed.seconds, plain.cost.seconds):
        return None
    trimmed, error = _choose_overlap(frame, path_gains)
    return replace(plain, windows=windows, trimmed=min(trimmed, windows - 1), overlap_error=error)


def least_seconds(link: Link) -> float:
    """The estimated time for all the checks, at an SNR where a frame of some length slides."""
    frame = link.frame
    if frame.checks > 64:
        return math.inf
    windows = _most_windows(link) if is_long(frame) else 1
    return SignedSum(link, frame.weights, frame.checks, windows).cost.seconds


def is_long(frame: Frame) -> bool:
    """Whether, at a real link's SNR, the two ends of the frame hardly affect each other."""
    return frame.n > _LONG_FRAME * frame.code.serial.memory


def subset_syndromes(link: Link, frame: Frame, checks: int) -> Array:
    """int64 (stages,): the syndrome of each input of `frame` under so many of the link's checks.

    A subset is made of random sums of checks, since any single one is blind to most parity bits.
    """
    syndromes = frame.syndromes([link.divisor >> 1])[0]
    if checks < frame.checks:
        sums = np.random.default_rng(0).integers(1 << 64, size=checks, dtype=np.uint64)
        odd = np.bitwise_count(syndromes[:, None] & sums) & 1
        syndromes = odd @ 2 ** np.arange(checks)
    return np.asarray(syndromes, np.int64)


class _Trellis(NamedTuple):
    """A branch's factor is row `kinds[stage % period, branch]` of a table that each stage fills.

    Row 2i holds `gains[i]`, and row 2i + 1, for the branches whose input is 1, holds it with signs.
    """

    gains: Floats
    kinds: Array


def _window_stages(frame: Frame) -> int:
    """With feedback the tail has inputs but no signs, so it is summed apart, by `_tails`."""
    return frame.n if frame.code.serial.feedback else frame.stages


def _both_ways(frame: Frame, gains: Floats) -> tuple[_Trellis, _Trellis]:
    """Forward from the first input, and backward from the last with the states' bits reversed."""
    distinct, index = np.unique(gains, return_inverse=True)
    kinds = (2 * index.reshape(gains.shape) + frame.code.trellis.inputs).astype(np.uint32)
    phases = (_window_stages(frame) - 1 - np.arange(len(kinds))) % len(kinds)
    turned = kinds[np.ix_(phases, _bit_reversal(kinds.shape[1]))]
    return _Trellis(distinct, kinds), _Trellis(distinct, turned)


def _bit_reversal(size: int) -> Array:
    return np.arange(size).reshape([2] * (size.bit_length() - 1)).T.ravel()


def _most_windows(link: Link) -> int:
    """A run spans two frames. It holds no more than one cycle, and leaves work for every lane."""
    frame = link.frame
    if not frame.is_plain:
        return 1
    period = len(frame.weights)
    most = min(frame.n // period + 1, 2**frame.m // _LANES, _VECTORS_KEPT // len(origins(frame)))
    cycle = gf2.order(link.divisor, most * period)
    return max(1, min(most, cycle // math.gcd(cycle, period)) if cycle else most)


@lru_cache(maxsize=256)
def _choose_overlap(frame: Frame, path_gains: PathGains) -> tuple[int, float]:
    """The most periods to trim, and the bound on E, from one pass over pairs of states.

    No CRC comes into it. The bound also holds for a longer overlap, in runs of up to two frames.
    """
    gains = path_gains.of_branches(frame.weights)
    period = len(gains)
    stages = _window_stages(frame)
    reach = (stages // period + 1 + frame.code.serial.memory) * period
    with np.errstate(all="ignore"):
        into, onward = _unsigned_vectors(frame, gains, reach)
        rounding = frame.n * _ROUNDOFF * max(into[0] - 1, _ROUNDOFF)
        # One path of a pair starts where the overlap does, and so at state zero.
        apart = np.outer(into, np.eye(1, len(into)))
        if frame.code.termination == "tail-biting":
            # A window's path starts anywhere: lead it in from state zero and out, and divide.
            detour = (into * onward).min()
            into, onward = _unsigned_vectors(frame, gains, 2 * reach)
            apart = np.outer(into, into) / detour
        for stage in range(stages):
            np.fill_diagonal(apart, 0)
            for _ in range(2):
                branches = np.vstack([apart, apart]) * gains[stage % period, :, None]
                apart = (branches[::2] + branches[1::2]).T
            trimmed, phase = divmod(stages - 1 - stage, period)
            if not phase:
                np.fill_diagonal(apart, 0)
                # The two paths may end either way round.
                error = 2 * _SLACK * (apart * onward * onward[:, None]).sum()
                if not rounding < error < math.inf:
                    break
    return trimmed, float(error)


def _unsigned_vectors(frame: Frame, gains: Floats, stages: int) -> Floats:
    """(2, states): the sums over the paths of so many stages from state zero, and to it."""
    states = frame.code.trellis.states
    syndromes = np.zeros(stages, np.int64)
    orders = np.arange(states), _bit_reversal(states)
    sums = np.zeros((2, 1, 1, states, _LANES))
    for some, rows, trellis in zip(sums, orders, _both_ways(frame, gains), strict=True):
        _add_passes(some, rows, np.ones(states), trellis, syndromes, _NO_SIGNS, 0)
    return sums[:, 0, 0, :, 0] + np.eye(1, states)


@kernel
def _cut_cycles(polynomial: int, degree: int, period: int, longest: int) -> Array:
    """Rows (first word, length) of runs that hold every word once, `period` shifts apart."""
    seen = np.zeros(1 + (1 << degree) // 8, np.uint8)
    runs = []
    for word in range(1 << degree):
        while not seen[word >> 3] >> (word & 7) & 1:
            first = word
            length = 0
            while length < longest and not seen[word >> 3] >> (word & 7) & 1:
                seen[word >> 3] |= 1 << (word & 7)
                length += 1
                for _ in range(period):
                    word = word >> 1 | (ones(np.uint64(word & polynomial)) & 1) << degree - 1
            runs.append((first, length))
    return np.array(runs)


@instructions
def _multiply_add(builder: Value, target: Memory, *terms: Any) -> None:
    """In a kernel: target[i] = a[j] * b[k] + c[l] * d[m], given i, a, j, b, k, c, l, d, m."""
    a, b, c, d = (terms[i].load(terms[i + 1], 0, count=_LANES) for i in range(1, 9, 2))
    target.store(call(builder, "fmuladd", a, b, builder.fmul(c, d)), terms[0], 0)


@kernel
def _vectors(count: int) -> Floats:
    return aligned(count * _LANES, np.float64).reshape(count, _LANES)


@kernel
def _add_passes(
    sums: Floats,
    rows: Array,
    factors: Floats,
    trellis: _Trellis,
    syndromes: Array,
    words: Array,
    origin: int,
) -> None:
    """Make the signed pass from state `origin` for each of `words` (batches, lanes).

    After each of its last few periods, state s adds `factors[s]` times its sum to row `rows[s]` of
    a window of `sums` (batches, windows, rows, lanes). It is fast because each word has a lane of
    the vectors. The zero path is left out, but starts an event at each stage.
    """
    gains, kinds = trellis
    period, branches = kinds.shape
    states = branches // 2
    before = _vectors(states)
    after = _vectors(states)
    table = _vectors(2 * len(gains))
    table[::2] = gains[:, None]
    signs = np.empty(_LANES)
    for batch in range(len(words)):
        before[:] = 0
        before[origin] = origin > 0
        for stage, syndrome in enumerate(syndromes):
            kind = kinds[stage % period]
            for lane in range(_LANES):
                signs[lane] = 1 - 2.0 * (ones(np.uint64(words[batch, lane] & syndrome)) & 1)
            for index, gain in enumerate(gains):
                for lane in range(_LANES):
                    table[2 * index + 1, lane] = gain * signs[lane]
            for state in range(states):
                low = 2 * state & states - 1
                even = np.int64(kind[2 * state])
                odd = np.int64(kind[2 * state + 1])
                _multiply_add(after, state, table, even, before, low, table, odd, before, low + 1)
            if not origin:
                for lane in range(_LANES):
                    after[states // 2, lane] += table[kind[states], lane]
            before, after = after, before
            # Counted from the end, so the last window is 0.
            window, phase = divmod(stage + 1 - len(syndromes), period)
            if not phase and window > -sums.shape[1]:
                for state, factor in enumerate(factors):
                    for lane in range(_LANES):
                        sums[batch, window - 1, rows[state], lane] += factor * before[state, lane]
