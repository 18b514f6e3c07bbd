"""Measure error rates by sending random frames.

Each batch of frames goes through `_Trial._batch`: `random_frames` draws and encodes the messages,
`Channel.receive` turns the sent bits into noisy LLRs, and `Receiver.count_errors` runs the Viterbi
decoder and the check. A frame error is any wrong encoder input. It is undetected if a bit under the
CRC is wrong and the check passes. A rate of frames is count / frames, with a 95% Clopper-Pearson
interval. A batch's noise depends on the seed, the SNR and its number, and not on the workers.
"""

import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.model.channel import Channel, as_channel
from ccrc_lib.model.link import Link, require_link
from ccrc_lib.model.modulation import BITS_PER_SYMBOL
from ccrc_lib.model.snr import symbol_snr_db
from ccrc_lib.runtime.errors import InputError, one_of, whole_number
from ccrc_lib.runtime.progress import progress
from ccrc_lib.runtime.workers import map_in_order
from ccrc_lib.simulation.frames import random_frames
from ccrc_lib.simulation.measurement import Measurement, Sweep
from ccrc_lib.simulation.receiver import Receiver, checked_receiver

# These three fix which noise a seed gives: changing one changes every simulated count.
# They limit a batch's encoder outputs, its trellis nodes (stages times states) and its frames.
_BATCH_OUTPUTS = 1 << 20
_BATCH_STATES = 1 << 28
_BATCH_FRAMES = 1 << 12

_MOST_BATCHES = 16  # In a task. So many quick ones take some 25 ms.
_STOPS = ("frame_errors", "undetected", "bit_errors")


def simulate(
    link: Link,
    *,
    snr_db: float | None = None,
    ebn0_db: float | None = None,
    frames: int = 10_000,
    seed: int = 0,
    errors: int | None = None,
    stop_on: str = "frame_errors",
    modulation: str = "qpsk",
    decisions: str | int = "soft",
    fading: str | None = None,
    precision: str = "fast",
    traceback: int | None = None,
    list_size: int | None = None,
    workers: int | None = None,
    executor: Any = None,
) -> Measurement:
    """Send random messages through CRC, encoder, modulation, channel, decoder and check.

    The link, channel and seed fix the messages and the noise, so two receivers can be compared on
    the same frames. An interrupt returns the counts so far, with a warning.

    Args:
        snr_db, ebn0_db: Es/N0 or Eb/N0, in dB. Give one.
        frames: The most frames to send.
        errors: Stop after the batch of frames that brings the count `stop_on` ("frame_errors",
            "undetected" or "bit_errors") to this many.
        modulation: "bpsk", "qpsk", "16qam" or "64qam".
        decisions: "soft", "hard", or the bits of a quantiser, 1 to 8.
        fading: "rayleigh" gives each axis of each symbol its own gain, known to the receiver.
        precision: That of `decode`.
        traceback: Use a `StreamDecoder` of this depth instead.
        list_size: Use `list_decode` instead.
        workers, executor: Threads, or a `concurrent.futures` executor or Dask client.

    Returns:
        The counts of frames and errors, and their rates with 95% intervals.

    Raises:
        InputError: An argument is out of range, or `traceback` comes with `list_size`.

    >>> simulate(Link("133,171", "x^3+x+1", k=100), snr_db=12, frames=1000).frame_error_rate
    Rate(< 3.68e-03)
    """
    receiver = checked_receiver(require_link(link), decisions, precision, traceback, list_size)
    snr = symbol_snr_db(link, snr_db, ebn0_db, modulation)
    if snr.ndim:
        raise InputError("simulate takes one SNR. Use `sweep` for several")
    frames = whole_number(frames, "frames", 1, 10**18)
    stop_on = one_of(stop_on, "stop_on", _STOPS)
    enough = np.inf if errors is None else whole_number(errors, "errors", 1)
    channel = as_channel(snr, modulation, "soft", fading)  # The receiver makes the decisions.
    trial = _Trial(receiver, channel, frames, whole_number(seed, "seed"))
    total: Counter[str] = Counter()
    try:
        with (
            progress(f"Simulating {snr:.3g} dB", frames) as done,
            closing(map_in_order(trial.run, trial.tasks(), workers, executor)) as tasks,
        ):
            for counts in chain.from_iterable(tasks):
                # A new sum, so that an interrupt cannot leave a batch half counted.
                total = total + Counter(counts)
                done(counts["frames"])
                if total[stop_on] >= enough:
                    break
    except KeyboardInterrupt:
        return _interrupted(link, channel, total)
    return _measurement(link, channel, **total)


