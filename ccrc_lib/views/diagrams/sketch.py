"""Line drawings to scale: wires, arrows, texts and nodes. A point (x, y) is the number x + yj.

Nodes cover the lines beneath them, so a line may start at a node's centre.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyBboxPatch, Patch

from ccrc_lib.views.style import new_figure

INK = "0.15"
SHADE = "0.92"
"""The fill of a node that holds state."""
ON_WHITE = {"facecolor": "white", "edgecolor": "none", "pad": 1}
"""The `bbox` of a text that lies on a line."""

_BORDER_INCHES = 0.1  # What the layout leaves round the axes.
_ARROW = {"arrowstyle": "-|>", "color": INK, "shrinkA": 0, "shrinkB": 0, "mutation_scale": 9}


@contextmanager
def sketch(
    ax: Axes | None, inches_per_unit: float, sides: tuple[float, float], above: float
) -> Iterator[Axes]:
    """Give axes to draw on, and then fit them round the drawing.

    Args:
        ax: The caller's axes, or None for a new figure.
        inches_per_unit: The scale of a new figure.
        sides: Room for texts to the left and to the right, in units.
        above: Room above, and as much below.
    """
    sheet: Any = ax or new_figure()[1]
    yield sheet
    left, right = sheet.dataLim.intervalx
    sheet.set(xlim=(left - sides[0], right + sides[1]), aspect="equal")
    sheet.set_ylim(sheet.dataLim.padded(above).intervaly)
    sheet.set_axis_off()
    if ax is None:
        sheet.figure.set_size_inches(sheet.viewLim.size * inches_per_unit + _BORDER_INCHES)


def wire(ax: Axes, *points: complex, form: str = "-") -> None:
    """A line through `points`. `form` is matplotlib's format, such as "--" or "."."""
    ax.plot(np.real(points), np.imag(points), form, color=INK, lw=1)


def arrow(ax: Axes, start: complex, end: complex, **style: Any) -> None:
    """An arrow. With `patchB`, it stops at that node's rim."""
    ax.annotate("", _xy(end), _xy(start), arrowprops=_ARROW | style)


def write(ax: Axes, place: complex, text: str, ha: str = "center", **style: Any) -> None:
    """A text on top of all else, with its middle at the height of `place`."""
    ax.text(*_xy(place), text, ha=ha, va="center", zorder=5, **style)
    ax.update_datalim([_xy(place)])


def disc(ax: Axes, centre: complex, radius: float, fill: str) -> Patch:
    """A round node."""
    return ax.add_patch(Circle(_xy(centre), radius, fc=fill, ec=INK, zorder=4))


def box(ax: Axes, centre: complex, size: complex, fill: Any, edge: str = INK) -> Patch:
    """A rectangular node. `size` is its width + its height * 1j."""
    corner = _xy(centre - size / 2)
    shape = "round,pad=0,rounding_size=0.04"
    return ax.add_patch(FancyBboxPatch(corner, *_xy(size), shape, fc=fill, ec=edge, zorder=4))


def _xy(point: complex) -> tuple[float, float]:
    return point.real, point.imag
