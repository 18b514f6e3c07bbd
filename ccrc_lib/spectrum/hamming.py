"""The Hamming distance of a CRC alone: the least weight of a multiple of p(x) in k + m bits.

A multiple may be slid until its lowest term is 1. With r_i = x^i mod p(x), one of weight w that
ends at x^t has w - 2 more residues that sum to 1 + r_t. The sums of half of them go in a hash
table, and the sums of the rest are looked up in it. Weights are tried in rising order, and t rises
too, so the work ends at the first multiple, however long the frame is.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib import gf2
from ccrc_lib.model.crc import CRC
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.budget import Budget, Cost, as_budget
from ccrc_lib.runtime.errors import BudgetError, whole_number
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.progress import progress
from ccrc_lib.spectrum.listing import MESSAGE_SECONDS, MOST_LISTED_BITS, light_numbers
from ccrc_lib.spectrum.residues import MIXER, over_x

_CALL_SECONDS = 0.05
_LIST_SECONDS = 2e-4  # To begin a list.

_Piece = tuple[Cost, Callable[[Array], Array]]
"""A part of the search at one weight: its cost, and its test of which polynomials fail."""


def hamming_distance(crc: CRC | str, k: int, *, budget: Budget | float | None = None) -> int:
    """The fewest flips among `k` data bits and their parity that can pass the check. Exact.

    Args:
        crc: A `CRC`, or its text.
        budget: A `Budget`, or seconds.

    Returns:
        A number of bits. It is about the CRC alone, with no inner code.

    Raises:
        BudgetError: The search would not fit.

    >>> [hamming_distance("CRC-32/ISO-HDLC", k) for k in (268, 269, 91607, 91608)]
    [6, 5, 4, 3]
    """
    return int(hamming_distances([CRC(crc).koopman], k, budget=budget)[0])


def hamming_text(crc: CRC, k: int, budget: Budget | float | None = None) -> str:
    """For a report: the distance, or "at least 8" where a small share of the budget ends there."""
    least = 2
    koopmans = np.array([crc.koopman], np.uint64)
    try:
        for distances in _rising(koopmans, k, crc.degree + 1, as_budget(budget).for_refinement()):
            least = distances[0]
    except BudgetError:
        return f"at least {least}"
    return str(least)


def hamming_distances(
    koopmans: ArrayLike, k: int, cap: int = 65, *, budget: Budget | float | None = None
) -> Array:
    """min(distance, `cap`) for polynomials of one degree. A low cap saves the dear weights.

    >>> hamming_distances([0x80, 0x83, 0xA6], k=100, cap=4)
    array([2, 4, 3])
    """
    k = whole_number(k, "k", 1, 1 << 62)
    polynomials = np.asarray(koopmans, np.uint64)
    if not len(polynomials):
        return np.zeros(0, np.int64)
    allowed = as_budget(budget)
    # Where the whole search cannot fit, a short one may still meet a multiple by luck.
    whole = hamming_cost(int(polynomials[0]).bit_length(), k, cap)
    *_, distances = _rising(polynomials, k, cap, allowed, allowed.admits(whole))
    return distances


def hamming_cost(degree: int, k: int, cap: int) -> Cost:
    """Roughly what `hamming_distances` spends on a typical polynomial."""
    total = Cost(0, 0)
    for weight in range(2, min(cap, degree + 1)):
        span = _likely_span(degree, k, weight)
        total = total.then(min(_meeting_cost(weight, 1, span), _listing_cost(k)))
        if span < k + degree:
            break
    return total


def _rising(
    koopmans: Array, k: int, cap: int, budget: Budget, may_finish: bool = True
) -> Iterator[Array]:
    """Lower bounds on the distances, after each weight. The last are exact, up to `cap`."""
    degree = int(koopmans[0]).bit_length()
    terms = np.bitwise_count(koopmans) + 1
    ceiling = np.minimum(terms, cap)
    least = np.full(len(koopmans), min(2, cap))
    listing = _listing_cost(k)
    spent = Cost(0, 0)
    yield least
    for weight in range(2, int(ceiling.max())):
        undecided = (least == weight) & (least < ceiling)
        # With an even number of terms x + 1 is a factor, and every multiple has even weight.
        rows = np.flatnonzero(undecided & (terms % 2 >= weight % 2))
        meeting = _meeting_cost(weight, 1, _likely_span(degree, k, weight))
        expected = spent.then(min(meeting, listing).times(len(rows)))
        allowed = budget if may_finish and budget.admits(expected) else budget.for_refinement()
        pieces: Iterable[_Piece] = _meetings(k + degree, weight)
        if listing < meeting:
            pieces = [(listing, partial(_by_listing, k, weight))]
        with progress(f"Hamming distance: weight {weight}", expected.seconds) as advance:
            for cost, has_multiple in pieces:
                if not len(rows):
                    break
                spent = spent.then(cost.times(len(rows)))
                if not allowed.admits(spent):
                    request = f"the Hamming distance of a CRC of degree {degree} at k = {k:,}"
                    needed = Cost(*map(max, spent, hamming_cost(degree, k, cap)))
                    raise budget.refusal(request, needed, f"It is at least {weight}.")
                calls = min(len(rows), 1 + int(len(rows) * cost.seconds / _CALL_SECONDS))
                for some in np.array_split(rows, calls):
                    undecided[some] = ~has_multiple(koopmans[some])
                    advance(len(some) * cost.seconds)
                rows = rows[undecided[rows]]
        least[undecided] += 1
        yield least


def _meetings(length: int, weight: int) -> Iterator[_Piece]:
    """Ranges of t. They grow from small ones, as each builds its table anew."""
    start = 1
    seconds = 5e-6
    while start < length:
        cost = partial(_meeting_cost, weight, start)
        stop = Budget(max(seconds, 3 * cost(start).seconds), math.inf).largest(
            cost, start + 1, length
        )
        yield cost(stop), partial(_by_meeting, weight, start, stop)
        start = stop
        seconds = min(4 * seconds, _CALL_SECONDS)


def _likely_span(degree: int, k: int, weight: int) -> int:
    """The length within which most polynomials have a multiple of this weight, or the frame's."""
    span = (math.factorial(weight - 1) * 2.0 ** (degree + 1)) ** (1 / (weight - 1)) + weight
    return min(k + degree, int(span))


