"""Bounds on the bit error rate of Viterbi decoding, and the coding gain that follows."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from ccrc_lib.bounds.crossing import rate_crossing
from ccrc_lib.model.channel import DECISIONS, as_channel, pairwise_error
from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.model.link import Link
from ccrc_lib.model.snr import ebn0_offset_db, symbol_snr_db
from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, one_of, positive_number
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.progress import progress
from ccrc_lib.spectrum.events import (
    EventSpectrum,
    event_spectrum,
    free_distance,
    require_finite,
    state_diagram,
)

_DEPTH_PAST_DFREE = 20  # By default: the tail is then small wherever the bound is of use.
_SEARCHED_DB = (-10, 50)  # Every target is met between these.
_LARGEST_WEIGHT = 1e300  # What a float holds, with room for a sum.
_LONGEST_EVENT = 5000  # In steps. A sum that has not settled by then is taken to diverge.
_DIVERGED = 1e12  # So is one whose unfinished events have grown to this.
_NEGLIGIBLE = 1e-18  # Unfinished events that are this part of the sum are lost in its rounding.


@dataclass(frozen=True, eq=False, repr=False)
class BitErrorBound(Displayed):
    """The union bound on the bit error rate, in the shape of the SNR that was given.

    It is for `code` with "soft" or "hard" `decisions`, at Eb/N0 = `ebn0_db` in dB.

    >>> bit_error_bound("7,5", ebn0_db=[4, 5, 6]).upper.shape
    (3,)
    """

    code: ConvCode
    decisions: str
    ebn0_db: Floats
    max_distance: int
    counted: Floats
    """The terms up to `max_distance`. Alone they are an approximation and not a bound."""
    tail: Floats
    """A bound on all further terms; infinite where their sum diverges, or all but does."""

    @property
    def upper(self) -> Floats:
        """The bound itself. It stops at 1/2, the rate of guessing."""
        return np.minimum(0.5, self.counted + self.tail)

    def summary(self) -> dict[str, str]:
        numbers = {"counted": self.counted, "tail": self.tail, "upper": self.upper}
        return {
            "code": f"{self.code}, {self.decisions} decisions, depth {self.max_distance}",
            "Eb/N0 (dB)": _listed(self.ebn0_db, "g"),
        } | {name: _listed(values, ".2e") for name, values in numbers.items()}

    def __repr__(self) -> str:
        return f"BitErrorBound({'; '.join(f'{k}: {v}' for k, v in self.summary().items())})"


def bit_error_bound(
    code: ConvCode | str,
    *,
    ebn0_db: ArrayLike | None = None,
    snr_db: ArrayLike | None = None,
    decisions: str = "soft",
    max_distance: int | None = None,
    budget: Budget | float | None = None,
) -> BitErrorBound:
    """Bound the bit error rate of an endless stream by the sum of B_d P(d), per message bit.

    B_d is `event_spectrum`'s bit weight, and P(d) the chance that a path at distance d beats the
    sent one, on BPSK or QPSK. The termination is ignored, so Eb/N0 uses the code's nominal rate.

    Args:
        ebn0_db, snr_db: Eb/N0, or Es/N0 of a QPSK symbol, in dB: a number or an array. Give one.
        decisions: "soft" or "hard".
        max_distance: The depth of the exact terms. By default 20 past the free distance.
        budget: A `Budget`, or seconds.

    Returns:
        The bound `upper` and its two parts, each shaped like the SNR.

    Raises:
        CatastrophicCodeError: If the code has no finite spectrum.
        BudgetError: If the count to that depth would not fit.

    >>> f"{bit_error_bound('133,171', ebn0_db=4).upper:.1e}"
    '1.9e-05'
    """
    code = as_code(code)
    stream = Link(code.replace(termination="truncated"), None, code.serial.period)
    ebn0 = symbol_snr_db(stream, snr_db, ebn0_db) - ebn0_offset_db(stream)
    return _evaluate(_spectrum(code, max_distance, budget), ebn0, decisions)


def coding_gain(
    code: ConvCode | str,
    target: float | None = None,
    *,
    decisions: str = "soft",
    budget: Budget | float | None = None,
) -> float:
    """The Eb/N0 that the code saves over uncoded BPSK, in dB.

    At a `target` bit error rate the gain comes from `bit_error_bound`, so the true one is no less.
    Without one it is the limit at high SNR: R dfree for soft decisions, R ceil(dfree/2) for hard.

    Args:
        decisions, budget: As for `bit_error_bound`.

    Returns:
        The gain in dB.

    Raises:
        InputError: `target` is not from 1e-100 to below 0.5, or the code is catastrophic.

    >>> round(coding_gain("171,133"), 1), round(coding_gain("171,133", 1e-5), 1)
    (7.0, 5.4)
    """
    code = as_code(code)
    decisions = one_of(decisions, "decisions", DECISIONS)
    if target is None:
        require_finite(code)
        dfree = free_distance(code)
        return 10 * math.log10(code.rate * (dfree if decisions == "soft" else (dfree + 1) // 2))
    coded = required_ebn0_db(code, target, decisions=decisions, budget=budget)
    return 10 * math.log10(ndtri(target) ** 2 / 2) - coded


def required_ebn0_db(
    code: ConvCode | str,
    target: float,
    *,
    decisions: str = "soft",
    budget: Budget | float | None = None,
) -> float:
    """The Eb/N0 in dB at which `bit_error_bound` falls to `target`: enough, and a little more.

    Args:
        code, decisions, budget: As for `bit_error_bound`.

    Returns:
        Eb/N0 in dB, at the nominal rate of the code.

    Raises:
        InputError: If `target` is not a bit error rate from 1e-100 to below 0.5.

    >>> round(required_ebn0_db("171,133", 1e-5), 1)
    4.2
    """
    rate = positive_number(target, "target")
    if not 1e-100 <= rate < 0.5:
        raise InputError(f"target is a bit error rate from 1e-100 to below 0.5, not {rate:g}")

    spectrum = _spectrum(as_code(code), None, budget)

    return rate_crossing(
        lambda db: _evaluate(spectrum, np.array(db), decisions).upper, rate, *_SEARCHED_DB
    )


def uncoded_bit_error_rate(ebn0_db: ArrayLike) -> Any:
    """Q(sqrt(2 Eb/N0)), exact for BPSK and Gray QPSK.

    Returns:
        A float, or an array shaped like `ebn0_db`, which is in dB.

    >>> f"{uncoded_bit_error_rate(2):.2e}"
    '3.75e-02'
    """
    return pairwise_error(2, ebn0_db)


def _spectrum(code: ConvCode, depth: int | None, budget: Budget | float | None) -> EventSpectrum:
    depth = free_distance(code) + _DEPTH_PAST_DFREE if depth is None else depth
    return event_spectrum(code, depth, budget=budget)


def _evaluate(spectrum: EventSpectrum, ebn0_db: Floats, decisions: str) -> BitErrorBound:
    """Past the depth, P(d) <= scale * w^d, and the sum of B_d w^d is a walk on the trellis."""
    code = spectrum.code
    depth = spectrum.max_distance
    if max(spectrum.bit_weights.values(), default=0) > _LARGEST_WEIGHT:
        raise InputError(f"the bit weights up to {depth} overflow a float: lower max_distance")
    distances = np.fromiter(spectrum.bit_weights, int)
    bits = np.fromiter(spectrum.bit_weights.values(), float)
    channel = as_channel(ebn0_db + 10 * math.log10(2 * code.rate), decisions=decisions)
    w = np.exp(channel.log_w)
    counted_as = distances
    scale = np.exp(channel.log_scale(depth + 1))
    if channel.decisions == "hard":
        # A coin settles a tie, which makes 2j bits as safe as 2j - 1 and halves the bound W^d.
        counted_as = (distances - 1) | 1
        scale[:] = 0.5
    sources, targets, weights, ones = state_diagram(code).T
    totals = []
    with progress("Bit error bound", len(w)) as advance:
        for value in w:
            totals.append(_bit_weight_sum(sources, targets, value**weights, ones))
            advance(1)
    counted = bits @ np.exp(channel.log_pairwise(counted_as))
    # This difference loses only rounding errors of the head, which `counted` dwarfs.
    remainder = scale * np.maximum(totals - bits @ w ** distances[:, None], 0)
    parts = (part.reshape(ebn0_db.shape) / code.serial.period for part in (counted, remainder))
    return BitErrorBound(code, channel.decisions, ebn0_db, depth, *parts)


@kernel
def _bit_weight_sum(sources: Array, targets: Array, gains: Floats, ones: Array) -> float:
    """Over all events of a `state_diagram`: the message bits set times the product of the gains."""
    # By node, over the unfinished events: the product, and that times the bits set.
    sums = np.zeros((2, sources.max() + 1))
    sums[0, 0] = 1
    total = 0.0
    for _ in range(_LONGEST_EVENT):
        paths, bits = sums
        sums = np.zeros_like(sums)
        for source, target, gain, added in zip(sources, targets, gains, ones):  # noqa: B905
            sums[0, target] += gain * paths[source]
            sums[1, target] += gain * (bits[source] + added * paths[source])
        total += sums[1, 0]
        sums[:, 0] = 0
        unfinished = sums[1].sum()
        if unfinished <= _NEGLIGIBLE * total:
            return float(total)
        if unfinished > _DIVERGED:
            break
    return math.inf


def _listed(values: Floats, form: str) -> str:
    return ", ".join(format(value, form) for value in np.ravel(values))
