"""The paper's Appendix A in plain Python: the gaps at which two error events escape the CRC.

Events are given by their patterns e(x), whose lengths include the closing zeros.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from ccrc_lib import gf2
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.errors import InputError, whole_number
from ccrc_lib.spectrum.events import ErrorEvent, error_events, free_distance

MAX_DEGREE = 20


class DoubleErrors(NamedTuple):
    """Undetectable double errors by distance, and the tests it took to find them."""

    counts: dict[int, int]
    tests: int


def cosets(crc: CRC) -> list[tuple[int, ...]]:
    """The residues modulo p(x), split into the cycles r, r x, r x^2, ...

    Returns:
        A tuple for each cycle of `crc`. Bit i of a residue is its coefficient of x^i.

    Raises:
        InputError: The degree is above 20.

    >>> cosets(CRC("x^2+x+1")), cosets(CRC("x^2+1"))
    ([(0,), (1, 2, 3)], [(0,), (1, 2), (3,)])
    """
    whole_number(crc.degree, "the degree of a CRC whose cosets are listed", 1, MAX_DEGREE)
    return cycles(range(1 << crc.degree), lambda residue: _times_x(residue, crc))


def cycles(starts: Iterable[int], step: Callable[[int], int]) -> list[tuple[int, ...]]:
    """The cycles of the one-to-one map `step` through `starts`, each once, from its first start."""
    found = []
    seen = set()
    for member in starts:
        cycle = []
        while member not in seen:
            seen.add(member)
            cycle.append(member)
            member = step(member)
        if cycle:
            found.append(tuple(cycle))
    return found


def gap_residues(crc: CRC, first: int, second: int, gaps: int) -> list[int]:
    """e1(x) x^(g + ℓ2) + e2(x) modulo p(x), for each gap g below `gaps`. Zero is undetectable.

    Args:
        crc: p(x).
        first, second: e1(x) and e2(x), as in `ErrorEvent.pattern`. ℓ2 is the bit length of
            `second`.

    Returns:
        A residue for each gap, whose bit i is the coefficient of x^i.

    >>> gap_residues(CRC("x^3+x+1"), 0b100, 0b100, 6)
    [3, 1, 5, 6, 0, 7]
    """
    moving = gf2.remainder(first << second.bit_length(), crc.full)
    fixed = gf2.remainder(second, crc.full)
    residues = []
    for _ in range(gaps):
        residues.append(moving ^ fixed)
        moving = _times_x(moving, crc)
    return residues


def undetectable_gaps(crc: CRC, first: int, second: int, gaps: int) -> range:
    """The zeros of `gap_residues`, from one look-up of each event in the table of cosets.

    Returns:
        The gaps below `gaps`, in stages, at which `first` and then `second` pass `crc`.

    Raises:
        InputError: The degree is above 20.

    >>> undetectable_gaps(CRC("x^3+x+1"), 0b100, 0b100, 20)
    range(4, 20, 7)
    """
    places = _places(crc)
    coset, position = places[gf2.remainder(first, crc.full)]
    wanted_coset, wanted = places[gf2.remainder(second, crc.full)]
    if coset is not wanted_coset:
        return range(0)
    return range((wanted - position - second.bit_length()) % len(coset), gaps, len(coset))


def double_errors(
    link: Link, max_distance: int, *, use_cosets: bool = True, use_lengths: bool = True
) -> DoubleErrors:
    """Count a frame's undetectable pairs of events, for the kind of link that the paper treats.

    Without `use_cosets` every gap is tested. Without `use_lengths` each event is given room as if
    it had the least length, ν + 1, which overcounts: this is the paper's looser bound.

    Returns:
        `counts`, as {distance: codewords} up to `max_distance`, and the number of `tests` made.

    Raises:
        InputError: The link lacks a CRC, a plain frame, or an unpunctured feedforward code with one
            input and a zero tail.

    >>> double_errors(Link("7,5", "x+1", k=3), 10).counts
    {10: 1}
    """
    code = link.code
    crc = link.crc
    plain_code = not (code.serial.puncture or code.feedback) and code.termination == "zero"
    if crc is None or not plain_code or not link.frame.is_plain:
        raise InputError(
            "double_errors needs a CRC, a plain frame and an unpunctured feedforward code with one "
            "input and a zero tail. For other links use `undetected_spectrum(link).shapes`"
        )
    counts: Counter[int] = Counter()
    tests = 0
    for first, second in _event_pairs(link, max_distance):
        length = first.length + second.length if use_lengths else 2 * (code.memory + 1)
        room = link.stages - length + 1
        if use_cosets:
            gaps = [*undetectable_gaps(crc, first.pattern, second.pattern, room)]
            tests += 1
        else:
            residues = gap_residues(crc, first.pattern, second.pattern, room)
            gaps = [gap for gap, residue in enumerate(residues) if not residue]
            tests += len(residues)
        counts[first.distance + second.distance] += room * len(gaps) - sum(gaps)
    return DoubleErrors(dict(sorted((+counts).items())), tests)


def _event_pairs(link: Link, max_distance: int) -> Iterator[tuple[ErrorEvent, ErrorEvent]]:
    events = error_events(link.code, max(0, max_distance - free_distance(link.code)))
    for first in events:
        for second in events:
            if first.distance + second.distance > max_distance:
                break
            yield first, second


@lru_cache(maxsize=1)
def _places(crc: CRC) -> dict[int, tuple[tuple[int, ...], int]]:
    """Each residue's coset, and its position there."""
    return {
        residue: (coset, position)
        for coset in cosets(crc)
        for position, residue in enumerate(coset)
    }


def _times_x(residue: int, crc: CRC) -> int:
    return min(residue << 1, residue << 1 ^ crc.full)
