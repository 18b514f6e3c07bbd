"""Measure the rate of the counted codewords, which may be far too small for plain simulation."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from ccrc_lib.bounds.union import UndetectedBound, bound_by, bound_terms, evaluate, log_counted
from ccrc_lib.model.channel import Channel
from ccrc_lib.model.link import Link, require_link
from ccrc_lib.rates.operating_point import one_channel
from ccrc_lib.runtime.arrays import Bits
from ccrc_lib.runtime.budget import Budget, as_budget
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, whole_number
from ccrc_lib.runtime.progress import progress
from ccrc_lib.runtime.workers import worker_count
from ccrc_lib.simulation.trials import Trials, frames_at_once, wins
from ccrc_lib.spectrum.codewords import Codewords
from ccrc_lib.spectrum.counter import METHODS_THAT_SEE_EVENTS, CodewordCounter
from ccrc_lib.spectrum.undetected import UndetectedSpectrum

_ROUNDING = 1e-10  # A batch that leaves less of the total than this is the last.


@dataclass(frozen=True)
class Estimate(Displayed):
    """`value` is unbiased for the codewords up to `bound.max_distance`.

    `low` to `high` is a 95% interval for the whole rate: `high` includes `bound.tail`. The decoder
    output the drawn codeword in `hits` of the `frames`.

    `snr_db` is Es/N0 in dB. `estimate_undetected` has an example.
    """

    snr_db: float
    value: float
    low: float
    high: float
    hits: int
    frames: int
    bound: UndetectedBound = field(repr=False)

    def summary(self) -> dict[str, str]:
        return {
            "link": str(self.bound.spectrum.link),
            "Es/N0": f"{self.snr_db:g} dB",
            "undetected rate": f"{self.value:.3g}" if self.value else f"< {self.high:.3g}",
            "95% interval": f"{self.low:.3g} to {self.high:.3g}",
            "hits": f"{self.hits:,} of {self.frames:,} frames",
            f"tail beyond distance {self.bound.max_distance}": f"{self.bound.tail:.3g}",
        }


def estimate_undetected(
    link: Link,
    *,
    snr_db: float | None = None,
    ebn0_db: float | None = None,
    frame_error_rate: float | None = None,
    frames: int = 10_000,
    seed: int = 0,
    max_distance: int | None = None,
    modulation: str = "qpsk",
    decisions: str = "soft",
    fading: str | None = None,
    workers: int | None = None,
    budget: Budget | float | None = None,
) -> Estimate:
    """Estimate the rate at which an exact Viterbi decoder and the check pass a wrong frame.

    It decodes `frames` frames, each under noise that favours one counted codeword. By default the
    depth is that of `undetected_bound(kind="product")`. At low SNR, use `undetected_rate`.

    Args:
        snr_db, ebn0_db, frame_error_rate: One point, as for `undetected_rate`.
        seed: Of the trials. The result does not depend on `workers`.
        modulation, decisions, fading: "qpsk" or "bpsk"; "soft" or "hard"; None or "rayleigh".
        budget: A `Budget`, or seconds.

    Returns:
        The estimated probability per frame, with its 95% interval.

    Raises:
        InputError: If the point is an array, or two messages of the link are sent alike.
        BudgetError: If the count to `max_distance` would not fit.

    >>> estimate = estimate_undetected(Link("133,171", "koopman:0x11", 1024), snr_db=8, frames=200)
    >>> print(f"{estimate.value:.0e}")
    1e-17
    """
    channel = one_channel(
        require_link(link), snr_db, ebn0_db, frame_error_rate, modulation, decisions, fading, budget
    )
    frames = whole_number(frames, "frames", 1, 10**12)
    workers = worker_count(workers)
    rng = np.random.default_rng(whole_number(seed, "seed"))
    counter = CodewordCounter(link, as_budget(budget), METHODS_THAT_SEE_EVENTS)
    spectrum = bound_by(counter, channel, "product", max_distance).spectrum
    bound = evaluate(spectrum, channel, "union")
    if spectrum.dmin == 0:
        raise InputError(
            f"two messages of {link} are sent alike, so no noise favours one. Use `simulate`"
        )
    if not spectrum.counts:
        return Estimate(bound.snr_db, 0.0, 0.0, bound.upper, 0, 0, bound)
    batches = counter.codewords(spectrum.max_distance)
    trials = codeword_trials(spectrum, batches, channel, "union", rng, workers)
    value, low, high = trials.run(frames).interval
    high = min(1.0, high + bound.tail)
    return Estimate(bound.snr_db, value, low, high, trials.hits, frames, bound)


def codeword_trials(
    spectrum: UndetectedSpectrum,
    batches: Iterable[Codewords],
    channel: Channel,
    kind: str,
    rng: np.random.Generator,
    workers: int = 1,
) -> Trials:
    """Trials of whether the decoder outputs a codeword from `draw_errors`, given that it wins.

    For the "product" `kind`, each of its events wins by itself.
    """
    link = spectrum.link
    log_total = float(log_counted(bound_terms(spectrum, kind), channel)[0])

    def count_hits(frames: int) -> int:
        hits = 0
        drawn = draw_errors(batches, spectrum.max_distance, channel, kind, log_total, frames, rng)
        with progress("Measuring", frames) as advance:
            while some := [error[: link.n] for error in islice(drawn, frames_at_once(link))]:
                won = wins(link, channel, np.array(some), rng, kind == "product", workers)
                hits += int(won.sum())
                advance(len(some))
        return hits

    return Trials(count_hits, log_total)


def draw_errors(
    batches: Iterable[Codewords],
    depth: int,
    channel: Channel,
    kind: str,
    log_total: float,
    frames: int,
    rng: np.random.Generator,
) -> Iterator[Bits]:
    """So many codewords up to `depth`, each as likely as its term in a bound whose sum is known.

    The codewords stream past once. Each batch takes its binomial part of the draws that remain.
    """
    # The last entry prices the -1 that pads a row of events.
    pairwise = np.append(channel.log_pairwise(np.arange(depth + 1)), 0)
    unseen = 1.0
    for batch in batches:
        distances = batch.distances
        events = batch.events if kind == "product" else distances[:, None]
        logs = np.where(distances <= depth, pairwise[events.clip(max=depth)].sum(axis=1), -np.inf)
        odds = batch.ways.astype(float) * np.exp(logs - log_total)
        seen = odds.sum()
        if not frames or not seen:
            continue
        draws = frames if seen > unseen - _ROUNDING else rng.binomial(frames, seen / unseen)
        frames -= draws
        unseen -= seen
        for row in rng.choice(len(odds), draws, p=odds / seen):
            yield batch.draw(row, rng)
