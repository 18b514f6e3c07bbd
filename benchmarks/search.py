"""Search speed and memory beside a plain C++ search: `python -m benchmarks.search`.

Everything runs on one core, warm, in a process of its own, and is timed by the processor's clock.
The baseline is ../shared/baseline/search.cpp; without it the ratios are skipped. It needs most of
the quarter of an hour that this takes. The exit status is 1 if a target is missed.
"""

import multiprocessing
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import ccrc_lib as cc
from ccrc_lib.counting.halves import halves
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.link import Link

BASELINE = Path(__file__).resolve().parents[2] / "shared" / "baseline" / "search.cpp"
CODE = ConvCode("133,171")


class Timed(NamedTuple):
    seconds: float
    megabytes: float
    winners: list[int]


def search(code: ConvCode, k: int, degrees: Iterable[int]) -> list[int]:
    return [cc.design_crc(code, k, m, workers=1, budget=1e4).crc.koopman for m in degrees]


def estimate() -> list[int]:
    """The degree-16 CRC with the fewest hits, so the one that needs the most frames."""
    link = Link(CODE, "koopman:0xF8F1", 1024)
    result = cc.estimate_undetected(link, snr_db=8, frames=6000, seed=1, workers=1)
    assert 0.9 * result.value < result.low < result.high - result.bound.tail < 1.1 * result.value
    return []


def timed(work: Callable[[], list[int]]) -> Timed:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_warm_then_time, (work,))


def _warm_then_time(work: Callable[[], list[int]]) -> Timed:
    os.environ["CCRC_PROGRESS"] = "0"
    # Another code, so that only the compiled kernels carry over.
    cc.estimate_undetected(cc.design_crc("23,35", 100, 10).link, snr_db=8, frames=100)
    cc.undetected_spectrum(Link("23,35", "x^3+x+1", 10), 10, "construction")
    halves.cache_clear()
    start = time.process_time()
    winners = work()
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Timed(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3), winners)


def baseline(degrees: Iterable[int]) -> Timed | None:
    with tempfile.TemporaryDirectory() as folder:
        program, degrees = Path(folder) / "search", list(degrees)
        try:
            build: list[str | Path] = ["c++", "-O3", "-march=native", "-o", program, BASELINE]
            subprocess.run(build, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            return None
        depth = 24 if max(degrees) < 20 else 26
        arguments = map(str, [program, "133,171", 1024, depth, *degrees])
        output = subprocess.check_output(list(arguments), text=True)
    seconds = sum(map(float, re.findall(r"([\d.]+)s$", output, re.MULTILINE)))
    return Timed(seconds, 0, [int(best, 16) for best in re.findall(r"best=(\w+)", output)])


def report(name: str, ours: Timed, other: Timed | None, least: float, megabytes: float) -> bool:
    """Print a row, and say whether `other` takes at least `least` times as long as `ours`."""
    ratio = other.seconds / ours.seconds if other else None
    met = ours.megabytes < megabytes and (ratio is None or ratio >= least)
    versus = f"{other.seconds:.3g} | {ratio:.3g}" if other else "skipped | "
    row = f"{name} | {ours.seconds:.3g} | {versus} | {least:.3g} | {ours.megabytes:.0f}"
    print(f"| {row} | {'met' if met else 'MISSED'} |", flush=True)
    return met


def main() -> int:
    print("| Work | Seconds | Peer's | Ratio | Must reach | Peak MB | |\n" + "|---" * 7 + "|")
    met = []
    for degrees in [range(3, 17), *(range(m, m + 1) for m in range(17, 21))]:
        ours, peer = timed(partial(search, CODE, 1024, degrees)), baseline(degrees)
        if peer and peer.winners != ours.winners:
            raise AssertionError(f"the baseline finds {peer.winners}, and ccrc {ours.winners}")
        if len(degrees) > 1:
            met.append(report("degrees 3 to 16", ours, peer, 1, 1000))
            longer = timed(partial(search, CODE, 10240, degrees))
            met.append(report("the same at k = 10,240, against k = 1,024", longer, ours, 0.1, 1000))
        else:
            met.append(report(f"degree {degrees[0]}", ours, peer, 5, 2000))
    peer = baseline([16])
    others: dict[str, tuple[Callable[[], list[int]], float]] = {
        "LTE PBCH, degree 16": (partial(search, ConvCode("LTE"), 24, [16]), 1 / 20),
        "rate 3/4, degree 16": (partial(search, CODE.replace(puncture="3/4"), 1024, [16]), 1 / 20),
        "an estimate within 10%": (estimate, 1 / 3),
    }
    for name, (work, least) in others.items():
        met.append(report(f"{name}, against the peer's degree 16", timed(work), peer, least, 2000))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
