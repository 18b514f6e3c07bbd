"""Figs. 6 to 8: existing against best CRCs, degree by degree."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ccrc_lib.bounds.union import UndetectedBound
from ccrc_lib.experiments.existing_and_best import BoundsByDegree, degree_needed, koopman_text
from ccrc_lib.views.plots import (
    BOUND_LABEL,
    Plot,
    bounds_data,
    degree_plot,
    draw_bound,
    label_ends,
    new_plot,
    on_log_axis,
    rate_plot,
)
from ccrc_lib.views.style import BLACK, BLUE, SNR_LABEL, VERMILION

_LEGEND: dict[str, Any] = {"frameon": True, "edgecolor": "none", "framealpha": 1}
_LOOKS: dict[Any, dict[str, Any]] = {
    "existing": {
        "color": VERMILION,
        "dashes": (3, 1.5),
        "linewidth": 1.8,
        "marker": "s",
        "mfc": "white",
        "label": "existing CRC",
    },
    "best": {"color": BLUE, "linewidth": 1, "marker": "o", "label": "designed CRC"},
}


def degree_curves(families: BoundsByDegree, no_crc: UndetectedBound | None = None) -> Plot:
    """Fig. 6, from bounds over a range of SNRs. Each curve has its degree at its right end.

    A designed CRC often matches a longer existing one, so its line is thin, and the other's dashes
    show round it. Whatever is labelled on `.ax` afterwards joins the legend by `degree_legend`.
    """
    figure, ax = rate_plot(BOUND_LABEL, size=(7.0, 7.0))
    drawn = {"no CRC": no_crc} if no_crc else {}
    ends = []
    for family, bounds in families.items():
        look = _LOOKS[family] | {"marker": ""}
        for degree, bound in bounds.items():
            ends.append((draw_bound(ax, bound, **look), f"$m = {degree}$"))
            look["label"] = None
            drawn[f"{family} {degree} {koopman_text(bound)}"] = bound
    if no_crc:
        draw_bound(ax, no_crc, label="no CRC", color=BLACK, linestyle="-.", linewidth=1)
    ax.margins(x=0, y=0.04)
    ax.set_ylim(ax.get_ylim())  # The tail may run off the bottom.
    # The longest frame has the largest tail, though only just.
    *_, last = drawn.values()
    tail = on_log_axis(np.minimum(last.tail, 1))
    ax.plot(last.snr_db, tail, ":", color=BLACK, label=f"tail, $d > {last.max_distance}$")
    label_ends(ax, ends)
    degree_legend(ax)
    return Plot(figure, bounds_data(drawn))


def degree_legend(ax: Axes) -> None:
    """Draw, or draw again, the legend in the corner that falling curves leave empty."""
    ax.legend(loc="lower left", handlelength=2.8, **_LEGEND)


def bound_against_degree(table: pd.DataFrame, snr_db: float) -> Plot:
    """Fig. 7, from `by_degree`."""
    figure, ax = degree_plot(BOUND_LABEL)
    for family, rows in table.groupby("family", sort=False):
        ax.plot(rows["degree"], on_log_axis(rows["upper"]), **_LOOKS[family])
    ax.legend(title=f"$E_s/N_0$ = {snr_db:g} dB", **_LEGEND)
    return Plot(figure, table)


def degree_against_snr(table: pd.DataFrame, title: str) -> Plot:
    """Fig. 8: a staircase for each family, marked where a shorter CRC starts to suffice."""
    figure, ax = new_plot(SNR_LABEL, "Check bits needed")
    end = table["snr_needed_db"].max() + 0.25
    for family, rows in table.groupby("family", sort=False):
        steps = degree_needed(table, str(family), np.sort(rows["snr_needed_db"])).drop_duplicates()
        ax.step(
            [*steps.index, end],
            [*steps, steps.min()],
            where="post",
            markevery=slice(len(steps)),
            **_LOOKS[family],
        )
    ax.set_xlim(right=end)
    ax.locator_params("y", nbins=16, integer=True, min_n_ticks=1)
    ax.legend(title=title, **_LEGEND)
    return Plot(figure, table)
