"""The audit of deployed links: one row of it, and the stored whole."""

import io
from typing import Any

import pandas as pd

from ccrc_lib.experiments.stored import read_stored
from ccrc_lib.links.deployed import deployed_systems
from ccrc_lib.model.link import Link
from ccrc_lib.rates.undetected import undetected_rate
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.search.design import design_crc
from ccrc_lib.spectrum.undetected import UndetectedSpectrum, undetected_spectrum

_MOST_EXHAUSTIVE = 16  # The greatest degree at which every polynomial is tried.
# Sizes for the rate matchers that have no usual one. An NB-IoT subframe with one antenna port holds
# 320 bits, and a block of 680 may take ten (srsRAN_4G: npdcch.h, npdsch.h, tbs_tables_nbiot.h). The
# size of a channel quality report depends on the grant, so that one is our choice.
_SENT_BITS = {"LTE UCI": (120,), "NB-IoT NPDSCH": (3200,)}


def audited_links() -> dict[str, Link]:
    """Each system's frame by name. One with a rate matcher is sent in the size that is named."""
    return {
        f"{system.name}, {size} bits" if size else system.name: system.link_with(sent_bits=size)
        for system in deployed_systems(layouts=True)
        for size in _SENT_BITS.get(system.name)
        or system.usual_sent_bits[: 2 if system.variable else 1]
        or [None]
    }


def audit_row(
    link: Link, frame_error_rate: float, sample: int | None = None, budget: Budget | None = None
) -> dict[str, Any]:
    """The link's own CRC and, under `new_`, the winner of a `sample` or of all polynomials.

    Above degree 16 there is no search without a `sample`. `budget` is the search's.
    Polynomials are in full form.
    """
    row = {"frame_error_rate": frame_error_rate, "degree": link.m} | _judged(link, frame_error_rate)
    if link.m > _MOST_EXHAUSTIVE and not sample:
        return row
    design = design_crc(
        link,
        frame_error_rate=frame_error_rate,
        candidates=sample,
        runners_up=0,
        workers=1,
        budget=budget,
    )
    new = _judged(design.link, frame_error_rate, design.spectrum)
    row |= {f"new_{name}": value for name, value in new.items() if name != "snr_db"}
    return row | {name: getattr(design, name) for name in ("examined", "exhaustive", "proven")}


def _judged(
    link: Link, frame_error_rate: float, known: UndetectedSpectrum | None = None
) -> dict[str, Any]:
    """`known` reaches the link's dmin, which the default budget may not."""
    rate = undetected_rate(link, frame_error_rate=frame_error_rate)
    spectrum = known or rate.bound.spectrum
    if not spectrum.dmin:
        spectrum = undetected_spectrum(link)
    assert link.crc and spectrum.dmin
    return {
        "snr_db": rate.snr_db,
        "crc": f"0x{link.crc.full:X}",
        "dmin": spectrum.dmin,
        "count": spectrum.counts[spectrum.dmin],
        "rate": rate.value,
        "low": rate.low,
        "high": rate.high,
        "upper": rate.upper,
    }


def stored_audit() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The stored audit: every row, and the rows with a search."""
    audit = read_stored("deployed_audit.csv")
    swaps = audit[audit["new_crc"] != ""]
    # Read again without the blanks, which made text of their columns.
    return audit, pd.read_csv(io.StringIO(swaps.to_csv(index=False)))
