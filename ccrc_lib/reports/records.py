"""Results as plain values for JSON. A polynomial is hexadecimal text, as "0x8E61"."""

from typing import Any

from ccrc_lib.model.channel import as_channel
from ccrc_lib.model.crc import CRC
from ccrc_lib.rates.undetected import UndetectedRate
from ccrc_lib.reports.comparison import Comparison
from ccrc_lib.reports.gains import TINY, Gain, gain
from ccrc_lib.reports.list_decoding import ListDecoding, attributes, bound_record
from ccrc_lib.reports.side import Side, koopman_text
from ccrc_lib.search.family import Family
from ccrc_lib.search.result import Design
from ccrc_lib.spectrum.undetected import UndetectedSpectrum


def _crc_record(crc: CRC) -> dict[str, Any]:
    return crc.notations() | {"reveng": crc.reveng()}


def pycrc_command(crc: CRC) -> str:
    """The command of pycrc (pycrc.org) for this CRC, to be followed by `--generate`."""
    return (
        f"pycrc --width {crc.degree} --poly {crc.normal:#x} --xor-in {crc.init:#x} "
        f"--reflect-in {crc.reflect_in} --reflect-out {crc.reflect_out} "
        f"--xor-out {crc.xor_out:#x} --algorithm table-driven"
    )


def spectrum_record(spectrum: UndetectedSpectrum) -> dict[str, Any]:
    """The counts of a link with a CRC, with that link and that CRC."""
    link: Any = spectrum.link
    return {
        "code": link.code.arguments(),
        "k": link.k,
        "degree": link.m,
        **({"layout": link.layout()} if link.layout() else {}),
        **_crc_record(link.crc),
        "dmin": spectrum.dmin,
        "count": spectrum.counts.get(spectrum.dmin),  # type: ignore[arg-type]
        "counts": {str(distance): count for distance, count in spectrum.counts.items()},
        "max_distance": spectrum.max_distance,
    }


def design_record(design: Design) -> dict[str, Any]:
    """The winner's `spectrum_record`, with how it was ranked and against which others."""
    channel = design.channel
    usual = channel is None or channel == as_channel(channel.snr_db)
    return spectrum_record(design.spectrum) | {
        "ranking": design.kind or "spectrum",
        "snr_db": design.snr_db,
        **({} if usual else {"channel": str(channel)}),
        "counted": design.product,
        **attributes(design, "proven", "exhaustive", "examined"),
        "ties": [koopman_text(crc) for crc in design.ties],
        "runners_up": [
            {
                "koopman": koopman_text(other.crc),
                "dmin": other.dmin,
                "count": other.count,
                "counted": other.product,
            }
            for other in design.runners_up
        ],
    }


def _rate_record(rate: UndetectedRate) -> dict[str, Any]:
    return attributes(rate, "value", "low", "high", "upper", "snr_db", "frame_error_rate")


def side_record(comparison: Comparison, side: Side | None) -> Any:
    """A CRC with its search, its rates and its gain, or None for no CRC.

    A family's rates are under `members`.
    """
    if not side:
        return None
    found = side.found
    record = design_record(found) if isinstance(found, Design) else {}
    record |= {
        **_crc_record(side.crc),
        "pycrc": pycrc_command(side.crc),
        "hamming_distance": side.least_hamming if side.hamming.isdecimal() else None,
        "hamming_at_least": side.least_hamming,
        "rate_on_noise": side.noise_rate,
    }
    members = [_rates_record(comparison, side, index) for index in range(len(side.links))]
    if isinstance(found, Family):
        record |= {"degree": side.crc.degree, **attributes(found, "exhaustive", "losses")}
        for member, design in zip(members, found.designs, strict=True):
            member |= {
                "code": design.link.code.arguments(),
                **attributes(design.link, "k", "sent_bits"),
                **attributes(design, "snr_db", "proven"),
                "own_winner": koopman_text(design.crc),
            }
    return record | ({"members": members} if len(members) > 1 else members[0])


def _rates_record(comparison: Comparison, side: Side, index: int) -> dict[str, Any]:
    record: dict[str, Any] = {"rate": None} if comparison.request.point else {}
    if side.rates:
        rate = side.rates[index]
        record["rate"] = _rate_record(rate)
        if traffic := comparison.request.frames_per_second:
            errors = rate.value * traffic
            record["seconds_between_errors"] = 1 / errors if errors > TINY else None
        if side.found and (theirs := comparison.rival.rates):
            found = Gain(1.0, 1.0, 1.0) if rate is theirs[index] else gain(rate, theirs[index])
            record["gain"] = found and found._asdict()
    if side.list_bounds:
        record |= ListDecoding(side.list_bounds[index]).record()
    if side.worst:
        record["worst"] = _rate_record(side.worst[index])
    return record


def comparison_record(comparison: Comparison) -> dict[str, Any]:
    """The winner at the top level, with its `rival`."""
    rival = comparison.rival
    record: dict[str, Any] = side_record(comparison, comparison.winner) or {}
    record["rival"] = {"name": rival.crc.name} | side_record(comparison, rival)
    found = comparison.design
    if isinstance(found, Family) and rival.crc.degree == found.crc.degree:
        record["rival"]["losses"] = found.losses_of(rival.crc)
    if shortest := comparison.shortest:
        record |= {"target": shortest.target, "bound": bound_record(shortest.bound)}
    return record | {"best_keeping_distance": side_record(comparison, comparison.keeping)}
