"""The cost of a true rate, in baseline degree-16 searches: `python -m benchmarks.rates`.

The method is that of `benchmarks.search`. The exit status is 1 if a target is missed.
"""

import sys
from functools import partial
from typing import Any

import numpy as np

import ccrc_lib as cc
from benchmarks.search import baseline, report, timed


def rate(crc: str, k: int, **point: Any) -> list[int]:
    cc.undetected_rate(cc.Link("133,171", crc, k), **point)
    return []


def main() -> int:
    print("| Work | Seconds | Peer's | Ratio | Must reach | Peak MB | |\n" + "|---" * 7 + "|")
    peer, xmodem, met = baseline([16]), partial(rate, "CRC-16/XMODEM", 1024), []
    points: list[dict[str, float]] = [{"snr_db": 8}, {"frame_error_rate": 1e-2}, {"snr_db": 3.5}]
    for point in points:
        one = timed(partial(xmodem, **point))
        met.append(report(f"one point, {point}", one, peer, 1 / 3, 2000))
    for low, high in [(3, 5), (1, 8)]:
        curve = timed(partial(xmodem, snr_db=np.linspace(low, high, 10)))
        met.append(
            report(f"ten points, {low} to {high} dB, against 3.5 dB", curve, one, 1 / 4, 2000)
        )
    wifi = timed(partial(rate, "CRC-32/ISO-HDLC", 12_000, snr_db=5))
    budget = wifi._replace(seconds=cc.Budget().seconds)
    met.append(report("CRC-32, k = 12,000, 5 dB, against the budget", wifi, budget, 1, 1500))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
