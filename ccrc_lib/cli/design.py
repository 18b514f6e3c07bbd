"""`ccrc design`: the winner of each degree, for a family, or the shortest that meets a target."""

import csv
import io
from argparse import Namespace
from typing import Any

from ccrc_lib.cli.cluster import executor_of
from ccrc_lib.cli.options import refuse, requests_of
from ccrc_lib.cli.output import Printer
from ccrc_lib.reports.comparison import compare
from ccrc_lib.reports.parameters import read_value
from ccrc_lib.reports.records import design_record
from ccrc_lib.reports.report import Report
from ccrc_lib.runtime.files import writable_file, write_atomically
from ccrc_lib.search.result import Design


def design(options: Namespace) -> None:
    """Search and report on each degree. Whatever can be refused is refused before any search."""
    table = None if options.csv is None else writable_file(options.csv, "csv")
    degrees: Any = [None] if options.degree is None else read_value("degree", options.degree, [1])
    # The highest comes first, since it is the one that may be over the budget.
    questions = {degree: requests_of(options, degree) for degree in sorted(degrees, reverse=True)}
    if options.target is None:
        refuse(options, "`degree`", "max_degree")
        _ = [request.frame for requests in questions.values() for request in requests]
    else:
        refuse(options, "`target`", "checkpoint", "max_distance", "runners_up")
    if len(questions[degrees[0]]) > 1:
        refuse(options, "a family", "target", "checkpoint", "runners_up", "csv")

    printer = Printer(options.json)
    is_several = len(questions) > 1
    reports = {}
    with executor_of(options.scheduler) as executor, printer.deferring(KeyboardInterrupt):
        more = {"executor": executor}
        for degree, requests in questions.items():
            if options.checkpoint is not None:
                more["checkpoint"] = options.checkpoint + (f".{degree}" if is_several else "")
            for comparison in compare(requests, **more):
                reports[degree] = report = Report(comparison, options.line)
                printer.verdict(report.verdict)
            printer.blocks(*report.body())
        if table:
            with printer.deferring(OSError):
                write_atomically(table, _winners_csv([reports[d].design for d in sorted(reports)]))
    if not reports:
        raise KeyboardInterrupt  # It came before anything was known.
    if is_several:
        printer.finish(report, lambda: [reports[degree].record() for degree in sorted(reports)])
    else:
        printer.finish(report, report.record)


def _winners_csv(designs: list[Design]) -> str:
    file = io.StringIO()
    names = ["degree", "koopman", "full", "dmin", "count", "ties", "code", "k"]
    if designs[0].kind:
        names += ["ranking", "snr_db", "counted", "proven"]
    if not all(each.exhaustive for each in designs):
        names += ["exhaustive", "examined"]
    table = csv.DictWriter(file, names, extrasaction="ignore", lineterminator="\n")
    table.writeheader()
    for each in designs:
        record = design_record(each)
        table.writerow(record | {"ties": " ".join(record["ties"]), "code": each.link.code})
    return file.getvalue()
