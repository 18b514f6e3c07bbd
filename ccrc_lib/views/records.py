"""Results as plain values for JSON. A polynomial is hexadecimal text, as "0x8E61"."""

from typing import Any

from ccrc_lib.counting.spectrum import UndetectedSpectrum
from ccrc_lib.rates.bounds import UndetectedBound
from ccrc_lib.search.result import Design


def spectrum_record(spectrum: UndetectedSpectrum) -> dict[str, Any]:
    link, dmin = spectrum.link, spectrum.dmin
    return {
        "code": link.code.arguments(),
        "k": link.k,
        "degree": link.m,
        **(link.crc.notations() if link.crc else {}),
        "dmin": dmin,
        "count": None if dmin is None else spectrum.counts[dmin],
        "counts": {str(distance): count for distance, count in spectrum.counts.items()},
        "max_distance": spectrum.max_distance,
    }


def design_record(design: Design) -> dict[str, Any]:
    return spectrum_record(design.spectrum) | {
        "ranking": design.kind or "spectrum",
        "snr_db": design.snr_db,
        "counted": design.product,
        "proven": design.proven,
        "ties": [crc.notations()["koopman"] for crc in design.ties],
        "runners_up": [
            {
                "koopman": other.crc.notations()["koopman"],
                "dmin": other.dmin,
                "count": other.count,
                "counted": other.product,
            }
            for other in design.runners_up
        ],
    }


def bound_record(bound: UndetectedBound) -> dict[str, Any]:
    names = ("kind", "snr_db", "counted", "tail", "upper", "max_distance")
    return {name: getattr(bound, name) for name in names}
