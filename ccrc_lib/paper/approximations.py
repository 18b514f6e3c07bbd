"""Short cuts that the paper takes, kept so that they can be set beside the exact results."""

import math
from collections import Counter

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib import gf2
from ccrc_lib.model.channel import pairwise_error
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link
from ccrc_lib.model.modulation import BITS_PER_SYMBOL
from ccrc_lib.paper.cosets import double_errors
from ccrc_lib.paper.transfer import transfer_value
from ccrc_lib.runtime.arrays import Floats
from ccrc_lib.runtime.errors import InputError, one_of, whole_number
from ccrc_lib.spectrum.events import event_spectrum, free_distance
from ccrc_lib.spectrum.undetected import undetected_spectrum


def feedforward_link(link: Link) -> Link:
    """Section II's stand-in for a feedback code: no feedback, and the CRC p / gcd(p, feedback).

    It is approximate, since it ignores the events that reach into the tail.

    Returns:
        A link with as many encoder inputs as `link`: k grows by what the CRC loses.

    Raises:
        InputError: The frame is not plain, or the code has several inputs.

    >>> from ccrc_lib import ConvCode
    >>> print(feedforward_link(Link(ConvCode("7,5", feedback="7"), "x^3+1", k=10)))
    (7,5), CRC x+1, k = 12
    """
    _require_plain(link)
    crc = link.crc
    if crc and link.code.feedback:
        rest = gf2.divide(crc.full, gf2.gcd(crc.full, link.code.feedback))[0]
        crc = CRC.from_full(rest) if rest > 1 else None
    return Link(link.code.replace(feedback=None), crc, link.n - (crc.degree if crc else 0))


def length_free_counts(link: Link, max_distance: int) -> dict[int, int]:
    """Upper bounds on the undetectable codewords, with every event as short as ν + 1 stages.

    Like the paper's examples it stops short of 3 dfree, where triple errors begin.

    Returns:
        {distance: bound} for a frame of `link`, up to `max_distance`.

    Raises:
        InputError: `max_distance` is 3 dfree or more, or `double_errors` refuses the link.

    >>> length_free_counts(Link("7,5", "x+1", k=3), 6)
    {6: 8}
    """
    whole_number(max_distance, "max_distance", 1, 3 * free_distance(link.code) - 1)
    counts = Counter(double_errors(link, max_distance, use_lengths=False).counts)
    for distance, patterns in undetected_spectrum(link, max_distance).single_patterns.items():
        counts[distance] += patterns * link.n
    return dict(sorted(counts.items()))


def tail_by_subtraction(link: Link, max_distance: int, snr_db: ArrayLike) -> Floats:
    """The paper's tail: (1 + T(W))^n - 1 less its terms up to `max_distance`, times P(d0) / W^d0.

    Do not rely on it. It is infinite at low SNR, and at high SNR the subtraction leaves only
    rounding noise. `undetected_bound` has a tail with neither fault.

    Returns:
        The tail for a frame of `link`, shaped like `snr_db`, which is Es/N0 of QPSK in dB.

    Raises:
        InputError: The frame is not plain, or the code has several inputs.

    >>> float(tail_by_subtraction(Link("7,5", "x+1", k=8), 8, snr_db=-3))
    inf
    """
    _require_plain(link)
    events = event_spectrum(link.code, max_distance).counts
    series = np.array([1.0] + [events.get(d, 0) for d in range(1, max_distance + 1)])
    head = np.ones(1)
    for _ in range(link.n):
        head = np.convolve(head, series)[: max_distance + 1]
    head[0] = 0
    step = math.gcd(*event_spectrum(link.code).counts)
    next_distance = (max_distance // step + 1) * step
    w = np.exp(-(10 ** (np.asarray(snr_db, float) / 10)) / 2)
    transfer = np.vectorize(transfer_value)(link.code, w)
    with np.errstate(all="ignore"):
        rest = np.expm1(link.n * np.log1p(transfer)) - np.polynomial.polynomial.polyval(w, head)
        return np.asarray(rest * pairwise_error(next_distance, snr_db) / w**next_distance)


def qam_pairwise_error(
    distance: int, snr_db: ArrayLike, modulation: str, *, every_bit_weak: bool = False
) -> Floats:
    """P(d) for Gray M-QAM behind a random bit interleaver, from nearest neighbours alone.

    Neighbouring points lie as close as those of QPSK at an SNR 3 / (M - 1) times as large. Only a
    share κ of the sent bits has a neighbour that flips it, and an error needs d of those, so
    P(d) ≈ κ^d Q(sqrt(3 d γ / (M - 1))). `every_bit_weak` sets κ = 1.

    Args:
        distance: d, in sent bits.
        snr_db: γ, the Es/N0 of a symbol, in dB.
        modulation: "qpsk", "16qam" or "64qam".

    Returns:
        Probabilities, shaped like `snr_db`.

    >>> bool(qam_pairwise_error(10, 4, "qpsk") == pairwise_error(10, 4))
    True
    """
    bits = BITS_PER_SYMBOL[one_of(modulation, "modulation", ("qpsk", "16qam", "64qam"))] // 2
    levels = 1 << bits
    share = 1.0 if every_bit_weak else 2 * (levels - 1) / (levels * bits)
    scaled_db = np.asarray(snr_db, float) + 10 * np.log10(3 / (levels**2 - 1))
    return np.asarray(share**distance * pairwise_error(distance, scaled_db))


def symmetric_channel_undetected(crc: CRC, k: int, crossover: float) -> float:
    """The exact chance that a CRC misses a frame whose bits flip independently.

    This is the model by which CRCs are usually chosen.

    Returns:
        The chance that `k` bits and their parity, each flipped with probability `crossover`, are
        wrong and pass `crc`.

    Raises:
        InputError: The degree is above 20, or `k` is not positive.

    >>> round(symmetric_channel_undetected(CRC("x+1"), 1, 0.1), 12)
    0.01
    """
    residues = np.arange(1 << whole_number(crc.degree, "the CRC's degree", 1, 20))
    damaged = np.zeros(len(residues))  # apart from the clean frame, so that nothing cancels
    power = 1
    for bit in range(whole_number(k, "k", 1) + crc.degree):
        damaged = (1 - crossover) * damaged + crossover * damaged[residues ^ power]
        damaged[power] += crossover * (1 - crossover) ** bit  # The frame was clean until now.
        power = gf2.remainder(power << 1, crc.full)
    return float(damaged[0])


def _require_plain(link: Link) -> None:
    if link.code.inputs > 1 or not link.frame.is_plain:
        raise InputError(
            f"the paper's short cuts are for a plain frame and a code with one input, not {link}. "
            "Use `undetected_spectrum` or `undetected_bound`"
        )
