"""`ccrc audit`: a given CRC's rate, bounds and spectrum, beside the best of its degree."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ccrc_lib.bounds.union import KINDS
from ccrc_lib.cli.options import refuse, requests_of
from ccrc_lib.cli.output import Printer
from ccrc_lib.model.link import Link
from ccrc_lib.rates.conditional import estimate_undetected
from ccrc_lib.rates.undetected import undetected_bound
from ccrc_lib.reports.comparison import Comparison, compare, search
from ccrc_lib.reports.layout import Block
from ccrc_lib.reports.list_decoding import attributes, bound_record
from ccrc_lib.reports.parameters import read_number
from ccrc_lib.reports.records import side_record, spectrum_record
from ccrc_lib.reports.report import Report
from ccrc_lib.reports.request import Request, numbers
from ccrc_lib.reports.verdict import verdict
from ccrc_lib.runtime.errors import BudgetError, InputError
from ccrc_lib.spectrum.undetected import UndetectedSpectrum, undetected_spectrum

# The search is a sideline of an audit, so by default it gets less time than a design's.
_SECONDS_FOR_THE_SEARCH = 30


def audit(options: Namespace) -> None:
    """Report on the given CRC as each part becomes known, and then search for a better one."""
    (request,) = requests_of(options)
    link = request.given
    if link is None:
        raise InputError("give the CRC to audit, as `crc=CRC-16/XMODEM`")
    if options.measure is not None and not request.point:
        raise InputError("`measure` needs `snr_db`, `ebn0_db` or `frame_error_rate`")
    if options.no_search:
        refuse(options, "`no_search`", "candidates", "min_hamming_distance")
    # A depth that is asked for may be refused, and that must come first.
    spectrum = options.max_distance and undetected_spectrum(link, **request.counting)

    printer = Printer(options.json)
    steps = compare([request], _search)
    comparison = next(steps)
    printer.verdict(verdict(comparison))
    record: dict[str, Any] = {}
    details: list[Block] = []
    with printer.deferring(KeyboardInterrupt):
        spectrum = spectrum or undetected_spectrum(link, **request.counting)
        record = spectrum_record(spectrum)
        details.append([_counts(spectrum)])
        if options.measure is not None:
            record["measured"], rows = _measure(link, request, options.measure)
            details.append([rows])
        try:
            for comparison in () if options.no_search else steps:
                printer.verdict(verdict(comparison))
        except BudgetError as error:
            if options.candidates:
                raise
            comparison = replace(comparison, remark=f"No search was made: {error.text}")
    report = Report(comparison, options.line, details)
    printer.finish(
        report, lambda: record | _record(comparison, not printer.failure) | report.provenance()
    )


def _search(requests: Sequence[Request]) -> Any:
    (request,) = requests
    if not request.fields.keys() & {"budget_seconds", "candidates"}:
        request = request.changed(budget_seconds=_SECONDS_FOR_THE_SEARCH)
    return search([request.changed(max_distance=None)])


def _record(comparison: Comparison, with_bounds: bool) -> dict[str, Any]:
    """The bounds have the paper's tail, and all one depth."""
    request = comparison.request
    record: dict[str, Any] = side_record(comparison, comparison.rival)
    others = {"best": comparison.winner, "best_keeping_distance": comparison.keeping}
    record |= {key: side_record(comparison, side) for key, side in others.items()}
    if with_bounds and request.point:
        keywords: dict[str, Any] = request.bounding | request.counting | {"kind": "product"}
        bound = undetected_bound(comparison.rival.link, **keywords)
        record |= {kind: bound_record(bound.at(bound.snr_db, kind)) for kind in KINDS}
        keywords["max_distance"] = bound.max_distance
        for key, side in others.items():
            if side:
                record[key]["bound"] = bound_record(undetected_bound(side.link, **keywords))
    return record


def _counts(spectrum: UndetectedSpectrum) -> dict[str, str]:
    rows = {f"distance {distance}": f"{count:,}" for distance, count in spectrum.counts.items()}
    heading = {"": "undetectable codewords of the given CRC (exact)"}
    return heading | (rows or {f"up to distance {spectrum.max_distance}": "none"})


def _measure(link: Link, request: Request, frames: str) -> tuple[dict[str, Any], dict[str, str]]:
    """The measurement of the counted codewords alone, as a record and as rows."""
    keywords: dict[str, Any] = request.bounding | {"seed": 1}
    keywords |= numbers(request.fields, "seed", "workers", "max_distance")
    estimate = estimate_undetected(link, frames=read_number("measure", frames), **keywords)
    rows = {"measured": "the counted codewords only"} | estimate.summary()
    del rows["link"]
    return attributes(estimate, "value", "low", "high", "hits", "frames"), rows
