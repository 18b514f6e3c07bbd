"""A sieve for short frames: find light undetectable codewords as sums of two rows of a basis.

The undetectable codewords form a linear code of dimension k. In a basis where each row has an
output to itself, a light codeword is often the sum of one or two rows (information-set decoding).
Exchanging those outputs one at a time gives ever new bases, and most losers show in the first few.
The work for a candidate does not grow with 2^m, as that of a list of codewords does.
"""

import math
from functools import partial

import numpy as np
from scipy.special import bdtr

from ccrc_lib.model.frame import Frame
from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.budget import Cost
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.search.sieves.step import LEADERS_SEEN, MOST_SHARE, Prices, Step
from ccrc_lib.spectrum.listing import ones, sent_words
from ccrc_lib.spectrum.residues import MIXER

# In a longer frame a light codeword is too seldom the sum of two rows.
_MOST_BITS = 64
# Bases are tried until a given codeword would have turned up about this often.
_CHANCES = 12
# For each pair of rows in one basis, with the exchanges that lead to it.
_PAIR_SECONDS = 1.5e-8


def information_sets(frame: Frame, prices: Prices, fatal_hits: float, hits: float) -> list[Step]:
    """The step, where it applies. It serves a ranking by counts, with every bit under the CRC.

    An average candidate lets `hits` errors pass within the depth, `fatal_hits` of them below it.
    """
    uncovered = frame.covered and len(frame.covered) < frame.k
    if frame.k > _MOST_BITS or uncovered or prices.by_total[0] < math.inf:
        return []
    chance = bdtr(min(2, frame.k), frame.k, min(0.5, prices.depth / len(frame.places)))
    bases = math.ceil(_CHANCES / chance)
    for_a_leader = _PAIR_SECONDS * frame.k**2 / 2 * bases
    for_a_loser = for_a_leader / max(1, _CHANCES * fatal_hits)
    shares = partial(_shares, frame, prices.share(prices.by_total), bases)
    return [Step(shares, for_a_loser, hits, setup=Cost(LEADERS_SEEN * for_a_leader, 0))]


def _shares(frame: Frame, by_distance: Floats, bases: int, koopmans: Array) -> Floats:
    inputs = np.setdiff1d(np.arange(frame.n), frame.known_zeros)
    words, repeats = sent_words(frame, np.eye(frame.n, dtype=np.uint8)[inputs])
    syndromes = frame.syndromes(koopmans.tolist()).take(inputs, axis=1).view(np.int64)
    return _search(words.view(np.int64).T.copy(), repeats, syndromes, frame.k, by_distance, bases)


@kernel
def _search(
    generator: Array, repeats: Array, syndromes: Array, k: int, by_distance: Floats, bases: int
) -> Floats:
    """For each candidate, the total share of the codewords found, until it has lost.

    `generator` is the inner code's, as (words, inputs), and `syndromes` is (candidates, inputs).
    """
    words, inputs = generator.shape
    totals = np.zeros(len(syndromes))
    rows = np.empty((words + 1, inputs), np.int64)
    masks = np.empty(inputs, np.int64)
    distances = np.empty(k + 1, np.int64)
    for index in range(len(syndromes)):
        rows[:words] = generator
        rows[words] = syndromes[index]
        # Each check costs one row, which becomes zero. With row k zero, sums include single rows.
        for row in range(inputs - 1, -1, -1):
            syndrome = rows[words, row]
            if syndrome:
                _eliminate(rows, masks, words, syndrome & -syndrome, row, -1)
        seen = {0}
        draw = 1  # From a linear congruential generator.
        for _ in range(bases):
            for row in range(k):
                for _ in range(64 * words):
                    draw = draw * MIXER + 1
                    word = (draw >> 32 & 0xFFFF) * words >> 16
                    pivot = rows[word, row] & 1 << (draw >> 58 & 63)
                    if pivot:
                        _eliminate(rows, masks, word, pivot, row, row)
                        break
            for row in range(k):
                distances[:] = 0
                for word in range(words):
                    own = rows[word, row]
                    for other in range(np.uint64(row + 1), np.uint64(k + 1)):
                        distances[other] += repeats[word] * ones(own ^ rows[word, other])
                for other in range(row + 1, k + 1):
                    if distances[other] < len(by_distance):
                        # Two codewords with the same key would only be counted too low.
                        key = 0
                        for word in range(words):
                            key = key * MIXER + (rows[word, row] ^ rows[word, other])
                        if key not in seen:
                            seen.add(key)
                            totals[index] += by_distance[distances[other]]
            if totals[index] > MOST_SHARE:
                break
    return totals


@kernel
def _eliminate(rows: Array, masks: Array, word: int, pivot: int, row: int, spared: int) -> None:
    """Add `row` to each row but `spared` that has the bit `pivot` in `word`."""
    for other in range(len(masks)):
        masks[other] = -1 if rows[word, other] & pivot and other != spared else 0
    for each in range(len(rows)):
        added = rows[each, row]
        for other in range(len(masks)):
            rows[each, other] ^= added & masks[other]