def _table_slots(weight: int, stop: int) -> int:
    return 4 << math.comb(stop, (weight - 1) // 2).bit_length()


def _meeting_cost(weight: int, start: int, stop: int) -> Cost:
    slots = _table_slots(weight, stop)
    looks = math.comb(stop, weight // 2) - math.comb(start, weight // 2)
    step_seconds = 4e-9 if slots < 1 << 21 else 2e-8
    return Cost(step_seconds * (stop + slots / 4 + looks), 1.2e-5 * slots)


def _listing_cost(k: int) -> Cost:
    return Cost(_LIST_SECONDS + MESSAGE_SECONDS * (2**k if k <= MOST_LISTED_BITS else math.inf), 0)


def _by_meeting(weight: int, start: int, stop: int, koopmans: Array) -> Array:
    """Which polynomials have a multiple of `weight` that ends at t from `start` to `stop` - 1."""
    firsts = np.cumsum([0, *(math.comb(stop, size) for size in range((weight + 1) // 2))])
    table = np.empty(_table_slots(weight, stop), np.int64)
    return _meet(koopmans.view(np.int64), weight, start, stop, firsts, table)


def _by_listing(k: int, weight: int, koopmans: Array) -> Array:
    """Which polynomials give some message a parity that leaves it within `weight`."""
    found = []
    for koopman in koopmans.tolist():
        top = 1 << koopman.bit_length()
        rows = [(1 << bit, gf2.remainder(top << bit, 2 * koopman + 1)) for bit in range(k)]
        batches = light_numbers(np.array(rows, np.uint64), (1, 1), weight)
        found.append(any(light.any() for light in batches))
    return np.array(found)


@kernel
def _slot(table: Array, key: int) -> int:
    """Where `key` is or would go. Zero marks a free slot, so the empty sum is always present."""
    mask = len(table) - 1
    slot = key * MIXER >> 32 & mask
    while table[slot] and table[slot] != key:
        slot = slot + 1 & mask
    return slot


@kernel
def _meet(
    koopmans: Array, weight: int, start: int, stop: int, firsts: Array, table: Array
) -> Array:
    """sums[firsts[j] : ends[j]] holds the sum of every j residues between r_0 and r_t.

    Halves that overlap would make a lighter multiple, and there is none.
    """
    found = np.zeros(len(koopmans), np.bool_)
    sums = np.zeros(firsts[-1], np.int64)
    stored = (weight - 1) // 2
    sought = weight // 2 - 1
    for row, koopman in enumerate(koopmans):
        table[:] = 0
        ends = firsts.copy()
        ends[0] = residue = 1
        for t in range(1, stop):
            residue = over_x(residue, koopman)  # Powers of 1/x only read each multiple backward.
            for index in range(firsts[sought], ends[sought] if t >= start else 0):
                key = sums[np.uint64(index)] ^ residue ^ 1
                if table[_slot(table, key)] == key:
                    found[row] = True
            if found[row]:
                break
            for size in range(stored, 0, -1):
                for index in range(firsts[size - 1], ends[size - 1]):
                    key = sums[ends[size]] = sums[index] ^ residue
                    ends[size] += 1
                    if size == stored:
                        table[_slot(table, key)] = key
    return found
