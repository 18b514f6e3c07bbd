"""The command line of the long runs whose results ship with the library."""

import sys
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

Rows = Iterator[dict[Any, Any]]


def print_run(*runs: Callable[[], Rows]) -> None:
    """Print as CSV the run that the command line names."""
    named = {run.__name__: run for run in runs}
    if len(sys.argv) != 2 or sys.argv[1] not in named:
        sys.exit(f"name one run: {', '.join(named)}")
    print(pd.DataFrame(named[sys.argv[1]]()).to_csv(index=False, float_format="%.6g"), end="")
