"""The best CRC against a reference one: everything that the explorer shows."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from ccrc_lib.counting.events import require_countable
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.link import Link
from ccrc_lib.search.design import design_crc
from ccrc_lib.search.result import Design
from ccrc_lib.simulation.conditional import estimate_undetected
from ccrc_lib.views.explorer.curve import Curve, curve_with_tail, quick_spectrum
from ccrc_lib.views.explorer.settings import Settings, blaming

FRAMES, SEED = 4000, 1

_PAST_DMIN = 6


class Measured(NamedTuple):
    """An estimate of a link's true rate at one Es/N0, from codewords up to `max_distance`."""

    link: Link
    snr_db: float
    max_distance: int
    value: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Contest:
    """`design` answers the settings `searched`; `settings` may differ in the SNR and the target.

    `shorter` holds the paper's winner of each lower degree, for the gain in check bits. It is
    None in the early contest, which is shown while those are still being searched for.
    """

    settings: Settings
    searched: Settings = field(repr=False)
    design: Design
    best: Curve = field(repr=False)
    reference: Curve = field(repr=False)
    shorter: tuple[Curve, ...] | None = field(default=None, repr=False)
    measured: tuple[Measured, ...] = ()

    @property
    def curves(self) -> dict[str, Curve]:
        return {"best": self.best, self.settings.reference.name or "the given CRC": self.reference}

    def moved_to(self, settings: Settings) -> "Contest":
        """The same CRCs, at the SNR and target of `settings`."""
        moved = {name: getattr(settings, name) for name in ("unit", "snr_db", "target")}
        here = replace(self.settings, **moved)
        return self if here == self.settings else replace(self, settings=here)

    @cached_property
    def snrs_needed(self) -> list[float | None]:
        """The SNR at which each of the curves reaches the target."""
        return [curve.snr_needed(self.settings) for curve in self.curves.values()]

    @property
    def gain_db(self) -> float | None:
        ours, theirs = self.snrs_needed
        return None if ours is None or theirs is None else theirs - ours

    @property
    def matching_degree(self) -> int | None:
        """The fewest designed check bits that do as well as the reference, at this SNR."""
        theirs = self.reference.counted(self.settings) * (1 + 1e-9)
        designs = (*(self.shorter or ()), self.best)
        return next(
            (c.spectrum.link.m for c in designs if c.counted(self.settings) <= theirs), None
        )

    def points(self, curve: Curve) -> list[Measured]:
        return [point for point in self.measured if point.link == curve.spectrum.link]

    def measure(self) -> tuple[Measured, ...]:
        """Estimate the true rate of each curve that has counted codewords, with the decoder."""
        found = []
        for curve in self.curves.values():
            link, depth = curve.spectrum.link, curve.spectrum.max_distance
            snr_db = self.settings.snr_db + curve.offset_db(self.settings)
            if curve.spectrum.dmin:
                rate = estimate_undetected(
                    link, snr_db=snr_db, frames=FRAMES, seed=SEED, max_distance=depth
                )
                found.append(Measured(link, snr_db, depth, rate.value, rate.low, rate.high))
        return tuple(found)


def hold_contest(settings: Settings, early: Callable[[Contest], None] | None = None) -> Contest:
    """Search for the best CRC, and count what is needed to compare it at any SNR."""
    code, k = settings.inner_code, settings.k
    with blaming("puncture" if code.puncture else "code"):
        require_countable(code)
    with blaming("degree"):
        design = design_crc(code, k, settings.degree, runners_up=0, **settings.ranking_snr)
        best = quick_spectrum(design.link, design.dmin, design.dmin + _PAST_DMIN)
    with blaming("crc"):
        link = Link(code, settings.reference, k)
        # A longer CRC's lightest codewords lie further out.
        further = 2 * max(0, link.m - settings.degree)
        reference = quick_spectrum(link, design.dmin, best.max_distance + further)
    with blaming("k"):
        curves = curve_with_tail(best), curve_with_tail(reference)
    contest = Contest(settings, settings, design, *curves)
    if early:
        early(contest)
    with blaming("degree"):
        shorter = tuple(winner_curve(code, k, degree) for degree in range(1, settings.degree))
    return replace(contest, shorter=shorter)


@lru_cache(maxsize=256)
def winner_curve(code: ConvCode, k: int, degree: int) -> Curve:
    design = design_crc(code, k, degree, runners_up=0)
    return Curve(quick_spectrum(design.link, design.dmin, design.dmin + _PAST_DMIN))
