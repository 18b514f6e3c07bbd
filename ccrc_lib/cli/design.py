"""`ccrc design`."""

import csv
import io
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from ccrc_lib.cli.cluster import executor_of
from ccrc_lib.cli.options import budget_of, code_of, numbers, refuse
from ccrc_lib.cli.output import report
from ccrc_lib.runtime.errors import InputError
from ccrc_lib.runtime.files import require_writable, write_atomically
from ccrc_lib.search.design import design_crc
from ccrc_lib.search.result import Design
from ccrc_lib.search.shortest import shortest_crc
from ccrc_lib.views.parameters import read_parameters
from ccrc_lib.views.records import bound_record, design_record


def design(options: Namespace) -> None:
    if options.csv:
        _require_file(Path(options.csv))
    given = numbers(options, "k", "snr_db", "ebn0_db", "workers")
    given |= {
        "code": code_of(options),
        "budget": budget_of(options),
        "kind": options.kind or "product",
    }
    if options.kind and options.snr_db is None and options.ebn0_db is None:
        raise InputError("--kind chooses a bound to rank by, so it needs --snr-db or --ebn0-db")
    with executor_of(options.scheduler) as executor:
        if options.target is not None:
            refuse(options, "--target", "checkpoint", "max_distance", "runners_up")
            goal = numbers(options, "target", "max_degree")
            shortest = shortest_crc(**given, **goal, executor=executor)
            designs, summaries = [shortest.design], [shortest.summary()]
            more = {"target": shortest.target, "bound": bound_record(shortest.bound)}
        else:
            refuse(options, "--degree", "max_degree")
            given |= numbers(options, "max_distance", "runners_up") | {"executor": executor}
            designs, more = _each_degree(options, given), {}
            summaries = [each.summary() for each in designs]
    records = [design_record(each) | more for each in designs]
    try:  # Neither the file nor the text is lost to a failure of the other.
        if options.csv:
            write_atomically(Path(options.csv), _winners_csv(designs))
    finally:
        report(options.json, records if len(records) > 1 else records[0], summaries)


def _each_degree(options: Namespace, given: dict[str, Any]) -> list[Design]:
    degrees = set(read_parameters({"--degree": options.degree}, {"--degree": [1]})["--degree"])
    designs: list[Design] = []
    # The highest first, so that a hopeless request is refused before any work is done.
    for degree in sorted(degrees, reverse=True):
        checkpoint = options.checkpoint
        if checkpoint and len(degrees) > 1:
            checkpoint = f"{checkpoint}.{degree}"
        designs.insert(0, design_crc(**given, degree=degree, checkpoint=checkpoint))
        if len(degrees) > 1:
            print(f"degree {degree}: koopman:0x{designs[0].crc.koopman:X}", file=sys.stderr)
    return designs


def _require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder: give a file's name")
    require_writable(path.parent)


def _winners_csv(designs: list[Design]) -> str:
    file = io.StringIO()
    columns = ["degree", "koopman", "full", "dmin", "count", "ties", "code", "k"]
    columns += ["ranking", "snr_db", "counted", "proven"] if designs[0].kind else []
    table = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
    table.writeheader()
    for each in designs:
        record = design_record(each)
        table.writerow(record | {"ties": " ".join(record["ties"]), "code": each.link.code})
    return file.getvalue()
