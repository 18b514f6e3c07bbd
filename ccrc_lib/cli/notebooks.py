"""`ccrc reproduce` and `ccrc init`."""

from argparse import Namespace
from pathlib import Path

from ccrc_lib import runner


def reproduce(options: Namespace) -> None:
    """Run the named notebooks, or list them all."""
    if options.list:
        print(*runner.notebooks(), sep="\n")
        return
    from ccrc_lib.reports.request import numbers  # It loads numba, which a listing does without.

    workers = numbers(vars(options), "workers")
    runner.reproduce(options.names, options.output, dict(options.parameter), **workers)


def init(options: Namespace) -> None:
    """Copy the notebooks, and say what to do next."""
    written, kept = runner.init(options.folder)
    for path in kept:
        print(f"Kept your {path}, which differs from the original.")
    print(f"Copied {len(written)} notebooks to {Path(options.folder, 'notebooks')}.")
    print("The manual is beside them, and requirements.txt pins the versions in use.")
    print("Run `jupyter lab` there, and open start_here.ipynb.")
