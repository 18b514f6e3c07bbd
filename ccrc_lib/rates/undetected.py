"""The two answers at an operating point: a proven bound, and an estimate of the rate."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.bounds.crc_tail import affordable_checks, tail_seconds
from ccrc_lib.bounds.points import same_fields, shaped
from ccrc_lib.bounds.union import KINDS, TAILS, UndetectedBound, bound_by, evaluate
from ccrc_lib.model.channel import Channel
from ccrc_lib.model.link import Link, require_link
from ccrc_lib.rates.estimator import RateEstimator
from ccrc_lib.rates.operating_point import frame_error_rates, operating_channel
from ccrc_lib.runtime.budget import Budget, as_budget
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import one_of
from ccrc_lib.runtime.progress import progress
from ccrc_lib.simulation.trials import trial_cost
from ccrc_lib.spectrum.counter import METHODS_THAT_SEE_EVENTS, CodewordCounter, allowed_methods
from ccrc_lib.spectrum.undetected import spectrum_to

_FRAMES_NEEDED = 1024  # The fewest trials for the two terms of an estimate.
_LAST_LOOK = 2  # Distances: the step to the next one of a code whose weights are all even.


@dataclass(frozen=True)
class UndetectedRate(Displayed):
    """The rate at which a Viterbi decoder and the check pass a wrong frame.

    `value` is an estimate, with a 95% interval from `low` to `high`, and `upper` is a proven bound.
    `frame_error_rate` is the one asked for, or else an estimate. Each is a float, or an array.
    All hold at `snr_db`, and leave out the error with which a frame error rate fixed that SNR.

    Rates are per frame, and `snr_db` is Es/N0 in dB. `undetected_rate` has an example.
    """

    value: Any
    low: Any
    high: Any
    upper: Any
    snr_db: Any
    frame_error_rate: Any
    bound: UndetectedBound = field(repr=False)

    __eq__ = same_fields

    def rows(self) -> list[dict[str, float]]:
        """One flat record for each SNR. `pandas.DataFrame(rate.rows())` tables them."""
        return self.bound.records(self, "frame_error_rate", "value", "low", "high", "upper")

    def summary(self) -> dict[str, str]:
        rows = {"link": str(self.bound.spectrum.link), "channel": str(self.bound.channel)}
        for row in self.rows():
            point = "Es/N0 = {snr_db:g} dB, frame error rate {frame_error_rate:.2g}".format(**row)
            rows[point] = (
                "undetected {value:.2g} (95% at this Es/N0: {low:.2g} to {high:.2g}), "
                "proven ≤ {upper:.3g}"
            ).format(**row)
        return rows


def undetected_bound(
    link: Link,
    *,
    snr_db: ArrayLike | None = None,
    ebn0_db: ArrayLike | None = None,
    frame_error_rate: ArrayLike | None = None,
    kind: str = "union",
    tail: str = "inner",
    max_distance: int | None = None,
    method: str = "auto",
    modulation: str = "qpsk",
    decisions: str = "soft",
    fading: str | None = None,
    budget: Budget | float | None = None,
) -> UndetectedBound:
    """Bound the undetected error rate of a link.

    Args:
        snr_db, ebn0_db, frame_error_rate: The points, as for `undetected_rate`.
        kind: "union" charges a codeword P(d) and holds for any maximum-likelihood receiver, list
            decoders too. "product" charges P(d1) P(d2)... for its separate events, and holds for
            a Viterbi decoder followed by the check.
        tail: Beyond the depth, "inner" charges every codeword, as the paper does, and "crc" only
            those that pass the check. At the SNRs of real links only "crc" tells CRCs apart.
        max_distance: The depth. By default it grows until the tail is under 5% of `counted` at
            every SNR, or a step would take over a hundredth of the budget's time.
        method: As for `undetected_spectrum`, but "product" never uses construction.
        modulation, decisions, fading: "qpsk" or "bpsk"; "soft" or "hard"; None or "rayleigh".

    Returns:
        The bound and its parts: each a float, or an array shaped like the points.

    Raises:
        BudgetError: If the count to `max_distance`, or to the free distance, would not fit.

    >>> bound = undetected_bound(Link("133,171", "koopman:0x11", k=1024), snr_db=8)
    >>> print(f"{bound.counted:.2e}", bound.tail < 0.05 * bound.counted)
    1.15e-17 True
    """
    kind = one_of(kind, "kind", KINDS)
    tail = one_of(tail, "tail", TAILS)
    counter = CodewordCounter(require_link(link), as_budget(budget), allowed_methods(method))
    if kind == "product" and "construction" in counter.methods:
        counter = replace(counter, methods=METHODS_THAT_SEE_EVENTS)
    channel, shape = operating_channel(
        link, snr_db, ebn0_db, frame_error_rate, modulation, decisions, fading, budget
    )
    return bound_by(counter, channel, kind, max_distance, tail).shaped(shape)


def undetected_rate(
    link: Link,
    *,
    snr_db: ArrayLike | None = None,
    ebn0_db: ArrayLike | None = None,
    frame_error_rate: ArrayLike | None = None,
    modulation: str = "qpsk",
    decisions: str = "soft",
    fading: str | None = None,
    seed: int = 0,
    budget: Budget | float | None = None,
) -> UndetectedRate:
    """Estimate and bound the undetected error rate, at any SNR. The same call repeats exactly.

    Args:
        snr_db, ebn0_db, frame_error_rate: The points, in one of three ways: Es/N0 or Eb/N0 in dB,
            or the rate of the Viterbi decoder on this link's frames, before the check.
        modulation, decisions, fading: "qpsk" or "bpsk"; "soft" or "hard"; None or "rayleigh".
        seed: Of the trials.
        budget: A larger one counts deeper, takes more checks into the bound and runs more trials.

    Returns:
        The estimate, its interval and the bound: each a float, or an array shaped like the points.

    Raises:
        BudgetError: If even a thousand trials would not fit.

    >>> rate = undetected_rate(Link("23,33", "x^8+x^2+x+1", k=100), frame_error_rate=1e-2)
    >>> print(f"{rate.snr_db:.0f} dB", 1e-6 < rate.low < rate.high < rate.upper < 1e-4)
    4 dB True
    """
    counter = counter_for_trials(link, budget)
    channel, shape = operating_channel(
        link, snr_db, ebn0_db, frame_error_rate, modulation, decisions, fading, budget
    )
    bound = product_bound(counter, channel).shaped(shape)
    return rate_under(bound, RateEstimator(counter, bound.spectrum, seed), frame_error_rate)


def rate_under(
    bound: UndetectedBound,
    estimator: RateEstimator,
    frame_error_rate: ArrayLike | None = None,
) -> UndetectedRate:
    """The estimate at each point of a product bound. The frame error rates may be known."""
    channel = bound.channel
    budget = bound.spectrum.budget
    if frame_error_rate is None:
        frame_error_rate = frame_error_rates(estimator.link, channel, budget)
    estimates = []
    with progress("Estimating the rate", len(channel)) as advance:
        for snr, tail in zip(channel.snr_db, np.ravel(bound.tail), strict=True):
            estimates.append(estimator.at(channel.at(snr), budget, tail))
            advance(1)
    columns = *np.minimum(np.transpose(estimates), np.ravel(bound.upper)), frame_error_rate
    value, low, high, frames = (shaped(column, np.shape(bound.upper)) for column in columns)
    return UndetectedRate(value, low, high, bound.upper, bound.snr_db, frames, bound)


def counter_for_trials(link: Link, budget: Budget | float | None) -> CodewordCounter:
    """What counts the link's codewords, if the budget also has room to decode its frames."""
    counter = CodewordCounter(require_link(link), as_budget(budget), METHODS_THAT_SEE_EVENTS)
    if not counter.budget.admits(cost := trial_cost(link, _FRAMES_NEEDED)):
        advice = "`undetected_bound` decodes nothing."
        raise counter.budget.refusal(f"measuring {link}", cost, advice)
    return counter


def product_bound(counter: CodewordCounter, channel: Channel) -> UndetectedBound:
    """With the CRC's own tail, and as deep as suits an estimate."""
    link = counter.link
    budget = counter.budget
    if affordable_checks(link, budget) == link.frame.checks:
        # Beside an exact tail further distances only trim `upper`: they get as long as it takes.
        most = budget.part("trimming").for_refinement()
        seconds = np.clip(tail_seconds(link), budget.part("trifle").seconds, most.seconds)
        return bound_by(counter, channel, "product", None, "crc", replace(most, seconds=seconds))
    bound = bound_by(counter, channel, "product", None, "crc")
    if bound.spectrum.dmin is None:
        # The first codeword may decide the rate, so a last look for it gets all the memory.
        roomy = budget.part("refinement")
        depth = roomy.largest(counter.cost, bound.max_distance, bound.max_distance + _LAST_LOOK)
        if depth > bound.max_distance and (deeper := spectrum_to(counter, depth)).dmin:
            return evaluate(deeper, channel, "product", "crc")
    return bound