def sweep(
    link: Link,
    *,
    snr_db: ArrayLike | None = None,
    ebn0_db: ArrayLike | None = None,
    frames: int = 10**6,
    errors: int | None = 100,
    modulation: str = "qpsk",
    **options: Any,
) -> Sweep:
    """`simulate` at each SNR, until `errors` errors or `frames` frames, whichever comes first.

    The points have independent noise. An interrupt ends the sweep at the point that it reached.

    Args:
        snr_db, ebn0_db: The points, as Es/N0 or Eb/N0 in dB. Give one.
        link, modulation, options: As for `simulate`.

    Returns:
        A `Measurement` for each SNR, in the order given.

    Raises:
        InputError: As for `simulate`.

    >>> [point.frames for point in sweep(Link("7,5", None, k=8), snr_db=[10, 12], frames=64)]
    [64, 64]
    """
    points: list[Measurement] = []
    for snr in symbol_snr_db(require_link(link), snr_db, ebn0_db, modulation).ravel():
        try:
            point = simulate(
                link, snr_db=snr, frames=frames, errors=errors, modulation=modulation, **options
            )
        except KeyboardInterrupt:  # It came while the point was being set up.
            channel = as_channel(snr, modulation, fading=options.get("fading"))
            point = _interrupted(link, channel, Counter())
        points.append(point)
        if point.interrupted:
            break
    return Sweep(tuple(points))


def _measurement(link: Link, channel: Channel, **counts: Any) -> Measurement:
    return Measurement(link, channel.snr_db[0], channel.modulation, fading=channel.fading, **counts)


def _interrupted(link: Link, channel: Channel, total: Counter[str]) -> Measurement:
    warnings.warn(f"interrupted: the counts cover {total['frames']:,} frames", stacklevel=3)
    return _measurement(link, channel, interrupted=True, **total)


@dataclass(frozen=True)
class _Trial:
    """A simulation cut into numbered batches, each with a random stream of its own."""

    receiver: Receiver
    channel: Channel
    frames: int
    seed: int

    @property
    def batch_frames(self) -> int:
        link = self.receiver.link
        by_memory = _BATCH_OUTPUTS // max(link.stages * link.code.outputs, link.sent_bits)
        by_time = _BATCH_STATES // (link.stages << link.code.serial.memory)
        size = min(_BATCH_FRAMES, by_memory, by_time)
        return size // 64 * 64 or size or 1  # The fast decoder takes 64 frames at a time.

    def tasks(self) -> Iterator[range]:
        """Runs of batches, short at first for an early stop, and at last to end together."""
        first = 0
        batches = -(-self.frames // self.batch_frames)
        is_binary = BITS_PER_SYMBOL[self.channel.modulation] <= 2
        most = _MOST_BATCHES if self.receiver.is_quick and is_binary else 1
        while first < batches:
            size = min(1 + min(first, batches - first - 1) // 8, most)
            yield range(first, first + size)
            first += size

    def run(self, batches: range) -> list[dict[str, int]]:
        return [self._batch(number) for number in batches]

    def _batch(self, number: int) -> dict[str, int]:
        snr_key = round(self.channel.snr_db[0] * 1e6) % 2**32
        seed = np.random.SeedSequence(self.seed, spawn_key=(snr_key, number))
        rng = np.random.default_rng(seed)
        frames = min(self.batch_frames, self.frames - number * self.batch_frames)
        inputs, sent = random_frames(self.receiver.link, frames, rng)
        return self.receiver.count_errors(self.channel.receive(sent, rng), inputs)
