"""Run chunks of work on threads, a `concurrent.futures` executor or a Dask client."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from threading import Event
from typing import Any, TypeVar

from ccrc_lib.runtime.cluster import Cluster
from ccrc_lib.runtime.errors import InputError, quoted, whole_number
from ccrc_lib.runtime.progress import watching

Task = TypeVar("Task")
Result = TypeVar("Result")


def worker_count(workers: int | None) -> int:
    """`workers` checked, or the number of cores that this process may use."""
    if workers is not None:
        return whole_number(workers, "workers", 1, 4096)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_in_order(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    workers: int | None = None,
    executor: Any = None,
) -> Generator[Result, None, None]:
    """Yield `function(task)` for each task, in order.

    Only two tasks a worker are in flight, so `tasks` may be endless or depend on the results so
    far, and an interrupt waits for little. Keep a task near 50 ms. With an executor, `function`
    and the tasks must pickle.
    """
    count = worker_count(workers)
    if executor is None and count == 1:
        yield from map(function, tasks)
        return
    with ExitStack() as stack:
        abandoned = None
        if executor is None:
            executor = stack.enter_context(ThreadPoolExecutor(count))
            abandoned = Event()
            stack.callback(abandoned.set)  # Runs before the pool waits for its threads.
        if not hasattr(executor, "submit"):
            raise InputError(
                "executor must be a concurrent.futures executor or a dask.distributed client, "
                f"not {quoted(executor)}"
            )
        cluster = stack.enter_context(Cluster(executor)) if hasattr(executor, "nthreads") else None
        submit = cluster.submit if cluster else executor.submit
        result = cluster.result if cluster else lambda future: future.result()
        pending: deque[Any] = deque()
        try:
            for task in tasks:
                pending.append(submit(_quietly, function, task, abandoned))
                while len(pending) >= 2 * max(count, cluster.threads() if cluster else 0):
                    yield result(pending.popleft())
            while pending:
                yield result(pending.popleft())
        finally:
            for future in pending:
                with suppress(Exception):  # A lost scheduler has nothing to cancel.
                    future.cancel()


def _quietly(function: Callable[[Task], Result], task: Task, abandoned: Event | None) -> Result:
    """A worker shows no bar of its own, and stops at its next report once the caller has left."""

    def watcher(label: str, fraction: float) -> None:
        if abandoned and abandoned.is_set():
            raise CancelledError

    with watching(watcher):
        return function(task)
