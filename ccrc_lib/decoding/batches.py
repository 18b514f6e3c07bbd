"""Cut a long decoding into steps, between which it reports its progress and can be cancelled."""

from collections.abc import Callable, Iterator

from ccrc_lib.runtime.progress import progress
from ccrc_lib.runtime.workers import map_in_order


def watched(steps: range, quick: int = 1) -> Iterator[int]:
    """`steps`, with their progress reported if they are more than `quick`.

    A report takes longer to set up than a short frame to decode.
    """
    if len(steps) <= quick:
        yield from steps
        return
    with progress("Decoding", len(steps)) as done:
        for step in steps:
            yield step
            done(1)


def share_out(work: Callable[[int], None], firsts: range, workers: int | None) -> None:
    """Call `work` with the first frame of each batch, on threads if the batches are several."""
    if len(firsts) == 1:
        work(0)
        return
    with progress("Decoding", len(firsts)) as done:
        for _ in map_in_order(work, firsts, workers):
            done(1)
