"""`ccrc audit`."""

from argparse import Namespace
from dataclasses import replace

from ccrc_lib.cli.options import budget_of, code_of, numbers
from ccrc_lib.cli.output import report
from ccrc_lib.counting.spectrum import undetected_spectrum
from ccrc_lib.model.link import Link
from ccrc_lib.rates.bounds import KINDS
from ccrc_lib.runtime.errors import BudgetError, InputError
from ccrc_lib.search.design import design_crc
from ccrc_lib.simulation.conditional import estimate_undetected
from ccrc_lib.simulation.undetected import undetected_bound
from ccrc_lib.views.records import bound_record, design_record, spectrum_record

_SECONDS_FOR_AN_AUDITS_SEARCH = 30


def audit(options: Namespace) -> None:
    link = Link(code_of(options), " ".join(options.crc), **numbers(options, "k"))
    assert link.crc
    snr, budget = numbers(options, "snr_db", "ebn0_db"), budget_of(options)
    workers, sampling = numbers(options, "workers"), numbers(options, "measure", "seed")
    if "measure" in sampling and not snr:
        raise InputError("--measure needs --snr-db or --ebn0-db")
    effort = numbers(options, "max_distance")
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
        estimate = estimate_undetected(
            link,
            **snr,
            **workers,
            **numbers(options, "max_distance"),
            frames=frames,
            seed=seed,
            budget=budget,
        )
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
    report(options.json, record, summaries)
