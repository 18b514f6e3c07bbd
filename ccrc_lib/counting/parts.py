"""A frame's codewords, split by what they do at its ends. Both exact methods count part by part."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from ccrc_lib.counting.events import require_countable
from ccrc_lib.model.code import ConvCode
from ccrc_lib.runtime.errors import InputError
from ccrc_lib.runtime.jit import Array

_ENDLESS = 1 << 30


@dataclass(frozen=True)
class Part:
    """Paths through `stages` stages that each carry a message bit.

    - "inside": from state zero to state zero. Such a path may slide by whole puncturing periods.
    - "flush": with feedback, from state zero to any other, which the tail then clears.
    - "seam": under tail-biting, from the non-zero state `origin` back to it.
    - "loop": the paths of a seam that never visit state zero.
    - "wrap": the other paths of all seams, each read from the start of the event that crosses the
      frame's end. It is a single part, with no long gap in it.
    - "events": single events at each start phase, with no frame around them.
    """

    code: ConvCode
    kind: Literal["inside", "flush", "seam", "loop", "wrap", "events"]
    stages: int
    origin: int = 0

    @property
    def slides(self) -> tuple[int, ...]:
        """The steps in which the zeros outside a path's events can grow, one for each stretch."""
        period = self.code.period
        return {"inside": (period, period), "flush": (period,), "wrap": (1,)}.get(self.kind, ())

    @property
    def floats(self) -> bool:
        """Whether paths start and end at state zero, and are the same a period later."""
        return self.kind in ("inside", "events")

    def starts(self) -> tuple[Array, Array, Array]:
        """The (time, state, weight) at which paths begin, slid as early as they go."""
        times = np.arange(1 if self.origin else self.code.period)
        return times, np.full_like(times, self.origin), np.zeros_like(times)

    def ends(self) -> tuple[Array, Array, Array]:
        """The (time, state, weight still to come) at which paths end, slid as late as they go."""
        if self.kind != "flush":
            times, states, weights = self.starts()
            return self.stages - times, states, weights
        trellis = self.code.trellis
        states = np.arange(1, trellis.states)
        weights = np.zeros_like(states)
        for step in range(trellis.memory):
            weights += trellis.weights[(self.stages + step) % trellis.period, states >> step]
        return np.full_like(states, self.stages), states, weights


@lru_cache(maxsize=16)
def frame_parts(code: ConvCode, n: int, whole_seams: bool) -> list[list[Part]]:
    """Disjoint parts that hold every non-zero codeword, grouped by kind, "inside" first."""
    if code.termination == "zero" and not code.feedback:
        # The tail is then message zeros, which keep a multiple of p(x) a multiple.
        return [[Part(code, "inside", n + code.tail)]]
    inside, origins = [Part(code, "inside", n)], range(1, code.trellis.states)
    if code.termination == "zero":
        return [inside, [Part(code, "flush", n)]]
    if whole_seams:
        return [inside, [Part(code, "seam", n, origin) for origin in origins]]
    return [inside, [Part(code, "wrap", n)], [Part(code, "loop", n, origin) for origin in origins]]


def event_parts(code: ConvCode) -> list[list[Part]]:
    return [[Part(code, "events", _ENDLESS)]]


def require_analysable(code: ConvCode) -> None:
    if code.termination == "truncated":
        raise InputError(
            "a truncated code cannot be analysed: its last bits are barely protected, so errors "
            'that never return to state zero dominate. Use termination="zero" or "tail-biting", '
            "or simulate it"
        )
    require_countable(code)
