"""Work on a Dask cluster, whose workers may come, go, or have the wrong ccrc."""

import hashlib
import pickle
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from cachetools.func import ttl_cache

from ccrc_lib import __version__
from ccrc_lib.runtime.errors import InputError

_RECOUNT_SECONDS = 0.5
_SOURCE_SUFFIXES = ".py", ".toml", ".csv"


@cache
def installed() -> str:
    """The version, and a digest of the whole package: an edited copy is another version."""
    package = Path(__file__).parents[1]
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*")):
        if name.endswith(_SOURCE_SUFFIXES) and "/." not in f"/{name}":  # Not editors' copies.
            digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"ccrc version {__version__} ({digest.hexdigest()[:8]})"


class Cluster:
    """A Dask client. As a context, it turns the loss of the scheduler into one plain error."""

    def __init__(self, client: Any) -> None:
        self._client = client
        # Counted anew now and then, so that a worker that joins late gets work.
        self.threads = ttl_cache(ttl=_RECOUNT_SECONDS)(lambda: sum(client.nthreads().values()))

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not isinstance(error, Exception) or isinstance(error, InputError):
            return
        closed = type(error).__name__ == "CommClosedError" or self._client.status != "running"
        if closed or (isinstance(error, CancelledError) and "scheduler" in str(error)):
            raise ConnectionError(
                "the connection to the Dask scheduler is lost. Restart it and run the same again: "
                "a search that was given a checkpoint will resume from it"
            ) from None

    def submit(self, *call: Any) -> Any:
        """The future of a function and its arguments, which Dask must not merge with its like."""
        return self._client.submit(_runner(), installed(), pickle.dumps(call), pure=False)

    def result(self, future: Any) -> Any:
        """What a submitted call returns. A worker with the wrong ccrc raises an `InputError`."""
        fault, pickled = future.result()
        if fault:
            raise InputError(
                f"the Dask worker {fault}, and this process has {installed()}: install the same "
                "on every worker"
            )
        return pickle.loads(pickled)


def _runner() -> Callable[[str, bytes], tuple[str, bytes]]:
    """A nested function travels whole, so it runs, and can say so, where there is no ccrc."""

    def ccrc_task(wanted: str, call: bytes) -> tuple[str, bytes]:
        from importlib import import_module

        found = "no ccrc"
        with suppress(ImportError):
            import_module("ccrc_lib")
            found = "another version of ccrc"
            found = import_module("ccrc_lib.runtime.cluster").installed()
        if found != wanted:
            return f"{import_module('distributed').get_worker().address} has {found}", b""
        function, *arguments = pickle.loads(call)
        return "", pickle.dumps(function(*arguments))

    return ccrc_task
