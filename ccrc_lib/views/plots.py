"""The plots that notebooks share: spectra, bounds and measured rates.

`*_plot` starts a figure, `draw_*` adds to its axes, and `*_figure` makes a whole one with the
numbers behind it. Bounds are lines, and measurements are markers with intervals.
"""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression

from ccrc_lib.bounds.union import UndetectedBound
from ccrc_lib.runtime.arrays import Floats
from ccrc_lib.spectrum.undetected import UndetectedSpectrum
from ccrc_lib.views.style import BLACK, COLOURS, GREY, SNR_LABEL, literal, new_figure

LINE_STYLES = ("-", "--", "-.", (0, (5, 1, 1, 1, 1, 1)))
BOUND_LABEL = "Bound on undetected error probability"

_LABEL_PITCH = 0.026  # Of the height of the axes, for each label in the margin.
_HATCH = "/////"
_MOST_TICKS = 15  # More distances than this would run together.
_CHARACTERS_PER_INCH = 14.3  # of a legend's text


class Plot(NamedTuple):
    """A figure and its plotted numbers, as `Run.save_figure(*plot)` takes them."""

    figure: Figure
    data: pd.DataFrame

    @property
    def ax(self) -> Axes:
        """The figure's first axes."""
        return self.figure.axes[0]


def new_plot(
    xlabel: str, ylabel: str, size: tuple[float, float] = (7.0, 4.2), **settings: Any
) -> tuple[Figure, Axes]:
    """A figure of `size` inches with one labelled plot. `settings` are those of `Axes.set`."""
    figure, ax = new_figure(size=size)
    ax.set(xlabel=xlabel, ylabel=ylabel, **settings)
    return figure, ax


def rate_plot(
    ylabel: str = "Probability per frame", xlabel: str = SNR_LABEL, **options: Any
) -> tuple[Figure, Axes]:
    """A `new_plot` for a rate against an SNR, with a logarithmic scale."""
    return new_plot(xlabel, ylabel, yscale="log", xmargin=0.02, **options)


def degree_plot(ylabel: str, yscale: str = "log") -> tuple[Figure, Axes]:
    """A `new_plot` against the CRC's degree."""
    figure, ax = new_plot("CRC degree (check bits)", ylabel, yscale=yscale)
    ax.locator_params("x", integer=True, nbins=16)
    return figure, ax


def ratio_plot(names: Any, xlabel: str, row_inches: float = 0.24) -> tuple[Figure, Axes]:
    """A `new_plot` for ratios, with a line at 1. The named rows lie at heights 0, 1, 2..."""
    size = (7, 1.3 + row_inches * len(names))
    figure, ax = new_plot(xlabel, "", size, xscale="log", ylim=(-0.7, len(names) - 0.3))
    ax.set_yticks(range(len(names)), map(literal, names), size="small")
    ax.axvline(1, color=GREY, linewidth=1, zorder=1)
    return figure, ax


def on_log_axis(values: ArrayLike) -> Floats:
    """Values with each zero, which a logarithmic axis cannot place, made a gap."""
    return np.where(np.greater(values, 0), values, np.nan)


def draw_bound(ax: Axes, bound: UndetectedBound, part: str = "upper", **line: Any) -> Line2D:
    """The "upper" bound, or its "tail", against Es/N0."""
    return ax.plot(bound.snr_db, on_log_axis(getattr(bound, part)), **line)[0]


def draw_measured(
    ax: Axes,
    x: ArrayLike,
    values: ArrayLike,
    lows: ArrayLike,
    highs: ArrayLike,
    label: str | None = None,
    **style: Any,
) -> None:
    """Points with their intervals. A rate of zero or NaN is an arrow down from its upper limit."""
    at, value, low, high = np.vstack([x, values, lows, highs]).astype(float)
    seen = value > 0
    style = {"marker": "o", "linestyle": "none", "elinewidth": 1, "zorder": 3, **style}
    reach = np.maximum(0, [value - low, high - value])[:, seen]
    points = ax.errorbar(at[seen], value[seen], reach, label=label, **style)
    if not seen.all():
        style.update(marker="_", color=points.lines[0].get_color())
        ax.errorbar(at[~seen], high[~seen], 0.6 * high[~seen], uplims=True, **style)


def label_ends(ax: Axes, curves: Sequence[tuple[Line2D, str]]) -> None:
    """Name curves in the right margin of a logarithmic plot, moved apart as little as will do.

    Less the least spacing, the heights must rise, so the nearest are an isotonic regression.
    """
    ax.spines["right"].set_visible(True)
    last = np.log([np.ravel(line.get_ydata())[-1] for line, _ in curves])
    heights = np.nan_to_num(np.interp(last, np.log(ax.get_ylim()), (0, 1)))
    order = heights.argsort(kind="stable")
    spacing = min(_LABEL_PITCH, 1 / len(curves)) * np.arange(len(curves))
    spread = isotonic_regression(heights[order] - spacing).x.clip(0, 1 - spacing[-1]) + spacing
    for index, height in zip(order, spread, strict=True):
        line, text = curves[index]
        colour = line.get_color()
        leader = {"arrowstyle": "-", "relpos": (0, 0.5), "patchA": None, "color": colour}
        ax.annotate(
            text,
            (1, heights[index]),
            (1.05, height),
            "axes fraction",
            arrowprops=leader,
            color=colour,
            va="center",
        )


