"""`ccrc init`: copy the notebooks into a folder of the user's."""

from argparse import Namespace
from pathlib import Path

from ccrc_lib import runner


def init(options: Namespace) -> None:
    """Copy the notebooks, and say what to do next."""
    written, kept = runner.init(options.folder)
    for path in kept:
        print(f"Kept your {path}, which differs from the original.")
    print(
        f"Copied {len(written)} notebooks to {Path(options.folder, 'notebooks')}.\n"
        "The manual is beside them, and requirements.txt pins the versions in use.\n"
        "Run `jupyter lab` there, and open start_here.ipynb."
    )
