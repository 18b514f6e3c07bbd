"""What each command does: call the library, and print the result as text or JSON."""

import csv
import io
import json
import sys
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from ccrc_lib import runner
from ccrc_lib.counting.spectrum import undetected_spectrum
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.link import Link
from ccrc_lib.rates.bounds import KINDS
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.errors import BudgetError, InputError
from ccrc_lib.runtime.files import require_writable, write_atomically
from ccrc_lib.search.design import design_crc
from ccrc_lib.search.result import Design
from ccrc_lib.search.shortest import shortest_crc
from ccrc_lib.simulation.conditional import estimate_undetected
from ccrc_lib.simulation.undetected import undetected_bound
from ccrc_lib.views.parameters import read_parameters
from ccrc_lib.views.records import bound_record, design_record, spectrum_record

_SECONDS_FOR_AN_AUDITS_SEARCH = 30


def design(options: Namespace) -> None:
    if options.csv:
        _require_file(Path(options.csv))
    given = _numbers(options, "k", "snr_db", "ebn0_db", "workers")
    given |= {"code": _code(options), "budget": _budget(options), "kind": options.kind or "product"}
    if options.kind and options.snr_db is None and options.ebn0_db is None:
        raise InputError("--kind chooses a bound to rank by, so it needs --snr-db or --ebn0-db")
    with _executor(options.scheduler) as executor:
        if options.target is not None:
            _refuse(options, "--target", "checkpoint", "max_distance", "runners_up")
            goal = _numbers(options, "target", "max_degree")
            shortest = shortest_crc(**given, **goal, executor=executor)
            designs, summaries = [shortest.design], [shortest.summary()]
            more = {"target": shortest.target, "bound": bound_record(shortest.bound)}
        else:
            _refuse(options, "--degree", "max_degree")
            given |= _numbers(options, "max_distance", "runners_up") | {"executor": executor}
            designs, more = _each_degree(options, given), {}
            summaries = [each.summary() for each in designs]
    records = [design_record(each) | more for each in designs]
    _print(options, records if len(records) > 1 else records[0], summaries)
    if options.csv:
        write_atomically(Path(options.csv), _winners_csv(designs))


def audit(options: Namespace) -> None:
    link = Link(_code(options), " ".join(options.crc), **_numbers(options, "k"))
    assert link.crc
    snr, budget = _numbers(options, "snr_db", "ebn0_db"), _budget(options)
    workers, sampling = _numbers(options, "workers"), _numbers(options, "measure", "seed")
    if "measure" in sampling and not snr:
        raise InputError("--measure needs --snr-db or --ebn0-db")
    effort = _numbers(options, "max_distance")
    effort |= {"method": options.method, "budget": budget}
    spectrum = undetected_spectrum(link, **effort)
    record, summaries = spectrum_record(spectrum), [link.crc.summary() | spectrum.summary()]
    if snr:
        bound = undetected_bound(link, kind="product", **snr, **effort)
        for kind in KINDS:
            bound = bound.at(bound.snr_db, kind)
            record[kind] = bound_record(bound)
            summaries.append(bound.summary())
    if "measure" in sampling:
        frames, seed = sampling.values()
        estimate = estimate_undetected(link, **snr, frames=frames, seed=seed, budget=budget)
        names = ("value", "low", "high", "hits", "frames")
        record["measured"] = {name: getattr(estimate, name) for name in names}
        summaries.append(estimate.summary())
    record["best"] = None
    if not options.no_search:
        if options.budget_seconds is None:
            budget = replace(budget, seconds=_SECONDS_FOR_AN_AUDITS_SEARCH)
        try:
            best = design_crc(link.code, link.k, link.m, **snr, **workers, budget=budget)
            rows, more = {"best of this degree": ""} | best.summary(), {}
            if snr:
                # At the audited CRC's depth, so that the two bounds compare.
                effort["max_distance"] = bound.max_distance
                theirs = undetected_bound(best.link, kind="product", **snr, **effort)
                rows, more = rows | theirs.summary(), {"bound": bound_record(theirs)}
            record["best"] = design_record(best) | more
            summaries.append(rows)
        except BudgetError:
            reason = f"not searched, as that is over the budget of {budget.seconds:g} s"
            summaries.append({"best of this degree": reason})
    _print(options, record, summaries)


def reproduce(options: Namespace) -> None:
    if options.list:
        print(*runner.notebooks(), sep="\n")
        return
    workers = _numbers(options, "workers")
    runner.reproduce(options.names, options.output, dict(options.parameter), **workers)


def init(options: Namespace) -> None:
    copied = runner.init(options.folder)
    for path in copied.kept:
        print(f"Kept your {path}, which differs from the original.")
    print(f"Copied {len(copied.written)} notebooks to {Path(options.folder, 'notebooks')}.")
    print("Run `jupyter lab` there, and open start_here.ipynb.")


COMMANDS = {"design": design, "audit": audit, "reproduce": reproduce, "init": init}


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


def _code(options: Namespace) -> ConvCode:
    names = ("puncture", "feedback", "invert", "termination", "notation")
    return ConvCode(" ".join(options.code), **{name: getattr(options, name) for name in names})


def _numbers(options: Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that were given, read as a notebook reads its parameters."""
    given = [name for name in names if getattr(options, name) is not None]
    read = read_parameters(vars(options), dict.fromkeys(given))
    if blank := [name for name in given if read[name] is None]:
        raise InputError(f"{blank[0]} needs a value")
    return read


def _budget(options: Namespace) -> Budget:
    given = _numbers(options, "budget_seconds", "budget_megabytes")
    return Budget(**{name.removeprefix("budget_"): amount for name, amount in given.items()})


def _refuse(options: Namespace, mode: str, *names: str) -> None:
    for name in names:
        if getattr(options, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} has no meaning with {mode}: leave it out")


def _require_file(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"{path} is a folder: give a file's name")
    require_writable(path.parent)


@contextmanager
def _executor(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with client:
        if not client.nthreads():
            print("The scheduler has no workers yet: waiting for one.", file=sys.stderr)
        yield client


def _print(options: Namespace, record: object, summaries: list[dict[str, str]]) -> None:
    print(json.dumps(record, indent=2) if options.json else "\n\n".join(map(_aligned, summaries)))


def _aligned(summary: Mapping[str, str]) -> str:
    width = max(map(len, summary))
    return "\n".join(f"{label:<{width}}  {value}".rstrip() for label, value in summary.items())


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
