"""The greatest undetected error rate at any SNR, by a scan over the estimate."""

import math
from dataclasses import replace

import numpy as np

from ccrc_lib.bounds.inner_tail import lightest_codewords
from ccrc_lib.bounds.union import bound_by, evaluate
from ccrc_lib.model.channel import as_channel
from ccrc_lib.model.link import Link, covered_bits
from ccrc_lib.rates.estimator import RateEstimator
from ccrc_lib.rates.undetected import UndetectedRate, counter_for_trials, rate_under
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.progress import progress
from ccrc_lib.simulation.trials import FEWEST_FRAMES, decoding_errors

# The scan is even in log W, in which the events of a frame grow by a like factor at every step.
_POINTS = 12
# On the lightest codewords, where the scan starts: a few frames in 100 are wrong.
_FIRST_BOUND = 0.2
_NOISE = 1e-3  # The part of the first point's log W at which no signal is left.
_CLEAR_PEAK = 1.15  # Over the rate on noise: less may be the estimate's own error.
_SEARCHED_DB = np.arange(-100, 100, 0.05)


def worst_undetected_rate(
    link: Link,
    *,
    modulation: str = "qpsk",
    decisions: str = "soft",
    fading: str | None = None,
    seed: int = 0,
    budget: Budget | float | None = None,
) -> UndetectedRate:
    """Estimate the undetected error rate at the SNR where it is greatest.

    On noise alone a wrong frame passes with probability 2^-m, less the chance that its covered
    bits are right. Most CRCs only rise toward that. One that misses light errors rises above it,
    where most frames are wrong but hold few events.

    Args:
        link, modulation, decisions, fading, seed, budget: As for `undetected_rate`.

    Returns:
        The rate at one SNR. If there is no peak, `value` is the rate on noise and `snr_db` is low
        enough to reach it. The interval and `upper` hold at `snr_db`: `upper` bounds no other SNR.

    >>> worst = worst_undetected_rate(Link("7,5", "CRC-16/ARC", k=64), budget=50)
    >>> print(5 < worst.value * 2**16 < 9, -1 < worst.snr_db < 1)
    True True
    """
    counter = counter_for_trials(link, budget)
    channel = as_channel(_SEARCHED_DB, modulation, decisions, fading)
    counts = lightest_codewords(link)
    lightest = min(counts.keys() - {0}, default=0)
    first = math.log(_FIRST_BOUND / counts[lightest]) / max(1, lightest)
    parts = np.linspace(1, _NOISE, _POINTS)
    points = np.interp(-first * parts, -channel.log_w, _SEARCHED_DB).round(2)
    scan = counter.budget.part("scan")
    allowed = scan.for_refinement()
    spectrum = bound_by(counter, channel.at(points[0]), "product", for_counting=allowed).spectrum
    estimator = RateEstimator(counter, spectrum, seed)

    def rate_at(snr_db: float) -> UndetectedRate:
        return rate_under(evaluate(spectrum, channel.at(snr_db), "product", "crc"), estimator)

    values = []
    hopeless = 0
    with progress("Scanning the SNR", _POINTS - 1) as advance:
        for snr_db in points[:-1]:
            values.append(estimator.at(channel.at(snr_db), scan).value)
            advance(1)
            rng = np.random.default_rng(seed)
            if decoding_errors(link, channel.at(snr_db), FEWEST_FRAMES, rng).any(axis=1).all():
                hopeless += 1
            # Once every frame is wrong the errors only grow heavier, and no new peak comes.
            if hopeless > 1 and values[-1] < _CLEAR_PEAK * values[-2]:
                break
    on_noise = 0.5**link.frame.checks * (1 - 0.5 ** covered_bits(link))
    if max(values) > _CLEAR_PEAK * on_noise:
        peak = rate_at(round(float(np.interp(_summit(values), range(_POINTS), points)), 2))
        if peak.value > _CLEAR_PEAK * on_noise:
            return peak
    noise = rate_at(points[-1])
    # Ties, as of hard decisions, can favour the words that pass even there.
    if noise.low <= _CLEAR_PEAK * on_noise and on_noise <= _CLEAR_PEAK * noise.high:
        return replace(
            noise, value=on_noise, low=min(noise.low, on_noise), high=max(noise.high, on_noise)
        )
    return noise


def _summit(values: list[float]) -> float:
    """The index, between whole ones, at which a parabola through the three highest logs peaks."""
    best = int(np.argmax(values))
    around = values[best - 1 : best + 2]
    if len(around) < 3 or not all(around):
        return best
    curvature, slope, _ = np.polyfit([-1, 0, 1], np.log(around), 2)
    return float(best - slope / (2 * curvature))
