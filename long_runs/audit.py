"""The audit of deployed links, and its largest gains measured closely."""

from collections.abc import Iterator
from functools import partial

import ccrc_lib as cc
from ccrc_lib.experiments.deployed_audit import audit_row, audited_links, stored_audit
from long_runs.store import Pieces, Row

FRAME_ERROR_RATES = (1e-2, 1e-4)
SAMPLED_DEGREE = 24
SAMPLE = 1000
# Counting one 24-bit CRC to its least distance takes seconds and gigabytes on these frames. So
# their sample is small, and is ranked at the first frame error rate alone.
HEAVY = ("Galileo I/NAV", "NB-IoT NPDSCH, 3200 bits")
HEAVY_SAMPLE = 8
HEAVY_BUDGET = cc.Budget(seconds=1000, megabytes=6000)
# One estimate is good to about 10%, so the ratio of two means over these is good to about 4%.
SEEDS = range(1, 13)

_OF_A_CRC = ("crc", "dmin", "count", "rate", "low", "high", "upper")
_COLUMNS = ["frame", "frame_error_rate", "snr_db", "degree", *_OF_A_CRC]
_COLUMNS += [*(f"new_{name}" for name in _OF_A_CRC), "examined", "exhaustive", "proven"]


def deployed_audit() -> Pieces:
    """Every polynomial up to degree 16, a sample at 24, and no search for GSM's 40 bits."""
    return {
        f"{frame} at {rate:g}": partial(_audited, frame, link, rate)
        for frame, link in audited_links().items()
        for rate in FRAME_ERROR_RATES
    }


def _audited(frame: str, link: cc.Link, frame_error_rate: float) -> Iterator[Row]:
    sample = SAMPLE if link.m == SAMPLED_DEGREE else None
    budget = None
    if frame in HEAVY:
        sample = HEAVY_SAMPLE if frame_error_rate == FRAME_ERROR_RATES[0] else None
        budget = HEAVY_BUDGET
    row = audit_row(link, frame_error_rate, sample, budget)
    yield dict.fromkeys(_COLUMNS) | row | {"frame": frame}


def largest_gains() -> Pieces:
    """Of the frames searched in full, the two that gain most, again with fresh seeds.

    The largest of many noisy ratios tends to be too large, so the audit's own seed is left out.
    """
    _, swaps = stored_audit()
    rows = swaps[swaps["exhaustive"] & (swaps["frame_error_rate"] == FRAME_ERROR_RATES[0])]
    largest = rows.assign(gain=rows["rate"] / rows["new_rate"]).nlargest(2, "gain")
    return {
        f"{frame} with {new_crc}, seed {seed}": partial(_measured, frame, new_crc, seed)
        for frame, new_crc in zip(largest["frame"], largest["new_crc"], strict=True)
        for seed in SEEDS
    }


def _measured(frame: str, new_crc: str, seed: int) -> Iterator[Row]:
    link = audited_links()[frame]
    rate_of = partial(cc.undetected_rate, frame_error_rate=FRAME_ERROR_RATES[0], seed=seed)
    old = rate_of(link)
    new = rate_of(link.with_crc(f"full:{new_crc}"))
    point = {"frame": frame, "frame_error_rate": FRAME_ERROR_RATES[0], "snr_db": old.snr_db}
    yield point | {"new_crc": new_crc, "seed": seed, "rate": old.value, "new_rate": new.value}
