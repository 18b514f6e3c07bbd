"""The undetectable codewords of a link, counted by distance.

Code and CRC are linear, so whether an error passes does not depend on what was sent. In a plain
frame, a wrong message e(x) passes just when p(x) divides it. The spectrum is

    counts[d] = the number of such e(x) ≠ 0 whose codeword has Hamming weight d.

A codeword is one or more error events with gaps of zeros between them, and it may pass though none
of its events would. dmin is the least d that has one, and the depth is the greatest d counted.
`CodewordCounter` runs the cheapest of three exact methods: exclusion, construction and listing.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

from ccrc_lib.model.link import Link, require_link
from ccrc_lib.runtime.budget import Budget, as_budget
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.spectrum.codewords import Shape, by_distance
from ccrc_lib.spectrum.counter import METHODS_THAT_SEE_EVENTS, CodewordCounter, allowed_methods
from ccrc_lib.spectrum.events import as_distance
from ccrc_lib.spectrum.parts import lightest_event

_PAST_DMIN = 4  # The default depth is so far past dmin, times the frame's repetition.
# Where deeper counts seem to cost no more, dmin is sought so many distances further at a time.
_STRIDE = 4


@dataclass(frozen=True)
class UndetectedSpectrum(Displayed):
    """Exact counts up to `max_distance`, with zeros left out.

    `counts` is {distance: codewords} in a frame of `link`. `visited` is the work that `method` did,
    in half-paths (exclusion), states (construction) or messages (listing). The other views are
    computed when first read, within the same budget.

    >>> spectrum = undetected_spectrum(Link("7,5", "x+1", k=1), 8)
    >>> spectrum.counts, spectrum.dmin
    ({6: 1}, 6)
    """

    link: Link
    max_distance: int
    counts: dict[int, int]
    method: str = field(compare=False)
    visited: int = field(compare=False, repr=False)
    _counting: CodewordCounter = field(compare=False, repr=False)
    _shapes: dict[Shape, int] | None = field(compare=False, repr=False)

    @property
    def budget(self) -> Budget:
        return self._counting.budget

    @property
    def dmin(self) -> int | None:
        """The least distance of an undetectable codeword; None if it is above `max_distance`."""
        return min(self.counts, default=None)

    @cached_property
    def single_patterns(self) -> dict[int, int]:
        """Undetectable events, as in Table II: over all start phases, whatever the frame."""
        methods = tuple(m for m in self._counting.methods if m != "listing") or ("exclusion",)
        counting = replace(self._counting, methods=methods, events_only=True)
        return counting.count(self.max_distance).counts

    @cached_property
    def shapes(self) -> dict[Shape, int]:
        """Codewords by the distances of their events, as {(10, 12): count}."""
        if self._shapes is not None:
            return self._shapes
        counting = replace(self._counting, methods=METHODS_THAT_SEE_EVENTS)
        return counting.count(self.max_distance).shapes or {}

    @property
    def singles(self) -> dict[int, int]:
        """The part of `counts` with one event."""
        return by_distance(self.shapes, lambda shape: len(shape) == 1)

    @property
    def multiples(self) -> dict[int, int]:
        """The part of `counts` with several events."""
        return by_distance(self.shapes, lambda shape: len(shape) > 1)

    def up_to(self, depth: int) -> "UndetectedSpectrum":
        """The spectrum to another depth. A greater one is counted, within the same budget."""
        if depth > self.max_distance:
            return spectrum_to(self._counting, as_distance(depth))
        counts = {d: count for d, count in self.counts.items() if d <= depth}
        shapes = self._shapes and {s: n for s, n in self._shapes.items() if sum(s) <= depth}
        return replace(self, max_distance=depth, counts=counts, _shapes=shapes)

    def summary(self) -> dict[str, str]:
        dmin = f"above {self.max_distance}" if self.dmin is None else str(self.dmin)
        rows = {f"codewords at distance {d}": f"{count:,}" for d, count in self.counts.items()}
        return {"link": str(self.link), "dmin": dmin, "exact up to": str(self.max_distance)} | rows


def undetected_spectrum(
    link: Link,
    max_distance: int | None = None,
    method: str = "auto",
    *,
    budget: Budget | float | None = None,
) -> UndetectedSpectrum:
    """Count the non-zero codewords that pass the CRC, exactly.

    Args:
        max_distance: The depth. By default four past dmin, or as far as the budget allows.
        method: "exclusion" (Section III-A), "construction" (III-B), "listing" (all 2^k messages),
            or "auto" for the cheapest.
        budget: A `Budget`, or seconds.

    Returns:
        The codewords in a frame of `link`, by distance.

    Raises:
        BudgetError: The count to `max_distance` would not fit.
        CatastrophicCodeError: The code is catastrophic.
        InputError: The code is truncated, or `method` is unknown.

    >>> undetected_spectrum(Link("133,171", "koopman:0x8E61", k=1024), 22).counts
    {22: 2435}
    """
    counting = CodewordCounter(require_link(link), as_budget(budget), allowed_methods(method))
    if max_distance is not None:
        return spectrum_to(counting, as_distance(max_distance))
    spectrum = spectrum_with_dmin(counting)
    if spectrum.dmin is None:
        return spectrum
    wanted = spectrum.dmin + _PAST_DMIN * link.frame.repetition
    return spectrum_to(
        counting, counting.budget.for_refinement().largest(counting.cost, spectrum.dmin, wanted)
    )


def spectrum_to(counting: CodewordCounter, depth: int) -> UndetectedSpectrum:
    counts, shapes, method, visited = counting.count(depth)
    return UndetectedSpectrum(counting.link, depth, counts, method, visited, counting, shapes)


def spectrum_with_dmin(counting: CodewordCounter, start: int = 0) -> UndetectedSpectrum:
    """Deepen from `start` until a codeword turns up or the budget ends."""
    start = max(start, lightest_event(counting.link.frame))
    stride = _STRIDE * counting.link.frame.repetition
    for depth in counting.budget.deepening(counting.cost, start, counting.link.sent_bits, stride):
        if (spectrum := spectrum_to(counting, depth)).counts:
            break
    return spectrum
