"""`ccrc reproduce`: run notebooks."""

from argparse import Namespace

from ccrc_lib import runner


def reproduce(options: Namespace) -> None:
    """Run the named notebooks, or list them all."""
    if options.list:
        print(*runner.notebooks(), sep="\n")
        return
    from ccrc_lib.reports.request import numbers  # It loads numba, which a listing does without.

    workers = numbers(vars(options), "workers")
    runner.reproduce(options.names, options.output, dict(options.parameter), **workers)
