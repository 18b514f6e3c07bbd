"""The undetected error rate over the whole curve. The errors are split at a depth D:

    rate = P(the decoder outputs an undetectable codeword up to D) + P(a heavier error passes)

The first is measured by conditional trials. The second is the measured chance of a heavier error
times the fraction of them that pass, which comes from a model. The less sure the model is, the more
time goes into measuring what it would supply.
"""

import math
from functools import cached_property

import numpy as np

from ccrc_lib.bounds.union import from_log, log_counted
from ccrc_lib.model.channel import Channel
from ccrc_lib.rates.conditional import codeword_trials
from ccrc_lib.rates.heavy import HeavyErrors
from ccrc_lib.rates.passing import passing_fraction
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.errors import whole_number
from ccrc_lib.simulation.trials import FEWEST_FRAMES, Interval, Trials, trial_cost
from ccrc_lib.spectrum.codewords import Codewords
from ccrc_lib.spectrum.counter import CodewordCounter
from ccrc_lib.spectrum.undetected import UndetectedSpectrum

_SPREAD = 0.1  # The half-width that each measurement aims at, as a part of the rate.
_HITS = 400  # What that half-width takes.
_FEW_HITS = 4  # Among the fewest frames: at a lower rate, measuring would take too long.
_FIT_FRAMES = 1500  # Enough that the sample's noise is well inside the model's error.
_MOST_FRAMES = 1e8  # Under an endless budget, trials that never hit must still end.
_NEGLIGIBLE = 0.03  # A proven tail below this part of the rate only widens the interval.
_DRAW_SECONDS = {"exclusion": 1e-4, "listing": 2e-6}
# Of the squared log of the ratio of an interval's ends: from here on the model is of little use.
_UNSURE = 2


class RateEstimator:
    """Estimates one link's rate at any point."""

    def __init__(self, counter: CodewordCounter, spectrum: UndetectedSpectrum, seed: int) -> None:
        self.counter = counter
        self.spectrum = spectrum
        self.link = spectrum.link
        self.seed = whole_number(seed, "seed")
        self.frame_seconds = trial_cost(self.link).seconds

    def at(self, channel: Channel, budget: Budget, tail: float = math.inf) -> Interval:
        """The rate at the channel's only point, given a proven `tail` beyond the counted depth."""
        rng = np.random.default_rng(self.seed)
        trial_seconds = self.frame_seconds + _DRAW_SECONDS[self.spectrum.method]
        summing = budget if tail < 1 else budget.part("trimming")
        depth = self.spectrum.max_distance
        light = self._light_trials(channel, depth, rng)
        frames = _frames_within(budget.for_refinement(), trial_seconds)
        guess = Interval(0, 0, 0)
        # Where a few trials do not hit, most counted codewords lose to others that win too.
        if self.spectrum.counts and light.run(FEWEST_FRAMES).hits < _FEW_HITS:
            lightest = min(self.spectrum.counts)
            sample = HeavyErrors(self.link, channel, max(0, lightest - 1), rng)
            guess = self._by_model(
                sample, budget.part("first guess"), summing.part("first guess"), 0
            )
            frames = _frames_worth(guess, budget, trial_seconds)
            tail = math.inf
            depth = self._deepest(channel, guess.value * frames / _HITS)
            light = self._light_trials(channel, depth, rng)
        counted = light.until(frames, _SPREAD, _SPREAD * guess.low)
        if tail <= _NEGLIGIBLE * counted.value:
            return counted.plus(Interval(0, 0, tail))
        sample = HeavyErrors(self.link, channel, depth, rng)
        modelled = self._by_model(sample, budget, summing, counted.value)
        heavy = self._measured_or(modelled, sample, budget, counted.value)
        return counted.plus(Interval(*np.minimum(heavy, tail)))

    @cached_property
    def _batches(self) -> list[Codewords]:
        return list(self.counter.codewords(self.spectrum.max_distance))

    def _deepest(self, channel: Channel, limit: float) -> int:
        """The greatest counted depth up to which the product bound is within `limit`."""
        for distance in self.spectrum.counts:
            shapes = self.spectrum.up_to(distance).shapes
            if distance and from_log(log_counted(shapes, channel))[0] > limit:
                return distance - 1
        return self.spectrum.max_distance

    def _light_trials(self, channel: Channel, depth: int, rng: np.random.Generator) -> Trials:
        spectrum = self.spectrum.up_to(depth)
        return codeword_trials(spectrum, self._batches, channel, "product", rng)

    def _measured_or(
        self, modelled: Interval, sample: HeavyErrors, budget: Budget, counted: float
    ) -> Interval:
        """A count of the heavy errors that pass, if that beats the model in the time allowed."""
        whole = modelled.plus(Interval(counted, counted, counted))
        frames = _frames_worth(whole, budget, self.frame_seconds)
        direct = Trials(sample.count_passing, sample.log_total)
        # A count of h hits is good to about 2 sqrt(h) either way.
        a_hit = math.exp(sample.log_total) / frames if frames else math.inf
        if not 4 * math.sqrt(modelled.high * a_hit) < modelled.high - modelled.low:
            return modelled
        measured = direct.until(frames, _SPREAD, _SPREAD * counted)
        if direct.hits:
            return measured
        return Interval(*np.minimum(modelled, [measured.high / 4, 0, measured.high]))

    def _by_model(
        self, sample: HeavyErrors, budget: Budget, summing: Budget, counted: float
    ) -> Interval:
        """The rate of heavy errors that pass, with one budget for trials and one for a sum."""
        trials = Trials(sample.gather, sample.log_total)
        frames = _frames_within(budget.part("slow gain"), self.frame_seconds)
        trials.run(min(_FIT_FRAMES, math.ceil(frames)))
        # Finer detail would be lost beside the counted part, even if 4 in 2^m pass.
        chance = trials.until(frames, _SPREAD, _SPREAD * counted * 2.0**self.link.m / 4)
        fraction = passing_fraction(self.spectrum, sample, summing)
        # With no hit, half of one is a fairer guess than none.
        value = (chance.value or chance.high / 8) * fraction.value
        return Interval(value, chance.low * fraction.low, chance.high * fraction.high)


def _frames_within(budget: Budget, trial_seconds: float) -> float:
    return min(budget.seconds / trial_seconds, _MOST_FRAMES)


def _frames_worth(modelled: Interval, budget: Budget, trial_seconds: float) -> float:
    """The trials to spend on measuring instead: the more, the wider the model's interval is."""
    most = _frames_within(budget.part("measuring"), trial_seconds)
    if not modelled.low:
        return most
    return most * min(1, math.log(modelled.high / modelled.low) ** 2 / _UNSURE)
