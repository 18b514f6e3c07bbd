"""Progress of long calls: a tqdm bar by default, or a callback that may also cancel."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Watcher = Callable[[str, float], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_bar_is_open: ContextVar[bool] = ContextVar("bar_is_open", default=False)


@contextmanager
def watching(watcher: Watcher) -> Iterator[None]:
    """Send this thread's progress to `watcher(label, fraction)`. It cancels by raising."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], object]]:
    """Yield `advance(amount)`. After two seconds, a terminal or a notebook shows a bar.

    A log file gets none, and CCRC_PROGRESS=0 turns it off everywhere.
    """
    watcher = _watcher.get()
    if watcher is not None:
        done = 0.0

        def advance(amount: float) -> None:
            nonlocal done
            done += amount
            watcher(label, min(1.0, done / total) if total else 1.0)

        advance(0)
        yield advance
    elif _bar_is_open.get() or os.environ.get("CCRC_PROGRESS") == "0" or sys.stderr is None:
        yield lambda amount: None
    else:
        from tqdm.auto import tqdm

        layout = "{l_bar}{bar}| {elapsed}<{remaining}"
        bar = tqdm(total=total, desc=label, delay=2, leave=False, bar_format=layout, disable=None)
        token = _bar_is_open.set(True)
        try:
            with bar:
                yield lambda amount: bar.update(min(amount, total - bar.n))
        finally:
            _bar_is_open.reset(token)
