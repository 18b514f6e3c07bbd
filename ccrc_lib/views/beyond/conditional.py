"""Measured rates beside their bounds."""

from typing import Any

import numpy as np
import pandas as pd

from ccrc_lib.experiments.existing_and_best import BoundsByDegree
from ccrc_lib.views.paper.degrees import degree_curves, degree_legend
from ccrc_lib.views.plots import Plot, draw_measured, legend_above, new_plot
from ccrc_lib.views.style import BLACK, BLUE, SKY, VERMILION

_MARKERS: dict[Any, dict[str, Any]] = {
    "existing": {
        "marker": "s",
        "markerfacecolor": "none",
        "markersize": 7,
        "color": VERMILION,
        "label": "existing, measured",
    },
    "best": {"marker": "o", "markersize": 4, "color": BLUE, "label": "designed, measured"},
}


def noise_regions_figure(first: int, second: int, snr_db: float) -> Plot:
    """Where the noise makes two events win together, and where it makes each win alone."""
    a, b = np.sqrt(np.array([first, second]) * 10 ** (snr_db / 10))
    top = 2.2 * max(a, b)
    z = np.array([-0.1 * top, top])
    figure, ax = new_plot(
        "Noise along the first event, $z_1$ (standard deviations)",
        "Noise along the second event, $z_2$",
        (5.6, 4.6),
        xlim=z,
        ylim=z,
        aspect="equal",
    )
    edge = b + a * (a - z) / b
    ax.fill_between(z, edge, top, color=SKY, alpha=0.35, lw=0, label="the pair beats the sent word")
    ax.fill_between([a, top], b, top, color=BLUE, alpha=0.8, lw=0, label="each event does")
    ax.plot(0, 0, "o", color=BLACK)
    ax.annotate("no noise", (0, 0), (6, 6), textcoords="offset points")
    arcs = np.outer(1j ** np.linspace(-0.2, 1.2), [1, 1.15]) * np.hypot(a, b)
    ax.plot(arcs.real, arcs.imag, ":", color=VERMILION, label=["equally likely noise", "_"])
    legend_above(figure)
    return Plot(figure, pd.DataFrame({"distance": [first, second], "threshold": [a, b]}))


def curves_with_points(curves: BoundsByDegree, points: pd.DataFrame) -> Plot:
    """Fig. 6 with the rows of `conditional_estimates` on it."""
    plot = degree_curves(curves)
    measured = points[["snr_db", "value", "low", "high"]]
    for family, part in measured.groupby(points["family"]):
        draw_measured(plot.ax, *part.to_numpy().T, **_MARKERS[family])
    plot.ax.set_ylabel("Undetected error rate")
    degree_legend(plot.ax)
    names = points["family"] + " " + points["degree"].astype(str) + " measured"
    return Plot(
        plot.figure, pd.concat([plot.data, measured.assign(series=names)], ignore_index=True)
    )