def draw_spectra(ax: Axes, spectra: Mapping[str, UndetectedSpectrum]) -> list[Patch]:
    """Bars of single errors (solid) and multiple errors (hatched). Returns the legend's entries.

    They stand side by side, since stacking misleads on a logarithmic axis.
    """
    distances = sorted({distance for each in spectra.values() for distance in each.counts})
    spacing = min(np.diff(distances), default=2)
    is_split = any(each.multiples for each in spectra.values())
    entries = []
    bars: list[tuple[Mapping[int, int], dict[str, Any]]] = []
    for (label, spectrum), colour in zip(spectra.items(), cycle(COLOURS)):
        entries.append(Patch(color=colour, label=literal(label)))
        bars.append((spectrum.singles, {"fc": colour, "ec": colour}))
        if is_split:
            bars.append((spectrum.multiples, {"fc": "white", "ec": colour, "hatch": _HATCH}))
    if is_split:
        entries += [
            Patch(color=GREY, label="single errors"),
            Patch(fc="white", ec=BLACK, hatch=_HATCH, label="multiple errors"),
        ]
    width = 0.8 * spacing / len(bars)
    for offset, (counts, fill) in zip(side_by_side(len(bars), width), bars, strict=True):
        ax.bar(np.add(list(counts), offset), list(map(float, counts.values())), 0.9 * width, **fill)
    ax.set(xlabel="Distance $d$", ylabel="Undetectable codewords per frame")
    ax.set_xticks(distances[:: len(distances) // _MOST_TICKS + 1])
    ax.grid(False, axis="x")
    if distances:
        ax.set(yscale="log", ylim=(0.5, None))
        ax.set_xlim(distances[0] - 0.6 * spacing, distances[-1] + 0.6 * spacing)
        ax.set_xticks(np.add(distances[:-1], spacing / 2), minor=True)
        ax.tick_params(axis="x", which="minor", length=0, gridOn=True)
    else:
        depth = min(each.max_distance for each in spectra.values())
        ax.text(0.5, 0.5, f"none up to distance {depth}", ha="center", transform=ax.transAxes)
        ax.set_yticks([])
    return entries


def side_by_side(count: int, pitch: float) -> Floats:
    """The offsets of `count` series that would otherwise cover each other, centred on zero."""
    return pitch * (np.arange(count) - (count - 1) / 2)


def spectra_figure(spectra: Mapping[str, UndetectedSpectrum]) -> Plot:
    """Bars of undetectable codewords by distance, for each named spectrum."""
    figure, ax = new_figure()
    legend_above(figure, draw_spectra(ax, spectra))
    rows = [
        (label, distance, each.singles.get(distance, 0), each.multiples.get(distance, 0))
        for label, each in spectra.items()
        for distance in each.counts
    ]
    return Plot(figure, pd.DataFrame(rows, columns=["series", "distance", "single", "multiple"]))


def bounds_figure(bounds: Mapping[str, UndetectedBound], target: float | None = None) -> Plot:
    """Named bounds against Es/N0. The first is blue and the second vermilion."""
    figure, ax = rate_plot(BOUND_LABEL)
    for (label, bound), dashes in zip(bounds.items(), cycle(LINE_STYLES)):
        draw_bound(ax, bound, label=literal(label), linestyle=dashes)
    if target is not None:
        ax.axhline(target, color=GREY, lw=1, dashes=(8, 3), label=f"target {target:g}")
    legend_above(figure)
    return Plot(figure, bounds_data(bounds))


def bounds_data(bounds: Mapping[str, UndetectedBound]) -> pd.DataFrame:
    """One row for each bound and SNR."""
    rows = [{"series": label} | row for label, bound in bounds.items() for row in bound.rows()]
    return pd.DataFrame(rows).drop(columns="ebn0_db")


def legend_above(figure: Figure, entries: Any = None) -> None:
    """A legend above the plots: of these artists, or else of all that the last plot labels."""
    entries = entries or figure.axes[-1].get_legend_handles_labels()[0]
    columns = legend_columns(entries, figure.get_figwidth())
    figure.legend(handles=entries, loc="outside upper center", ncols=columns)


def legend_columns(entries: Any, inches: float) -> int:
    """As many columns as fit across this width. An entry's key is as wide as nine characters."""
    # On matplotlib 3.9, error bars that were given no label have None for one.
    widths = sorted((len(entry.get_label() or "") + 9 for entry in entries), reverse=True)
    return max(1, sum(np.cumsum(widths) <= _CHARACTERS_PER_INCH * inches))
