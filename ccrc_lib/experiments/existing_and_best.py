"""The bounds of existing and best CRCs, degree by degree, behind the paper's Figs. 6 to 8."""

import math
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ccrc_lib.bounds.crossing import rate_crossing
from ccrc_lib.bounds.union import UndetectedBound
from ccrc_lib.experiments.published import existing_crcs
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.link import Link
from ccrc_lib.rates.conditional import estimate_undetected
from ccrc_lib.rates.undetected import undetected_bound
from ccrc_lib.runtime.errors import InputError, quoted
from ccrc_lib.search.design import design_crc

_SEARCHED_DB = -50, 50  # The top meets any target that a float can hold.

BoundsByDegree = Mapping[str, Mapping[int, UndetectedBound]]
"""Bounds by degree, for "existing" and "best"."""


def compared_bounds(
    code: ConvCode, k: int, degrees: Iterable[int], snr_db: float, max_distance: int | None = None
) -> BoundsByDegree:
    """Union bounds of the existing CRC, where the paper lists one, and of the searched best.

    All share one depth: by default the one that the best CRC of the top degree needs at `snr_db`.
    """
    best = {m: design_crc(code, k, m, runners_up=0).crc for m in sorted(set(degrees))}
    existing = {m: crc for m, crc in existing_crcs().items() if m in best}
    strongest = Link(code, best[max(best)], k)
    depth = undetected_bound(strongest, snr_db=snr_db, max_distance=max_distance).max_distance
    return {
        family: {
            degree: undetected_bound(Link(code, crc, k), snr_db=snr_db, max_distance=depth)
            for degree, crc in crcs.items()
        }
        for family, crcs in {"existing": existing, "best": best}.items()
    }


def at_snrs(families: BoundsByDegree, snr_db: ArrayLike, kind: str | None = None) -> BoundsByDegree:
    """The same bounds at other Es/N0 in dB, or as another `kind`: "union" or "product"."""
    return {
        family: {degree: bound.at(snr_db, kind) for degree, bound in bounds.items()}
        for family, bounds in families.items()
    }


def snr_needed(bound: UndetectedBound, target: float) -> float:
    """The least Es/N0, rounded up to 0.01 dB, at which the upper bound meets `target`.

    Raises:
        InputError: If `target` is not from 1e-300 to below 1.
    """
    if not 1e-300 <= target < 1:
        raise InputError(f"target must be a probability from 1e-300 up to 1, not {quoted(target)}")
    low, high = _SEARCHED_DB
    snr_db = rate_crossing(lambda db: bound.at(db).upper, target, low, high)
    return math.ceil(100 * min(max(snr_db, low), high)) / 100


def by_degree(families: BoundsByDegree) -> pd.DataFrame:
    """One row for each CRC, from bounds at one SNR."""
    rows = [
        {
            "family": family,
            "degree": degree,
            "koopman": koopman_text(bound),
            "dmin": bound.spectrum.dmin,
            "counted": bound.counted,
            "tail": bound.tail,
            "upper": bound.upper,
        }
        for family, bounds in families.items()
        for degree, bound in bounds.items()
    ]
    return pd.DataFrame(rows).astype({"dmin": "Int64"})


def degree_needed(table: pd.DataFrame, family: str, snr_db: ArrayLike) -> pd.Series:
    """The family's lowest degree that meets the target at each SNR, or NaN if none does.

    `table` has the columns family, degree and snr_needed_db.
    """
    rows = table[table["family"] == family]
    snrs = np.atleast_1d(snr_db)
    lowest = [rows["degree"][rows["snr_needed_db"] <= snr].min() for snr in snrs]
    return pd.Series(lowest, snrs, float)


def koopman_text(bound: UndetectedBound) -> str:
    """The bound's CRC in Koopman form, or "" if it has none."""
    crc = bound.spectrum.link.crc
    return crc.notations()["koopman"] if crc else ""


def conditional_estimates(
    families: BoundsByDegree, snrs: Iterable[float], frames: int, seed: int
) -> pd.DataFrame:
    """One conditional estimate for each CRC and SNR."""
    rows = []
    for snr_db in snrs:
        for family, bounds in families.items():
            for degree, bound in bounds.items():
                link = bound.spectrum.link
                point = estimate_undetected(link, snr_db=snr_db, frames=frames, seed=seed)
                rows.append(
                    {
                        "family": family,
                        "degree": degree,
                        "snr_db": snr_db,
                        "value": point.value,
                        "low": point.low,
                        "high": point.high,
                        "union": point.bound.counted,
                        "product": point.bound.at(snr_db, "product").upper,
                    }
                )
    return pd.DataFrame(rows)
