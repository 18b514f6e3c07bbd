"""The fewest check bits that meet a target."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ccrc_lib.counting.parts import require_analysable
from ccrc_lib.model.channel import as_channel
from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.crc_text import MAX_DEGREE
from ccrc_lib.model.link import Link
from ccrc_lib.model.snr import one_snr_db
from ccrc_lib.rates.bounds import UndetectedBound, greatest_useful_depth
from ccrc_lib.rates.remainder import inner_spectrum
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, positive_number, whole_number
from ccrc_lib.runtime.progress import progress
from ccrc_lib.search.design import design_crc
from ccrc_lib.search.result import Design
from ccrc_lib.simulation.undetected import undetected_bound


@dataclass(frozen=True)
class ShortestCRC(Displayed):
    """The best CRC of the lowest degree whose `bound.upper` is at most `target`."""

    crc: CRC
    degree: int
    target: float
    design: Design = field(repr=False)
    bound: UndetectedBound = field(repr=False)

    def summary(self) -> dict[str, str]:
        rates = {"target": f"{self.target:.3g}", "undetected rate": f"≤ {self.bound.upper:.3g}"}
        return self.design.summary() | rates


def shortest_crc(
    code: ConvCode | str,
    k: int,
    target: float,
    *,
    snr_db: float | None = None,
    ebn0_db: float | None = None,
    kind: str = "product",
    max_degree: int = 20,
    workers: int | None = None,
    executor: Any = None,
    budget: Budget | float | None = None,
) -> ShortestCRC:
    """Search each degree in turn until the winner's bound guarantees the undetected rate `target`.

    The bound may be above the true rate, so a shorter CRC might do without the guarantee.

    >>> shortest_crc("133,171", k=1024, target=1e-16, snr_db=8).degree
    5
    """
    if (target := positive_number(target, "target")) >= 1:
        raise InputError(f"target is a probability such as 1e-9, so it is below 1, not {target:g}")
    max_degree = whole_number(max_degree, "max_degree", 1, MAX_DEGREE)
    links = _possible_links(as_code(code), k, max_degree)
    _require_small_tail(links[0], links[-1], one_snr_db(links[0], snr_db, ebn0_db), target)
    options: dict[str, Any] = {"snr_db": snr_db, "ebn0_db": ebn0_db, "kind": kind, "budget": budget}
    with progress("Trying each degree", 2**max_degree) as advance:
        for degree in (link.m for link in links):
            design = design_crc(
                code, k, degree, runners_up=0, workers=workers, executor=executor, **options
            )
            advance(2 ** (degree - 1))
            if (design.product or 0) > target and degree < links[-1].m:
                continue
            bound = undetected_bound(design.link, **options)
            if bound.upper <= target:
                return ShortestCRC(design.crc, degree, target, design, bound)
            if bound.tail > max(target, bound.counted):
                raise _tail_refusal(target, bound.max_distance)
    raise InputError(
        f"no CRC up to degree {max_degree} is sure to meet {target:g}: the best of that degree has "
        f"a bound of {bound.upper:.2g}. Raise max_degree, the SNR or the target"
    )


def _possible_links(code: ConvCode, k: int, max_degree: int) -> list[Link]:
    """A link for each degree, but those at which a feedback code cannot bite its tail."""
    require_analysable(code)
    crcs, links = [CRC.from_full(1 << degree | 1) for degree in range(1, max_degree + 1)], []
    for crc in crcs:
        with suppress(InputError):
            links.append(Link(code, crc, k))
    # With none possible, this raises the reason.
    return links or [Link(code, crcs[0], k)]


def _require_small_tail(shortest: Link, longest: Link, snr_db: float, target: float) -> None:
    depth = greatest_useful_depth(longest)
    inner = inner_spectrum(shortest, depth, as_channel(snr_db))
    if inner.log_remainder(depth)[0] > math.log(target):
        raise _tail_refusal(target, depth)


def _tail_refusal(target: float, depth: int) -> InputError:
    return InputError(
        f"no CRC can be shown to meet {target:g} at this SNR: the bound's tail beyond distance "
        f"{depth}, which no CRC changes, is above that. Raise the SNR or the target"
    )
