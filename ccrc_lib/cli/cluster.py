"""The connection to a Dask scheduler."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ccrc_lib.runtime.cluster import Cluster
from ccrc_lib.runtime.errors import InputError


@contextmanager
def executor_of(address: str | None) -> Iterator[Any]:
    """The client of the scheduler at `address`, or None for no address.

    Raises:
        InputError: If Dask is not installed, or the scheduler cannot be reached.
    """
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    # Dask would log tracebacks of the failures that are reported here in one line.
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address!r}: {error}") from None
    with client, Cluster(client):
        if not client.nthreads():
            print("The scheduler has no workers yet: waiting for one.", file=sys.stderr)
        yield client
