"""The whole report on a comparison: verdict, figures, firmware, assumptions and provenance."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ccrc_lib import __version__
from ccrc_lib.gf2 import to_text
from ccrc_lib.model.snr import ebn0_offset_db
from ccrc_lib.reports import verdict
from ccrc_lib.reports.comparison import Comparison, compare
from ccrc_lib.reports.gains import gain, interval_text, rate_text, rounded
from ccrc_lib.reports.layout import Block, Table, as_html, as_text
from ccrc_lib.reports.list_decoding import ListDecoding
from ccrc_lib.reports.records import comparison_record, pycrc_command
from ccrc_lib.reports.request import Request, command_for, read_members
from ccrc_lib.reports.side import Side, koopman_text
from ccrc_lib.runtime.errors import InputError, Spelling, in_python, worded
from ccrc_lib.search.family import Family


@dataclass(eq=False)
class Report:
    """A winner beside a rival. It prints as text, and shows as HTML in Jupyter.

    `compare_crcs` makes one, and has an example.

    Attributes:
        verdict: One or two sentences.
        design: The winner's `Design`, or its `Family`.
        comparison: The figures. Each of its `winner`, `keeping` and `rival` has `crc`, `links`
            and `rates`.
        command: The command that repeats the report.
        details: Further tables, which end its body.
    """

    comparison: Comparison
    command: str = ""
    details: Sequence[Block] = ()

    def __post_init__(self) -> None:
        self.command = self.command or command_for(self.comparison.requests)

    @property
    def verdict(self) -> str:
        return verdict.verdict(self.comparison)

    @property
    def design(self) -> Any:
        return self.comparison.design

    def record(self) -> dict[str, Any]:
        """What `ccrc design --json` prints."""
        return comparison_record(self.comparison) | self.provenance()

    def provenance(self) -> dict[str, Any]:
        """The keys with which the JSON of every command ends."""
        return {
            "verdict": self.verdict,
            "cautions": verdict.cautions(self.comparison),
            "version": __version__,
            "command": self.command,
        }

    def body(self) -> list[Block]:
        """All that lies between the verdict and the footer."""
        comparison = self.comparison
        tables = [figures(comparison), *firmware(comparison), [assumptions(comparison)]]
        return [*verdict.cautions(comparison), *tables, *self.details]

    @property
    def footer(self) -> Table:
        """The version, and the command."""
        return [{"version": f"ccrc {__version__}", "to repeat this": self.command}]

    def __repr__(self) -> str:
        return "\n\n".join(map(as_text, [self.verdict, *self.body(), self.footer]))

    def _repr_html_(self) -> str:
        rest = "".join(map(as_html, [*self.body(), self.footer]))
        return f'<div style="font-weight:600">{as_html(self.verdict)}</div>{rest}'


def compare_crcs(family: str = "", spelling: Spelling = in_python, **fields: Any) -> Report:
    """Design a CRC for a link, and report what it gains over the present one.

    Args:
        family: The links that must share the CRC, each by how it differs from `fields`, as
            "k=64; k=256 puncture=3/4".
        spelling: How the report's advice names a field. Leave it out in Python.
        fields: The options of `ccrc design`, with underscores, as text or as values.

    Returns:
        A `Report`, which prints as text and holds the figures.

    Raises:
        InputError: If a field is wrong, or the search is over its budget.

    >>> report = compare_crcs(code="13,17", k=64, crc="CRC-8/SMBUS", frame_error_rate=1e-2)
    >>> report.verdict.startswith("Behind a Viterbi decoder"), report.design.crc.degree
    (True, 8)
    """
    try:
        members = read_members([family], fields) if family else [fields]
        *_, complete = compare([Request(member, spelling) for member in members])
    except InputError as error:
        error.args = (worded(error.text, spelling),)
        raise
    return Report(complete)


def figures(comparison: Comparison) -> Table:
    """A column for each CRC. Each label says whether its row is exact, a bound or an estimate."""
    return [_column(comparison, side) for side in comparison.sides]


def _column(comparison: Comparison, side: Side) -> dict[str, str]:
    heading = "winner" if side is comparison.winner else "keeping the distance"
    if side is comparison.rival:
        heading = side.crc.name or "given"
    cells = {"": heading, "polynomial, in Koopman form": koopman_text(side.crc)}
    cells |= _link_by_link(_rates, comparison, side)
    if side.rates or side.worst:
        cells["rate on noise alone (exact)"] = f"{side.noise_rate:.1e}"
    if len(side.links) == 1:
        spectrum = side.spectrum
        least = f"above {spectrum.max_distance}"
        if spectrum.dmin is not None:
            least = f"{spectrum.dmin} ({spectrum.counts[spectrum.dmin]:,})"
        cells["dmin, and its codewords (exact)"] = least
    return cells | {"Hamming distance (exact)": side.hamming}


def _link_by_link(
    rows: Callable[[Comparison, Side, int], dict[str, str]], comparison: Comparison, side: Side
) -> dict[str, str]:
    """The labels and texts that `rows` gives for each link. Those of a family are numbered."""
    count = len(side.links)
    return {
        f"link {index + 1}: {label}" if count > 1 else label: text
        for index in range(count)
        for label, text in rows(comparison, side, index).items()
    }


def _rates(comparison: Comparison, side: Side, index: int) -> dict[str, str]:
    rows = {}
    if side.rates:
        rate = side.rates[index]
        rows = {
            "estimated rate, Viterbi decoder": rate_text(rate),
            "its 95% interval": interval_text(rate),
            "proven bound, Viterbi decoder": f"≤ {side.upper(index):.2e}",
        }
        if traffic := comparison.request.frames_per_second:
            rows["one wrong frame accepted every"] = verdict.interval_between(rate, traffic)
        theirs = comparison.rival.rates
        if side is not comparison.rival and theirs and (found := gain(rate, theirs[index])):
            rows["estimated gain, and its extremes"] = "{} ({} to {})".format(*map(rounded, found))
    if side.list_bounds:
        rows["proven bound, list decoder"] = f"≤ {side.list_bounds[index].upper:.2e}"
    if side.worst:
        worst = side.worst[index]
        rows["worst rate at any SNR (estimate)"] = (
            f"{rate_text(worst)} at Es/N0 = {worst.snr_db:.1f} dB"
        )
    return rows


def firmware(comparison: Comparison) -> list[Table]:
    """Each CRC as a RevEng line, and for one to adopt, the pycrc commands that write its C."""
    tables: list[Table] = []
    for side in comparison.sides:
        crc = side.crc
        rows = {f"{side}, polynomial": to_text(crc.full), f"{side}, RevEng": crc.reveng()}
        if side.found or len(comparison.sides) == 1:
            rows["its C code"] = f"{pycrc_command(crc)} --generate c -o crc.c"
            rows["its C header"] = f"{pycrc_command(crc)} --generate h -o crc.h"
        tables.append([rows])
    return tables


def assumptions(comparison: Comparison) -> dict[str, str]:
    """The links, where each runs, what is left out or assumed, and how the winner was chosen."""
    rows: dict[str, str] = {}
    for label, text in _link_by_link(_about_the_link, comparison, comparison.in_question).items():
        if text and text not in rows.values():
            rows[label] = text
    if winner := comparison.winner:
        found = comparison.design
        summary = found.summary()
        if isinstance(found, Family):
            rows["ranking"] = summary["ranking"]
            losses = ", ".join(f"{loss:.3g}" for loss in found.losses)
            rows[f"losses ({found.losses_are})"] = losses
        else:
            for label in "ranking", "examined", "ties (Koopman)", "runners-up (Koopman)":
                if summary.get(label, "none") != "none":
                    rows[label] = summary[label]
            if winner.list_bounds:
                rows["gap to the limit, with a full list"] = ListDecoding(*winner.list_bounds).gap
    return rows


def _about_the_link(comparison: Comparison, side: Side, index: int) -> dict[str, str]:
    """A text is empty where there is nothing to say."""
    request = comparison.requests[index]
    link = side.links[index]
    system = request.system
    layout = "".join(f", {name}: {text}" for name, text in link.layout().items())
    rows = {
        "system": system.name if system else "",
        "frame": f"code {link.code}, k = {link.k:,}, {link.sent_bits:,} bits sent{layout}",
    }
    if side.rates:
        rate = side.rates[index]
        channel = rate.bound.channel
        ebn0_db = rate.snr_db - ebn0_offset_db(link, channel.modulation)
        rows["operating point"] = (
            f"Es/N0 = {rate.snr_db:.2f} dB, Eb/N0 = {ebn0_db:.2f} dB, "
            f"frame error rate about {rate.frame_error_rate:.2g}"
        )
        if "frame_error_rate" in request.point:
            rows["intervals"] = "hold at that SNR, and leave out the error of finding it"
        rows["channel"] = f"{channel}, independent from bit to bit"
    for each in reversed(comparison.sides):
        for label, text in each.links[index].assumptions().items():
            rows[label if each is side else f"{label}, {each}"] = text
    if system:
        rows |= {
            "left out": system.leaves_out,
            "assumed": system.assumes,
            "unconfirmed": system.unconfirmed,
            "source": system.source,
        }
    return rows
