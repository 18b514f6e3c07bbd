"""The point at which a link runs: an SNR, or the frame error rate that designers know."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.bounds.inner_tail import lightest_codewords
from ccrc_lib.bounds.points import shaped
from ccrc_lib.bounds.union import log_counted
from ccrc_lib.model.channel import Channel, as_channel
from ccrc_lib.model.link import MAX_K, Link, require_link
from ccrc_lib.model.snr import numbers_within, symbol_snr_db
from ccrc_lib.rates.heavy import HeavyErrors
from ccrc_lib.runtime.arrays import Floats
from ccrc_lib.runtime.budget import Budget, as_budget
from ccrc_lib.runtime.errors import InputError
from ccrc_lib.simulation.trials import FEWEST_FRAMES, Interval, Trials, trial_cost
from ccrc_lib.spectrum.parts import require_analysable

_RATES = (1e-100, 0.999)
_SEARCHED_DB = np.arange(-60, 200.1, 2.0)
_SPREAD = 0.06  # The half-width of the last measurement, as a part of the rate.
_ROUGH_SPREAD = 0.3
_SECONDS = 1.5  # For one measurement, whatever the budget, so that the SNR does not depend on that.
# Misses of the log of the events in a frame: one that a last correction mends, one from which a
# precise measurement pays, and the change that tells a slope from noise.
_CLOSE = 0.15
_NEAR = 0.5
_CLEAR_CHANGE = 0.6
_NEAR_ONE = 12  # With under one frame in so many right, it is their rate that has to be resolved.
_STEEPER = 1.3  # Heavier codewords make the curve steeper than the lightest alone would.
_FLATTEST = -0.3  # In a dB. A flatter slope would send a step far astray.
_LONGEST_STEP_DB = 6
_MOST_STEPS = 40


def snr_for_frame_error_rate(
    link: Link,
    rate: ArrayLike,
    *,
    modulation: str = "qpsk",
    decisions: str = "soft",
    fading: str | None = None,
    budget: Budget | float | None = None,
) -> Any:
    """The Es/N0 in dB at which the exact Viterbi decoder gets this fraction of frames wrong.

    It is found by seeded measurement, to about ±6% of the rate, and is what `frame_error_rate=`
    stands for in every call.

    Args:
        rate: Before the check, from 1e-100 to 0.999. An array gives an array of the same shape.
        modulation, decisions, fading: "qpsk" or "bpsk"; "soft" or "hard"; None or "rayleigh".
        budget: A `Budget`, or seconds.

    Returns:
        Es/N0 in dB: a float, or an array shaped like `rate`.

    Raises:
        InputError: If no SNR gives the link that rate.

    >>> round(snr_for_frame_error_rate(Link("133,171", "CRC-16/XMODEM", k=1024), 1e-2), 1)
    3.7
    """
    channel, shape = operating_channel(
        require_link(link), None, None, rate, modulation, decisions, fading, budget
    )
    return shaped(channel.snr_db, shape)


def operating_channel(
    link: Link,
    snr_db: ArrayLike | None = None,
    ebn0_db: ArrayLike | None = None,
    frame_error_rate: ArrayLike | None = None,
    modulation: str = "qpsk",
    decisions: str = "soft",
    fading: str | None = None,
    budget: Budget | float | None = None,
) -> tuple[Channel, tuple[int, ...]]:
    """The channel at the points given, in whichever of the three ways, and their shape."""
    channel = as_channel((), modulation, decisions, fading)
    if sum(given is not None for given in (snr_db, ebn0_db, frame_error_rate)) != 1:
        raise InputError(
            "give either `snr_db` (Es/N0), `ebn0_db` (Eb/N0) or `frame_error_rate`: just one"
        )
    if frame_error_rate is None:
        snr = symbol_snr_db(link, snr_db, ebn0_db, modulation)
        return channel.at(snr), snr.shape
    wanted = "a probability from {:g} to {:g}, such as 1e-2".format(*_RATES)
    rates = numbers_within(frame_error_rate, "frame_error_rate", *_RATES, wanted)
    measured = _link_to_measure(link, channel, as_budget(budget))
    points = [_snr_db(link, measured, channel, rate) for rate in rates.flat]
    return channel.at(points), rates.shape


def one_channel(
    link: Link,
    snr_db: float | None = None,
    ebn0_db: float | None = None,
    frame_error_rate: float | None = None,
    modulation: str = "qpsk",
    decisions: str = "soft",
    fading: str | None = None,
    budget: Budget | float | None = None,
) -> Channel:
    """As `operating_channel`, for a call that works at a single point."""
    channel, shape = operating_channel(
        link, snr_db, ebn0_db, frame_error_rate, modulation, decisions, fading, budget
    )
    if shape:
        raise InputError(f"this call takes one SNR, not an array of {len(channel)}: loop over them")
    return channel


def inner_link(link: Link) -> Link:
    """The same frame with no CRC, and its parity as so many more information bits."""
    return Link(link.code, None, link.frame.k + link.m, order=link.order, sent=link.sent)


def frame_error_rates(link: Link, channel: Channel, budget: Budget) -> Floats:
    """The rate of the exact Viterbi decoder, before the check: estimates, to about ±6%."""
    measured = _link_to_measure(link, channel, budget)
    return np.array([_measure(measured, channel.at(snr), _SPREAD).value for snr in channel.snr_db])


def _link_to_measure(link: Link, channel: Channel, budget: Budget) -> Link:
    """All CRCs of a degree have the same points, but for ties, which depend on the word sent."""
    require_analysable(link.code)
    if not budget.admits(cost := trial_cost(link, 8 * FEWEST_FRAMES)):
        raise budget.refusal(f"measuring the frame error rate of {link}", cost, "Give `snr_db`.")
    if channel.decisions == "hard" or link.n > MAX_K:
        return link
    return inner_link(link)


@lru_cache(maxsize=1024)
def _measure(link: Link, channel: Channel, spread: float) -> Interval:
    errors = HeavyErrors(link, channel, -1, np.random.default_rng(0))
    trials = Trials(errors.count, errors.log_total)
    return trials.until(_SECONDS / trial_cost(link).seconds, spread)


def _snr_db(link: Link, measured: Link, channel: Channel, rate: float) -> float:
    """Solve on log(-log(1 - rate)), the log of the events in a frame, which is nearly straight.

    These are secant steps on noisy values, kept within the SNRs known to lie below and above.
    """
    refusal = f"no SNR gives {link} a frame error rate of {rate:g}"
    counts = lightest_codewords(measured)
    if 0 in counts:
        raise InputError(f"{refusal}, as two frames are sent alike. Give `snr_db`")
    # The lightest codewords give a first guess, and the slope until measurements give a better one.
    guess = log_counted({(d,): n for d, n in counts.items()}, channel.at(_SEARCHED_DB))
    slopes = np.gradient(guess, _SEARCHED_DB)
    wanted = _log_events(rate)
    snr = float(np.interp(-wanted, -guess, _SEARCHED_DB))
    below, above = _SEARCHED_DB[[0, -1]]
    spread = _ROUGH_SPREAD
    precision = min(1, _NEAR_ONE * (1 - rate))
    last_snr = last_miss = math.nan
    for _ in range(_MOST_STEPS):
        value, low, high = _measure(measured, channel.at(snr), spread * precision)
        miss = _log_events(min(value or high / 2, (1 + low) / 2)) - wanted
        if low > rate:
            below = snr
        if high < rate:
            above = snr
        slope = min(_STEEPER * np.interp(snr, _SEARCHED_DB, slopes), _FLATTEST)
        if abs(miss - last_miss) > _CLEAR_CHANGE and (miss - last_miss) * (snr - last_snr) < 0:
            slope = (miss - last_miss) / (snr - last_snr)
        last_snr = snr
        last_miss = miss
        snr -= float(np.clip(miss / slope, -_LONGEST_STEP_DB, _LONGEST_STEP_DB))
        if spread == _SPREAD and (abs(miss) < _CLOSE or low <= rate <= high):
            return round(snr, 3)
        if abs(miss) < _NEAR or low <= rate <= high:
            spread = _SPREAD
        if not below < snr < above:
            snr = (below + above) / 2
    raise InputError(f"{refusal}: even noise alone leaves more of its frames right")


def _log_events(frame_error_rate: float) -> float:
    return math.log(-math.log1p(-frame_error_rate))
