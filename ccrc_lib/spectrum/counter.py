"""Run the cheapest exact method on a link, within a budget."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import NamedTuple

import numpy as np

from ccrc_lib.model.link import Link
from ccrc_lib.runtime.budget import Budget, Cost
from ccrc_lib.runtime.errors import one_of
from ccrc_lib.runtime.progress import progress
from ccrc_lib.spectrum.codewords import Codewords, Shape, by_distance, count_shapes
from ccrc_lib.spectrum.construction import construct
from ccrc_lib.spectrum.exclusion import exclude
from ccrc_lib.spectrum.listing import list_multiples
from ccrc_lib.spectrum.parts import ENDLESS, Part, frame_parts, require_analysable
from ccrc_lib.spectrum.planning import (
    ExclusionPlan,
    construction_cost,
    listing_cost,
    plan_exclusion,
)

ALL_METHODS = ("exclusion", "construction", "listing")
METHODS_THAT_SEE_EVENTS = ("exclusion", "listing")


class Tally(NamedTuple):
    counts: dict[int, int]
    shapes: dict[Shape, int] | None
    method: str
    visited: int


def allowed_methods(method: str) -> tuple[str, ...]:
    method = one_of(method, "method", ("auto", *ALL_METHODS))
    return ALL_METHODS if method == "auto" else (method,)


@dataclass(frozen=True)
class CodewordCounter:
    """The ways to count a link's undetectable codewords, or with `events_only` its events."""

    link: Link
    budget: Budget
    methods: tuple[str, ...] = ALL_METHODS
    events_only: bool = False

    def __post_init__(self) -> None:
        require_analysable(self.link.code)

    def groups(self, method: str) -> list[list[Part]]:
        if self.events_only:
            return [[Part(self.link.code.serial, "events", ENDLESS)]]
        return frame_parts(self.link.frame, method == "construction")

    def cost(self, depth: int) -> Cost:
        return self._choose(depth)[1]

    def method(self, depth: int) -> str:
        return self._choose(depth)[0]

    def count(self, depth: int) -> Tally:
        method = self._admit(depth)
        depth = self._reachable(depth)
        if method != "construction":
            shapes, visited = count_shapes(self.codewords(depth))
            return Tally(by_distance(shapes), shapes, method, visited)
        counts: Counter[int] = Counter()
        visited = 0
        parts = [part for group in self.groups(method) for part in group]
        with progress("Construction", len(parts)) as advance:
            for part in parts:
                found, states = construct(part, self.link.divisor, depth, advance)
                counts += found
                visited += states
        return Tally(dict(sorted(counts.items())), None, method, visited)

    def codewords(self, depth: int) -> Iterator[Codewords]:
        """The codewords themselves, which the construction method never sees."""
        if self._admit(depth) == "listing":
            yield from list_multiples(self.link, depth)
            return
        cuts = self._plan(depth).cuts
        with progress("Exclusion", len(cuts)) as advance:
            for cut in cuts:
                for batch, _ in exclude(
                    cut, np.array([self.link.divisor >> 1], np.uint64), self.link.m
                ):
                    yield batch
                    advance(0)
                advance(1)

    def _reachable(self, depth: int) -> int:
        return depth if self.events_only else min(depth, self.link.sent_bits)

    def _admit(self, depth: int) -> str:
        what = "events" if self.events_only else "codewords"
        request = f"counting the undetectable {what} of {self.link}"
        self.budget.require(request, "max_distance", depth, self.cost)
        return self.method(depth)

    @cached_property
    def _choose(self) -> Callable[[int], tuple[str, Cost]]:
        return cache(self._cheapest)

    def _cheapest(self, depth: int) -> tuple[str, Cost]:
        depth = self._reachable(depth)
        # Even planning another method would take longer than so short a listing.
        if "listing" in self.methods and (cost := listing_cost(self.link, depth)).seconds < 1e-3:
            return "listing", cost
        costs = {method: self._cost_by(method, depth) for method in self.methods}
        return min(costs.items(), key=lambda item: (not self.budget.admits(item[1]), item[1]))

    def _cost_by(self, method: str, depth: int) -> Cost:
        if method == "listing":
            return listing_cost(self.link, depth)
        if method == "exclusion":
            return self._plan(depth).cost
        checks = self.link.m if self.events_only else self.link.frame.checks
        groups = self.groups(method)
        return reduce(Cost.then, (construction_cost(g[0], len(g), checks, depth) for g in groups))

    def _plan(self, depth: int) -> ExclusionPlan:
        groups = self.groups("exclusion")
        return plan_exclusion(groups, self.link.m, self._reachable(depth), self.link.divisor)
