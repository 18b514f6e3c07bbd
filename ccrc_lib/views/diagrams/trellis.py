"""The trellis of one frame, with chosen paths highlighted."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from ccrc_lib.model.code import ConvCode
from ccrc_lib.notation.bits import as_bits
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.errors import InputError, whole_number
from ccrc_lib.views.diagrams.parts import (
    dash_of,
    drawn_path,
    input_key,
    output_text,
    small_code,
    state_text,
    visited_states,
)
from ccrc_lib.views.diagrams.sketch import ON_WHITE, write
from ccrc_lib.views.plots import legend_columns
from ccrc_lib.views.style import literal, new_figure, series


def trellis_diagram(
    code: ConvCode | str,
    length: int,
    paths: Mapping[str, ArrayLike] | None = None,
    *,
    labels: bool | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Every branch that a message of `length` bits can take, tail included.

    Args:
        paths: Messages of `length` bits to highlight, by their names in the legend.
        labels: Whether branches show their outputs: those of the paths if there are any, else
            all. By default they do where there is room.

    A node's coordinates are (stage, state), for whoever annotates the axes. With several inputs a
    stage is a whole step.

    Returns:
        `ax`, or the axes of a new figure.

    Raises:
        InputError: If the memory is above 6, `length` above 200, or a path has another length.
    """
    code = small_code(code, "trellis", 6)
    length = whole_number(length, "length", 1, 200)
    states = code.machine.states
    stages = code.steps(length)
    taken = {name: _path(code, length, name, bits) for name, bits in (paths or {}).items()}
    possible = possible_branches(code, length)
    size = min(1.2 + 0.85 * stages, 9.5), min(1.7 + 0.45 * states, 8)
    ax = ax or new_figure(size=size, to_scale=True)[1]
    grey = "0.78" if taken else "0.35"
    ends = draw_branches(ax, code, possible, color=grey, linewidths=0.8 if states <= 16 else 0.3)
    ax.plot(*np.unique(np.vstack(ends), axis=0).T, "o", color="0.35", ms=min(3.6, 14 / states**0.5))

    handles = input_key(code, grey)
    for number, (name, branches) in enumerate(taken.items()):
        # Later paths are thinner, so that shared branches show every colour.
        thick = min(len(taken) - 1 - number, 2)
        look: dict[str, Any] = series(number) | {"lw": 1.8 + 1.5 * thick, "ms": 5 + 2 * thick}
        handles += ax.plot(visited_states(code, branches), label=literal(name), **look)
    if labels is None and taken:
        labels = stages * code.outputs <= 56 and states <= 16
    elif labels is None:
        labels = stages * code.outputs <= 24 and states <= 4 and code.inputs == 1
    if labels:
        on_paths = {pair for branches in taken.values() for pair in enumerate(branches)}
        # Branches cross at their middles.
        along = 0.5 if len(taken) == 1 or (taken and stages > 10) else 0.2
        for stage, branch in sorted(on_paths) or possible:
            text = output_text(code, branch, stage)
            label_branch(ax, code, stage, branch, text, along, size="small")

    trellis_axes(ax, code, length)
    if handles:
        columns = legend_columns(handles, 1.25 * ax.bbox.width / ax.figure.dpi)
        ax.legend(handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns)
    return ax


def trellis_axes(ax: Axes, code: ConvCode, length: int) -> None:
    """Stages across and states down, with the tail shaded."""
    states = code.machine.states
    stages = code.steps(length)
    margin = max(0.5, 0.06 * states)
    if code.tail:
        ax.axvspan(stages - code.tail, stages, color="0.95", lw=0, zorder=0)
        ax.text(stages - code.tail / 2, -margin, "tail bits", ha="center", va="top", size="small")
    ticks = range(0, states, max(1, states // 16))
    ax.set_yticks(ticks, [state_text(code, state) for state in ticks])
    ax.locator_params("x", nbins=16, integer=True, steps=[1, 2, 5, 10])
    ax.set(
        xlim=(-0.3, stages + 0.3),
        ylim=(states - 1 + 0.7 * margin, -margin),
        xlabel="Stage" if code.inputs == 1 else "Step",
        ylabel="State",
    )
    ax.spines[:].set_visible(False)
    ax.tick_params(which="both", length=0, gridOn=False)


def possible_branches(code: ConvCode, length: int) -> list[tuple[int, int]]:
    """(stage, branch) for each branch that the termination allows."""
    machine = code.machine
    reached: Any = range(machine.states) if code.termination == "tail-biting" else [0]
    pairs = []
    for stage in range(code.steps(length)):
        allowed = range(len(machine.labels) if stage * code.inputs < length else machine.states)
        branches = [branch for branch in allowed if branch % machine.states in reached]
        pairs += [(stage, branch) for branch in branches]
        reached = machine.following[branches]
    return pairs


def draw_branches(
    ax: Axes, code: ConvCode, pairs: Collection[tuple[int, int]], **style: Any
) -> list[Array]:
    """Draw (stage, branch) pairs, each in the line of its message bits. Returns their `_ends`."""
    ends = [_ends(code, *pair) for pair in pairs]
    dashes = [dash_of(code, branch) for _, branch in pairs]
    ax.add_collection(LineCollection(ends, linestyles=dashes or "-", zorder=1, **style))
    return ends


def label_branch(
    ax: Axes, code: ConvCode, stage: int, branch: int, text: str, along: float, **style: Any
) -> None:
    """Write on a branch, at the fraction `along` of its way."""
    start, end = _ends(code, stage, branch)
    write(ax, complex(*start + along * (end - start)), text, bbox=ON_WHITE, **style)


def _ends(code: ConvCode, stage: int, branch: int) -> Array:
    """The two nodes that a branch joins, each as (stage, state)."""
    machine = code.machine
    return np.array([(stage, branch % machine.states), (stage + 1, machine.following[branch])])


def _path(code: ConvCode, length: int, name: str, bits: ArrayLike) -> Array:
    message = as_bits(bits, f"the path {name!r}")
    if message.shape != (length,):
        raise InputError(f"the path {name!r} must be {length} bits, not of shape {message.shape}")
    return drawn_path(code, message)
