"""For a few information bits, encoding all 2^k multiples of p(x) beats either method.

Encoding is linear, so each codeword is the XOR of one from a table for the low bits and one for
the high bits. Only the light ones are then followed through the trellis, which is linear too.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ccrc_lib.model.frame import Frame
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.progress import progress
from ccrc_lib.spectrum.codewords import Codewords, event_distances

MESSAGE_SECONDS = 5e-10
"""The estimated time to weigh one message."""
MOST_LISTED_BITS = 45
"""Beyond this even the table for the high bits is large, and the time is days."""

_STAGES_AT_ONCE = 1 << 20
_BITS_AT_ONCE = 24
_LOW_BITS = 10  # The table for them stays in the fastest cache.


def list_multiples(link: Link, depth: int) -> Iterator[Codewords]:
    """Every undetectable codeword up to distance `depth`."""
    frame = link.frame
    at_once = 1 + _STAGES_AT_ONCE // link.stages
    phases = np.arange(link.stages) % len(frame.weights)
    # A preset or a final XOR shifts every word alike, so errors ignore them.
    inputs = link.inputs(np.eye(link.k + 1, link.k, dtype=np.uint8))
    basis = inputs[:-1] ^ inputs[-1]
    paths = link.code.serial.path(basis)
    covered = sum(1 << bit for bit in link.covered or range(link.k))
    visited = 2**link.k - 1
    for light in light_numbers(*sent_words(frame, basis), depth):
        light = light[light & covered != 0]
        for numbers in np.split(light, range(at_once, len(light), at_once)):
            branches = _sums_of(paths, numbers)
            weights = frame.weights[phases, branches]
            events = event_distances(branches, weights, link.code.trellis.states)
            ways = np.ones(len(events), np.int64)
            yield Codewords(events, ways, partial(_message, basis, numbers), visited)
            visited = 0


def light_numbers(rows: Array, repeats: Iterable[int], depth: int) -> Iterator[Array]:
    """In batches, the numbers whose bits choose `rows` with a sum of weight at most `depth`.

    `rows` and `repeats` are as from `sent_words`.
    """
    lows = span(rows[:_LOW_BITS]).T.copy()
    middles = span(rows[_LOW_BITS:_BITS_AT_ONCE])
    highs = span(rows[_BITS_AT_ONCE:])
    with progress("Listing codewords", len(highs)) as advance:
        for number, high in enumerate(highs):
            yield (number << _BITS_AT_ONCE) + _light(lows, middles ^ high, tuple(repeats), depth)
            advance(1)


def span(rows: Array) -> Array:
    """Row i is the XOR of the `rows` that the bits of i choose."""
    sums = np.zeros((1, rows.shape[1]), rows.dtype)
    for row in rows:
        sums = np.vstack([sums, sums ^ row])
    return sums


def sent_words(frame: Frame, errors: Bits) -> tuple[Array, Array]:
    """The sent bits that each row of input `errors` flips, with each repeated bit kept once.

    Returns:
        uint64 (rows, words), and for each word how often its bits are sent.
    """
    sent = frame.encode(errors) ^ frame.encode(0 * errors[:1])
    _, outputs, repeats = np.unique(frame.places, return_index=True, return_counts=True)
    counts = np.unique(repeats)
    words = [packed(sent[:, outputs[repeats == count]]) for count in counts]
    return np.hstack(words), np.repeat(counts, [each.shape[1] for each in words])


def packed(bits: Array) -> Array:
    """Rows of bits as uint64 words, the first bit lowest."""
    padded = np.zeros((len(bits), -(-bits.shape[1] // 64) * 64), np.uint8)
    padded[:, : bits.shape[1]] = bits
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


@intrinsic  # type: ignore[untyped-decorator]
def ones(context: Any, word: Any) -> Any:
    """In a kernel: the number of ones in a uint64."""
    return types.int64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])


def _message(basis: Bits, numbers: Array, row: int, rng: np.random.Generator) -> Bits:
    return np.asarray(_sums_of(basis, numbers[[row]])[0])


@kernel
def _light(lows: Array, highs: Array, repeats: tuple[int, ...], depth: int) -> Array:
    """The light sums of a column of `lows` and a row of `highs`.

    The compiler knows a tuple's length, so it unrolls the words and weighs many sums at once.
    """
    size = lows.shape[1]
    weights = np.empty(size, np.int64)
    light = []
    for row, high in enumerate(highs):
        hopeful = False
        for low in range(size):
            weight = 0
            for word in range(len(repeats)):
                weight += np.uint32(repeats[word]) * ones(lows[word, low] ^ high[word])
            weights[low] = weight
            hopeful |= weight <= depth
        for low in range(size if hopeful else 0):
            if weights[low] <= depth:
                light.append(row * size + low)
    return np.array(light)


@kernel
def _sums_of(rows: Array, numbers: Array) -> Array:
    """For each number, the XOR of the rows that its bits choose."""
    sums = np.zeros((len(numbers), rows.shape[1]), rows.dtype)
    for index, number in enumerate(numbers):
        for bit in range(len(rows)):
            for column in range(rows.shape[1] if number >> bit & 1 else 0):
                sums[index, column] ^= rows[bit, column]
    return sums
