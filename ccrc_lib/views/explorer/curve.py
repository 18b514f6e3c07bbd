"""One CRC's bound as a function of SNR, quick enough to follow a slider."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ccrc_lib.counting.methods import METHODS_THAT_SEE_EVENTS, Counting
from ccrc_lib.counting.spectrum import UndetectedSpectrum, spectrum_to
from ccrc_lib.model.channel import as_channel
from ccrc_lib.model.link import Link
from ccrc_lib.model.snr import ebn0_offset_db
from ccrc_lib.rates.bounds import bound_terms, from_log, log_counted
from ccrc_lib.rates.remainder import inner_cost, inner_spectrum
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.jit import Floats
from ccrc_lib.views.explorer.settings import Settings

_QUICK = Budget(seconds=0.4)
_TAIL_GRID = as_channel([-40, -6, -3, -1, *np.arange(0, 7, 0.5), 7, 8, 10, 13, 70])
_CROSSINGS_DB = (-10, 40)


@dataclass(frozen=True, eq=False)
class Curve:
    """SNRs are in the unit of the settings, and the kind of bound goes with their ranking."""

    spectrum: UndetectedSpectrum
    log_tails: Floats | None = field(default=None, repr=False)

    def counted(self, settings: Settings, snr_db: ArrayLike | None = None) -> Any:
        """The counted part of the bound, at these SNRs or else at the operating point."""
        gamma = self._gamma(settings, snr_db)
        channel = as_channel(10 * np.log10(gamma))
        logs = log_counted(bound_terms(self.spectrum, settings.kind), channel)
        return from_log(logs).reshape(gamma.shape)[()]

    def tail(self, settings: Settings, snr_db: ArrayLike | None = None) -> Any:
        """Interpolated in its logarithm, which is nearly straight in the linear SNR."""
        assert self.log_tails is not None
        logs = np.interp(
            self._gamma(settings, snr_db), _TAIL_GRID.gamma, self.log_tails.clip(-1e9, 709)
        )
        return np.exp(logs)[()]

    def snr_needed(self, settings: Settings) -> float | None:
        """Where the counted part falls to the target, if it does so at a plausible SNR."""

        def excess(snr_db: float) -> float:
            return math.log(self.counted(settings, snr_db) / settings.target)

        low, high = _CROSSINGS_DB
        if self.spectrum.dmin is None or not excess(low) > 0 > excess(high):
            return None
        return float(brentq(excess, low, high, xtol=1e-4))

    def offset_db(self, settings: Settings) -> float:
        """Es/N0 minus the SNR in the unit of the settings."""
        return 0 if settings.unit == "Es/N0" else ebn0_offset_db(self.spectrum.link)

    def _gamma(self, settings: Settings, snr_db: ArrayLike | None) -> Floats:
        given = np.asarray(settings.snr_db if snr_db is None else snr_db, float)
        return np.asarray(10 ** ((given + self.offset_db(settings)) / 10))


@lru_cache(maxsize=256)
def quick_spectrum(link: Link, least: int, wanted: int) -> UndetectedSpectrum:
    """The spectrum to depth `least`, and on towards `wanted` while that is quick."""
    counting = Counting(link, Budget(), METHODS_THAT_SEE_EVENTS)
    return spectrum_to(counting, _QUICK.largest(counting.cost, least, wanted))


def curve_with_tail(spectrum: UndetectedSpectrum) -> Curve:
    link, depth = spectrum.link, spectrum.max_distance
    if not Budget().admits(cost := inner_cost(link, depth, len(_TAIL_GRID))):
        raise Budget().refusal(f"bounding {link}", cost, "Try a smaller code or frame.")
    return Curve(spectrum, inner_spectrum(link, depth, _TAIL_GRID).log_remainder(depth))
