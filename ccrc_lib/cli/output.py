"""Print reports as text or JSON."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ccrc_lib.reports.layout import Block, as_text
from ccrc_lib.reports.report import Report


class Printer:
    """Prints reports as their parts become known, and no part twice; or else one JSON value.

    Attributes:
        failure: What `finish` will raise. An interrupt waits there so that what is known is still
            printed, and the error of one output so that the others are still written.
    """

    def __init__(self, as_json: bool) -> None:
        self.failure: BaseException | None = None
        self._as_json = as_json
        self._printed: list[Block] = []
        self._verdict = ""

    @contextmanager
    def deferring(self, kind: type[BaseException]) -> Iterator[None]:
        """Leave the block on such an exception, and keep it as the `failure`."""
        try:
            yield
        except kind as error:
            self.failure = error

    def verdict(self, verdict: str) -> None:
        """Print what the verdict says beyond its last printing."""
        self.blocks(verdict.removeprefix(self._verdict).strip())
        self._verdict = verdict

    def blocks(self, *blocks: Block) -> None:
        """Print those that are new."""
        for block in blocks:
            if block and block not in self._printed and not self._as_json:
                gap = "\n" if self._printed else ""
                self._printed.append(block)
                with self.deferring(OSError):
                    print(gap + as_text(block), flush=True)

    def finish(self, report: Report, record: Callable[[], object]) -> None:
        """Print the rest of the last report, or the JSON of `record()`. Then raise any failure."""
        self.blocks(*report.body(), report.footer)
        if self._as_json:
            print(json.dumps(record(), indent=2))
        if self.failure:
            raise self.failure
