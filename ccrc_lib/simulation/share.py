"""The share of a decoder's heavy errors that pass the check.

Up to the counted depth it is known at each distance. Beyond, the evidence is the ratio of the two
remainders, where all the passes were made; the sampled errors, which show whether a small factor of
p(x) divides them too often; and the last distances counted, which show a short period.
"""

import math
from functools import cached_property

import numpy as np

from ccrc_lib.counting.parts import lightest_event
from ccrc_lib.counting.spectrum import UndetectedSpectrum
from ccrc_lib.model import gf2
from ccrc_lib.model.channel import Channel, as_channel
from ccrc_lib.rates.remainder import Pass, inner_spectrum
from ccrc_lib.runtime.jit import Array, Floats
from ccrc_lib.simulation.heavy import HeavyErrors
from ccrc_lib.simulation.rates import clopper_pearson
from ccrc_lib.simulation.trials import Interval

_DOUBT = 1.2
"""The factor allowed for either way, even where nothing speaks against the share."""
_SMALL_FACTORS = gf2.multiply(0b101, 0b111)
# The undetectable patterns to expect by the distance where one is possible, likely and sure.
_POSSIBLE, _LIKELY, _SURE = 0.025, 0.7, 4
_NEXT_TO_NOTHING = 1e-60


class Shares:
    """What one link's counts say, whatever the SNR."""

    def __init__(self, spectrum: UndetectedSpectrum) -> None:
        self.link, self.counts, self.depth = spectrum.link, spectrum.counts, spectrum.max_distance
        self.law = 2.0**-self.link.m

    def first_depth(self, depth: int, by_passes: float) -> int:
        """A long CRC is likely to catch every error for some way past the counted depth."""
        if (depth < self.depth and depth < max(self.counts, default=0)) or not math.isnan(
            by_passes
        ):
            return max(depth, min(self.counts, default=self.depth + 1) - 1)
        return self._distance_with(_LIKELY, self._inner) - 1

    def stray(self, channel: Channel, by_passes: float) -> float:
        """What an unlucky single and double error add, where too few are expected to average."""
        if not math.isnan(by_passes):
            return 0.0
        least = lightest_event(self.link.frame)
        single, double = (self._distance_with(_POSSIBLE, c) for c in (self._singles, self._inner))
        one, first, second = channel.log_pairwise([single, least, max(double - least, least)])[:, 0]
        logs = [one] * (single <= self.link.sent_bits) + [first + second] * (
            double <= self.link.sent_bits
        )
        return 2 * self.link.k * sum(math.exp(max(-700, log)) for log in logs)

    def among(self, trials: HeavyErrors, by_passes: float) -> Interval:
        """The share for errors like those that the trials found."""
        value, low, high = self._by_samples(trials.found)
        if self.link.m <= 2 and len(trials.found) > 100:
            return Interval(value, low, high)
        if not math.isnan(by_passes) and not trials.is_plain:
            value, low, high = by_passes, min(by_passes, high), max(by_passes, low)
        else:
            high = max(high, (high + self._last_share) / 2)
        distances = np.array(trials.distances or [self.depth + 1])
        counted = distances <= self.depth
        known = np.array([self._share_at(d) for d in distances.tolist()]) * counted
        sure = distances >= (
            self._distance_with(_SURE, self._inner) if math.isnan(by_passes) else 0
        )
        noise = 2 * known.std() / math.sqrt(len(known))
        return Interval(
            known.mean() + value * np.mean(~counted),
            (max(0, known.mean() - noise) + low * np.mean(~counted & sure)) / _DOUBT,
            min(1, (known.mean() + noise + high * np.mean(~counted)) * _DOUBT),
        )

    def _by_samples(self, errors: list[Array]) -> Interval:
        """2^-m, unless too many or too few errors pass the part of the check that many can."""
        link, frame = self.link, self.link.frame
        full = link.crc.full if link.crc else 1
        suspects = gf2.multiply(_SMALL_FACTORS, link.code.serial.feedback or 1)
        factor = full if link.m <= 3 else gf2.gcd(full, suspects)
        if frame.checks > 64 or not errors:
            return Interval(self.law, self.law, self.law)
        syndromes, passed = frame.syndromes([full >> 1])[0], 0
        for wrong in errors:
            syndrome = int(np.bitwise_xor.reduce(syndromes[wrong]))
            passes = not syndrome >> link.m and not gf2.remainder(syndrome, factor)
            passed += bool(passes and frame.harmful[wrong].any())
        expected, ends = 2.0 ** -gf2.degree(factor), clopper_pearson(passed, len(errors))
        least, most = clopper_pearson(passed, len(errors), 0.999)
        if least <= expected <= most and not frame.covered and link.m > 2:
            return Interval(self.law, self.law, self.law)
        return Interval(*(self.law / expected * np.array([passed / len(errors), *ends])))

    @cached_property
    def _inner(self) -> Floats:
        """The inner code's codewords, far enough on to expect some that pass."""
        reach = (self.link.m + 4) * self.link.code.outputs * self.link.frame.stretch
        return inner_spectrum(self.link, self.depth + reach, as_channel(0)).counts

    def _share_at(self, distance: int) -> float:
        return self.counts[distance] / self._inner[distance] if distance in self.counts else 0.0

    @cached_property
    def _last_share(self) -> float:
        last = np.flatnonzero(self._inner[: self.depth + 1])[-2:].tolist()
        return sum(self.counts.get(d, 0) for d in last) / max(1, self._inner[last].sum())

    @cached_property
    def _singles(self) -> Floats:
        """Those of one event: if each event weighs next to nothing, several weigh nothing."""
        walk = Pass.over(self.link.frame, len(self._inner), np.zeros(0), _NEXT_TO_NOTHING)
        return np.asarray(walk.totals(range(1))[0] / _NEXT_TO_NOTHING)

    def _distance_with(self, patterns: float, codewords: Floats) -> int:
        """By the law, with each pattern standing for a codeword in every place."""
        expected = codewords[self.depth + 1 :].cumsum() * self.law / self.link.k
        return self.depth + 1 + int(expected.searchsorted(patterns))
