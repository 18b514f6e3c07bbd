"""Fig. 5: simulated rates beside the bounds that should lie above them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ccrc_lib.bounds.union import UndetectedBound
from ccrc_lib.simulation.intervals import Rate
from ccrc_lib.views.plots import (
    Plot,
    bounds_data,
    draw_bound,
    draw_measured,
    legend_columns,
    rate_plot,
)
from ccrc_lib.views.style import BLACK, BLUE, GREEN, ORANGE, VERMILION

FEWEST_ERRORS = 10
"""With fewer errors than this, a point is drawn as an upper limit."""

_POINTS: tuple[dict[str, Any], ...] = (
    {"color": GREEN, "marker": "^"},
    {"color": BLUE, "marker": "o", "zorder": 4, "markersize": 4},
    {"color": VERMILION, "marker": "s", "markerfacecolor": "none", "markersize": 8},
)
_LINES: tuple[dict[str, Any], ...] = (
    {"color": ORANGE, "linewidth": 2.2},
    {"color": BLACK, "linestyle": "--", "linewidth": 1},
)


def rates_table(rates: Mapping[str, Mapping[float, Rate]]) -> pd.DataFrame:
    """One row for each series and SNR."""
    rows = [
        (label, snr_db, rate.trials, rate.count, rate.value, rate.low, rate.high)
        for label, points in rates.items()
        for snr_db, rate in points.items()
    ]
    columns = ["series", "snr_db", "frames", "errors", "rate", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


def rates_and_bounds(rates: pd.DataFrame, bounds: Mapping[str, UndetectedBound]) -> Plot:
    """Up to three series of `rates_table`, and up to two bounds with their tails."""
    figure, ax = rate_plot(size=(7.0, 6.0), ylim=(rates["high"].min() / 100, 1.5))
    for (label, bound), line in zip(bounds.items(), _LINES, strict=False):
        draw_bound(ax, bound, label=label, **line)
        draw_bound(ax, bound, "tail", label=f"{label}, tail", color=line["color"], linestyle=":")
    for (name, rows), look in zip(rates.groupby("series", sort=False), _POINTS, strict=False):
        rate = rows["rate"].where(rows["errors"] >= FEWEST_ERRORS)
        draw_measured(ax, rows["snr_db"], rate, rows["low"], rows["high"], str(name), **look)
    columns = min(2, legend_columns(ax.containers, figure.get_figwidth()))
    figure.legend(loc="outside lower center", ncols=columns)
    data = pd.concat([rates.astype(object), bounds_data(bounds)], ignore_index=True)
    return Plot(figure, data)
