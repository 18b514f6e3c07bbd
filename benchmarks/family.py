"""The cost of one CRC for several links: `python -m benchmarks.family`.

Each is timed as in `benchmarks.search`, in a process of its own, against its members' own searches.
The exit status is 1 if a target is missed.
"""

import sys
from functools import partial
from typing import Any

import ccrc_lib as cc
from benchmarks.search import CODE, report, timed
from ccrc_lib.model.link import Link

LENGTHS = [Link(CODE, None, k) for k in (256, 512, 1024)]
RATES = [Link(CODE.replace(puncture=rate), None, 400) for rate in ("1/2", "2/3", "3/4")]
SHORT = [Link("LTE", None, k) for k in (20, 28, 44)]
FAMILIES: dict[str, tuple[list[Link], int, dict[str, Any]]] = {
    "three lengths, degree 16, 8 dB": (LENGTHS, 16, {"snr_db": 8}),
    "three rates, degree 12, frame error rate 0.01": (RATES, 12, {"frame_error_rate": 1e-2}),
    "three tail-biting frames, degree 12, 3 dB": (SHORT, 12, {"snr_db": 3}),
}


def together(links: list[Link], degree: int, point: dict[str, Any]) -> list[int]:
    return [cc.design_family(links, degree, workers=1, **point).crc.koopman]


def apart(links: list[Link], degree: int, point: dict[str, Any]) -> list[int]:
    return [cc.design_crc(link, degree=degree, workers=1, **point).crc.koopman for link in links]


def main() -> int:
    print("| Work | Seconds | Peer's | Ratio | Must reach | Peak MB | |\n" + "|---" * 7 + "|")
    met = []
    for name, family in FAMILIES.items():
        ours, peer = timed(partial(together, *family)), timed(partial(apart, *family))
        met.append(report(f"{name}, against the members' own searches", ours, peer, 1 / 2, 2000))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
