"""Measured error rates beside computed curves."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, cycle
from typing import Any

import pandas as pd
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ccrc_lib.bounds.crossing import needed_db
from ccrc_lib.simulation.intervals import Rate
from ccrc_lib.simulation.measurement import Measurement
from ccrc_lib.views.plots import LINE_STYLES, Plot, draw_measured, on_log_axis, rate_plot
from ccrc_lib.views.style import EBN0_LABEL, literal, series

Points = Sequence[tuple[float, Rate]]
"""Measured rates, each with its place on the horizontal axis."""


def rates_figure(
    measured: Mapping[str, Points],
    curves: Mapping[str, tuple[ArrayLike, ArrayLike]] | None = None,
    *,
    xlabel: str = EBN0_LABEL,
    ylabel: str = "Bit error rate",
    ylim: tuple[float, float] | None = None,
    doubling: bool = False,
) -> Plot:
    """Points with 95% intervals, and curves (x, y). `doubling` makes the x axis logarithmic.

    Labels that agree up to a colon, as "soft: measured" and "soft: bound", share a colour.
    """
    figure, ax = rate_plot(ylabel, xlabel, size=(7.8, 4.2))
    families: dict[str, list[Line2D]] = {}  # Their entries in the legend.
    tables = []

    def style_of(label: str, **style: Any) -> dict[str, Any]:
        """The colour and marker of the label's family, overruled by `style`. Adds its entry."""
        family = label.partition(":")[0]
        entries = families.setdefault(family, [])
        style = series(list(families).index(family)) | style
        entries.append(Line2D([], [], label=literal(label), **style))
        return style

    for index, (label, points) in enumerate(measured.items()):
        # Every other series is open, so that a point does not hide its neighbour.
        look = {"fillstyle": "none", "markersize": 6.5} if index % 2 else {}
        rows = [(x, rate.count / rate.trials, rate.low, rate.high) for x, rate in points]
        table = pd.DataFrame(rows, columns=[xlabel, "rate", "low", "high"])
        draw_measured(ax, *table.values.T, **style_of(label, linestyle="none", **look))
        tables.append(table.assign(series=label))
    for (label, (x, y)), dashes in zip((curves or {}).items(), cycle(LINE_STYLES)):
        ax.plot(x, on_log_axis(y), **style_of(label, marker="none", linestyle=dashes))
        tables.append(pd.DataFrame({xlabel: x, "rate": y, "series": label}))
    ax.set_ylim(ylim)
    if doubling:
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter("{x:g}")
    figure.legend(handles=list(chain(*families.values())), loc="outside right upper")
    return Plot(figure, pd.concat(tables).set_index("series"))


def crossing(points: Iterable[tuple[float, Rate]], target: float) -> float:
    """Where the measured rate falls through `target`, by logarithmic interpolation; else NaN."""
    rates = {x: rate.value for x, rate in points}
    return needed_db(list(rates), list(rates.values()), target)


def points_of(sweep: Iterable[Measurement], rate: str = "bit_error_rate") -> Points:
    """One of the measured rates against Eb/N0."""
    return [(round(point.ebn0_db, 9), getattr(point, rate)) for point in sweep]
