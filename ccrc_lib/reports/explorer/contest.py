"""The comparison that the explorer's settings ask for, with the curves that it draws."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ccrc_lib.bounds.crossing import rate_crossing
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.snr import ebn0_offset_db
from ccrc_lib.rates.undetected import UndetectedRate, undetected_rate
from ccrc_lib.reports import verdict as sentences
from ccrc_lib.reports.comparison import Comparison, compare, search
from ccrc_lib.reports.explorer.settings import Settings, errors_beside
from ccrc_lib.reports.request import Request
from ccrc_lib.reports.side import Side
from ccrc_lib.runtime.arrays import Floats
from ccrc_lib.runtime.errors import InputError
from ccrc_lib.search.design import design_crc
from ccrc_lib.search.result import Design
from ccrc_lib.spectrum.events import require_countable

_PLOTTED_DB = np.array([-0.5, 0, 0.5, 1])  # About the operating point.
_CROSSINGS_DB = (-10, 40)  # Where a bound is sought to meet the target.
_ROUNDING = 1 + 1e-9  # So that a CRC is found to do as well as itself.
_SAME_DB = 0.005  # A smaller gain would read as 0.00 dB.

_design = lru_cache(maxsize=256)(design_crc)


@dataclass(frozen=True, eq=False)
class Contest:
    """What the explorer shows for `settings`. Its `comparison` may be under way until `is_final`.

    `curves` and `measured` follow `comparison.sides`, at each side's `snrs`.
    """

    settings: Settings
    comparison: Comparison = field(repr=False)
    preferred: CRC | None = None
    """The search's winner, where `design` is another that was saved."""
    is_final: bool = False
    curves: tuple[Floats, ...] = field(default=(), repr=False)
    """Proven bounds."""
    measured: tuple[UndetectedRate, ...] = field(default=(), repr=False)
    gains: str = ""
    """The gains in dB and in check bits, in words, once `with_gains` has found them."""

    @property
    def design(self) -> Any:
        """The winner's `Design`, or None until the search has ended."""
        return self.comparison.design

    @property
    def best(self) -> Side:
        """The winner, or the reference until there is one."""
        return self.comparison.winner or self.reference

    @property
    def reference(self) -> Side:
        """The CRC that the winner is compared with."""
        return self.comparison.rival

    @property
    def rates(self) -> list[UndetectedRate]:
        """The winner's and the reference's at the operating point, or none."""
        both = [*self.best.rates, *self.reference.rates]
        return both if self.design and len(both) == 2 else []

    @property
    def snr_db(self) -> float:
        """The operating point, in the unit of the settings."""
        if not self.best.rates:
            return self.settings.snr_db
        return float(self.best.rates[0].snr_db - self.offset_db(self.best))

    def offset_db(self, side: Side) -> float:
        """Es/N0 minus the SNR in the unit of the settings."""
        return 0 if self.settings.unit == "Es/N0" else ebn0_offset_db(side.link)

    @staticmethod
    def snrs(side: Side) -> Floats:
        """The Es/N0 at which a side is plotted."""
        return np.asarray(side.rates[0].snr_db + _PLOTTED_DB)

    def with_curves(self) -> "Contest":
        """One point at a time, so that the operating point's bound is the one in the table."""
        curves = (
            np.array([side.rates[0].bound.at(snr_db).upper for snr_db in self.snrs(side)])
            for side in self._plotted
        )
        return replace(self, curves=tuple(curves))

    def with_estimates(self) -> "Contest":
        """With each side's rate estimated at all its `snrs`."""
        keywords = self.comparison.request.estimating
        rates = (undetected_rate(s.link, snr_db=self.snrs(s), **keywords) for s in self._plotted)
        return replace(self, measured=tuple(rates))

    @property
    def _plotted(self) -> list[Side]:
        return self.comparison.sides if self.rates else []

    @cached_property
    def gain_db(self) -> float | None:
        """How much less SNR the winner's proven bound needs to meet the target."""
        if not self.rates:
            return None
        gain = self._snr_needed(self.reference) - self._snr_needed(self.best)
        return gain if math.isfinite(gain) else None

    @cached_property
    def matching_degree(self) -> int | None:
        """The fewest designed check bits with a bound as low as the reference's useful one."""
        if not (self.rates and sentences.has_useful_bound(self.reference)):
            return None
        with suppress(InputError):
            target = self.reference.upper() * _ROUNDING
            asked = self.comparison.request.changed(target=target, max_degree=self.settings.degree)
            return search([asked]).crc.degree
        return None

    def with_gains(self) -> "Contest":
        """With `gain_db` and `matching_degree` in words, as `gains`."""
        name = self.reference
        goal = f"a rate of {self.settings.target:g}"
        if (gain := self.gain_db) is None:
            in_db = f"The proven bounds do not both cross {goal}, so there is no gain in dB."
        elif abs(gain) < _SAME_DB:
            in_db = f"The winner and {name} are proven to reach {goal} at the same SNR."
        else:
            less = f"{abs(gain):.2f} dB {'less' if gain > 0 else 'more'}"
            in_db = f"To be proven to reach {goal}, the winner needs {less} than {name}."
        in_bits = f"No designed CRC of fewer check bits is shown to do as well as {name}."
        if self.matching_degree and self.matching_degree < self.reference.crc.degree:
            in_bits = (
                f"At this operating point, a designed CRC of {self.matching_degree} bits has as "
                f"low a proven bound as {name} has with {self.reference.crc.degree}."
            )
        return replace(self, gains=f"{in_db} {in_bits}")

    def _snr_needed(self, side: Side) -> float:
        bound = side.rates[0].bound
        snr_db = rate_crossing(lambda db: bound.at(db).upper, self.settings.target, *_CROSSINGS_DB)
        return snr_db - self.offset_db(side)


def hold_contest(settings: Settings, early: Callable[[Contest], None] | None = None) -> Contest:
    """Search for the best CRC, and compare it. `early` gets each result that is not the last.

    Raises:
        InputError: If the code is catastrophic, or the search is over the budget.
    """
    request = settings.request()
    with errors_beside("puncture" if settings.inner_code.puncture else "code"):
        require_countable(settings.inner_code)
    preferred = None

    def search_or_saved(requests: Sequence[Request]) -> Design:
        nonlocal preferred
        with errors_beside("degree"):
            design = _design(requests[0].frame, **requests[0].searching)
        saved = settings.saved_winner
        if requests[0] is request and design.kind and saved and saved.full != design.crc.full:
            preferred = design.crc
            return design_crc(request.frame, **request.changed(candidates=[saved]).searching)
        return design

    for comparison in compare([request], search_or_saved):
        contest = Contest(settings, comparison, preferred)
        if early:
            early(contest)
    contest = replace(contest, is_final=True)
    if early:
        early(contest)
    return contest.with_curves()


def verdict(contest: Contest) -> str:
    """The verdict of the commands, for the explorer's settings."""
    return sentences.verdict(contest.comparison)
