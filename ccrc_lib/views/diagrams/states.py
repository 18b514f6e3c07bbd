"""The state diagram of a code."""

from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes

from ccrc_lib.model.code import ConvCode
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.views.diagrams.parts import (
    dash_of,
    input_key,
    input_text,
    output_text,
    small_code,
    state_text,
)
from ccrc_lib.views.diagrams.sketch import INK, ON_WHITE, SHADE, arrow, disc, sketch, wire, write

_INCHES_PER_UNIT = 0.9
_RADIUS = 0.27  # Of a state, in units.
_LOOP_RADIUS = 0.33
_CHARACTER = 0.095  # The width of a label's character, in units.
_ALONG = np.linspace(0, 1, 400)  # So fine that an arrow is seen to end on a state's rim.

# Places of the states whose newest bit is 0, by memory. A state's complement lies opposite it.
_LAYOUTS: dict[int, list[complex]] = {
    1: [-1],
    2: [-1.9, -1.2j],
    3: [-3.2, -1.7 - 1.3j, -0.7, 1.7 - 1.3j],
    4: [-4.6, -3.2 - 2.1j, -1.2 - 0.8j, -3j, -1.2 + 0.8j, -0.8j, 2.6, 3.2 - 2.1j],
}


def state_diagram(code: ConvCode | str, ax: Axes | None = None) -> Axes:
    """The states, and an arrow labelled input/output for each branch.

    A punctured code's branches show one output for each different column of its pattern.
    Parallel branches, which an input without cells makes, share an arrow.

    Returns:
        `ax`, or the axes of a new figure.

    Raises:
        InputError: If the memory is above 4, less one for each further input.
    """
    code = small_code(code, "state", max(_LAYOUTS))
    machine = code.machine
    phases = np.sort(np.unique(machine.sent, return_index=True)[1])
    arrows = defaultdict(list)
    for branch, after in enumerate(machine.following):
        arrows[branch % machine.states, after].append(branch)
    places = _places(code) * (0.85 + 0.15 * len(phases))  # Longer labels need more room.
    bow = 0.75 if code.inputs == 1 else 0.45  # Flatter where there are many arrows.
    curves = [_curve(places[a], places[b], bow if (b, a) in arrows else 0) for a, b in arrows]
    half_label = _CHARACTER * (code.inputs + len(phases) * (code.outputs + 1)) / 2
    with sketch(ax, _INCHES_PER_UNIT, (half_label, half_label), 0.4) as ax:
        for state, place in enumerate(places):
            disc(ax, place, _RADIUS, SHADE)
            write(ax, place, state_text(code, state), size="small")
        for ((before, after), branches), curve in zip(arrows.items(), curves, strict=True):
            wire(ax, *curve, form=dash_of(code, branches[0]) if len(branches) == 1 else "-")
            arrow(ax, *curve[-2:])
            if before == after:
                spot = places[after] * (1 + (2.3 * _LOOP_RADIUS + half_label) / abs(places[after]))
            else:
                spot = _clearest(curve, curves)
            label = "\n".join(
                f"{input_text(code, b)}/{' '.join(output_text(code, b, t) for t in phases)}"
                for b in branches
            )
            write(ax, spot, label, size="small", bbox=ON_WHITE)
    if len(arrows) == len(machine.labels) and (key := input_key(code, INK)):
        ax.legend(handles=key, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False)
    return ax


def _places(code: ConvCode) -> Array:
    """The centre of each state: on a circle, if the code has several inputs."""
    if code.inputs == 1:
        half = np.array(_LAYOUTS[code.memory])
        return np.append(half, -half[::-1])
    states = code.machine.states
    return -(1.4 + 0.35 * states) * np.exp(-2j * np.pi * np.arange(states) / states)


def _curve(start: complex, end: complex, bow: float) -> Array:
    """Points up to the rim at `end`: a loop that points outwards, or an arc of slope `bow`."""
    if start == end:
        points: Array = start + _LOOP_RADIUS * start / abs(start) * (
            1 - np.exp(-2j * np.pi * _ALONG)
        )
    else:
        points = start + (end - start) * _ALONG * (1 + 1j * bow * (1 - _ALONG))
    return points[abs(points - end) > _RADIUS]


def _clearest(curve: Array, curves: list[Array]) -> complex:
    """The point of `curve` that lies farthest from the other curves."""
    others = np.concatenate([other for other in curves if other is not curve])
    return complex(max(curve[::10], key=lambda spot: abs(others - spot).min()))
