"""A frame's codewords, split by what they do at its ends. Both exact methods count part by part."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.frame import FORBIDDEN, Frame
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.errors import BudgetError, InputError
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.spectrum.events import free_distance, require_countable

ENDLESS = 1 << 30
"""The stages of a part that has no frame around it."""
_MOST_NODES = 1 << 23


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

    In a plain frame, moving a path multiplies its syndrome by a power of x, so paths are counted
    once and slid. With a `layout` nothing repeats: the period is the whole frame.
    """

    code: ConvCode
    kind: Literal["inside", "flush", "seam", "loop", "wrap", "events"]
    stages: int
    origin: int = 0
    layout: Frame | None = None

    @property
    def weights(self) -> Array:
        return self.layout.weights if self.layout else self.code.trellis.weights

    @property
    def period(self) -> int:
        return len(self.weights)

    @property
    def slides(self) -> tuple[int, ...]:
        """The steps in which the zeros outside a path's events can grow, one for each stretch."""
        period = self.period
        return {"inside": (period, period), "flush": (period,), "wrap": (1,)}.get(self.kind, ())

    @property
    def is_shift_invariant(self) -> bool:
        """Whether paths start and end at state zero, and are the same a period later."""
        return self.kind in ("inside", "events")

    @property
    def lightest(self) -> int:
        """No event that leaves state zero and returns to it has less weight."""
        return lightest_event(self.layout) if self.layout else free_distance(self.code)

    def starts(self) -> tuple[Array, Array, Array]:
        """The (time, state, weight) at which paths begin, slid as early as they go."""
        times = np.arange(1 if self.origin else self.period)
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
            weights += self.weights[(self.stages + step) % self.period, states >> step]
        return np.full_like(states, self.stages), states, weights


@lru_cache(maxsize=16)
def frame_parts(frame: Frame, whole_seams: bool) -> list[list[Part]]:
    """Disjoint parts that hold every non-zero codeword, grouped by kind, "inside" first."""
    code = frame.code.serial
    layout = None if frame.is_plain else frame
    if layout and frame.stages << code.memory > _MOST_NODES:
        raise BudgetError(
            f"this frame has {frame.stages << code.memory:,} trellis nodes. With parity=, "
            f"covered=, order= or sent= the analysis takes {_MOST_NODES:,}. Simulate it"
        )
    if code.termination == "zero" and not code.feedback:
        # The tail is then message zeros, which change no syndrome from or to zero.
        return [[Part(code, "inside", frame.stages, 0, layout)]]
    inside = Part(code, "inside", frame.n, 0, layout)

    def from_each_state(kind: Literal["seam", "loop"]) -> list[Part]:
        return [replace(inside, kind=kind, origin=state) for state in range(1, 1 << code.memory)]

    if code.termination == "zero":
        return [[inside], [replace(inside, kind="flush")]]
    if whole_seams:
        return [[inside], from_each_state("seam")]
    return [[inside], [replace(inside, kind="wrap")], from_each_state("loop")]


@lru_cache(maxsize=64)
def lightest_event(frame: Frame) -> int:
    """The free distance, as the frame's repeats, gaps and known zeros leave it."""
    if frame.is_plain:
        return free_distance(frame.code.serial)
    laps = 2 if frame.code.termination == "tail-biting" else 1
    to_go = weights_to_go(np.tile(frame.weights, (laps, 1)), 0, 0)
    return min(int(to_go[:, frame.code.trellis.states].min()), len(frame.places))


def most_events(frame: Frame, depth: int) -> int:
    """In a codeword up to `depth`, counting one that the frame's end cuts."""
    lightest = lightest_event(frame)
    return 1 + (depth // lightest if lightest else frame.stages // (frame.code.serial.memory + 1))


@kernel
def weights_to_go(weights: Array, origin: int, earliest: int) -> Array:
    """(stages + 1, branches): the least weight from each branch, itself included, to the end.

    From stage `earliest` on, any event may be the last, so waiting in state zero leads to another.
    """
    stages, branches = weights.shape
    to_go = np.full((stages + 1, branches), FORBIDDEN, np.int32)
    if origin:
        to_go[stages, origin] = 0
    for stage in range(stages - 1, -1, -1):
        for branch in range(branches):
            rest = min(to_go[stage + 1, branch >> 1], to_go[stage + 1, branch + branches >> 1])
            if branch == 1 and stage >= earliest:
                rest = 0
            to_go[stage, branch] = min(np.int64(weights[stage, branch]) + rest, FORBIDDEN)
    return to_go


def require_analysable(code: ConvCode) -> None:
    if code.termination == "truncated":
        raise InputError(
            "a truncated code cannot be analysed: its last bits are barely protected, so errors "
            'that never return to state zero dominate. Use `termination="zero"` or "tail-biting", '
            "or simulate it"
        )
    require_countable(code)
