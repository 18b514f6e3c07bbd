"""The losses of CRCs that a family of frames shares."""

from typing import Any

import numpy as np
import pandas as pd

from ccrc_lib.views.plots import Plot, legend_above, ratio_plot, side_by_side
from ccrc_lib.views.style import BLUE, VERMILION, literal, series


def losses_figure(losses: pd.DataFrame) -> Plot:
    """A `loss_table`, with a line of markers for each member. The existing CRC comes first."""
    choices = losses.groupby("choice", sort=False)
    members = losses["member"].unique()
    figure, ax = ratio_plot(members, "Loss: bound over that of the member's own best CRC", 0.42)
    offsets = side_by_side(len(choices), 0.16)
    for index, (choice, rows) in enumerate(choices):
        heights = np.arange(len(members)) + offsets[index]
        look: dict[str, Any] = series(index) | {"color": BLUE if index else VERMILION}
        ax.plot(rows["loss"], heights, label=literal(choice), linestyle="none", **look)
    ax.invert_yaxis()
    if losses["loss"].max() <= 10:
        ax.set_xscale("linear")
    legend_above(figure)
    return Plot(figure, losses)
