"""The bounds and search times of CRCs above degree 16."""

from typing import Any

import numpy as np
import pandas as pd

from ccrc_lib.views.plots import Plot, degree_plot
from ccrc_lib.views.style import BLUE, VERMILION, series


def designed_against_deployed(designed: pd.DataFrame, deployed: pd.DataFrame, title: str) -> Plot:
    """Both tables have the columns degree and bound, and `deployed` also name."""
    figure, ax = degree_plot("Product bound on the undetected error rate")
    ax.plot(designed["degree"], designed["bound"], label="best by counts", **series(0))
    for index, row in enumerate(deployed.to_dict("records"), 1):
        look: dict[str, Any] = series(index) | {"color": VERMILION}
        ax.plot(
            row["degree"], row["bound"], label=row["name"], ls="", ms=8, fillstyle="none", **look
        )
    figure.legend(loc="outside right upper", title=title)
    both = pd.concat([designed.assign(name="best by counts"), deployed], ignore_index=True)
    return Plot(figure, both[["name", "degree", "bound"]])


def search_time_figure(times: pd.DataFrame, degree: int) -> Plot:
    """Measured search times, and their least-squares exponential carried on to `degree`."""
    figure, ax = degree_plot("Search time on one core (s)")
    line = np.polyfit(times["degree"], np.log(times["seconds"]), 1)
    table = pd.DataFrame({"degree": range(times["degree"].min(), degree + 1)})
    table["fit"] = np.exp(np.polyval(line, table["degree"]))
    table = table.merge(times[["degree", "seconds"]], how="left")
    ax.plot(table["degree"], table["fit"], "--", color=BLUE, label="fit and projection")
    ax.plot(table["degree"], table["seconds"], "o", color=BLUE, label="measured")
    ax.legend(loc="upper left")
    return Plot(figure, table)
