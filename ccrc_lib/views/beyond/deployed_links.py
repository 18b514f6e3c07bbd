"""The tables and charts of the audit of deployed links."""

from collections.abc import Iterable
from types import SimpleNamespace

import pandas as pd

from ccrc_lib.links.deployed import DeployedSystem
from ccrc_lib.model.link import Link
from ccrc_lib.reports.gains import ratio, rounded
from ccrc_lib.views.plots import Plot, legend_above, ratio_plot
from ccrc_lib.views.style import BLUE, series


def audit_figure(audit: pd.DataFrame) -> Plot:
    """Each frame's gain at each frame error rate, with the ratios of the intervals' far ends."""
    deployed = SimpleNamespace(value=audit["rate"], low=audit["low"], high=audit["high"])
    new = SimpleNamespace(value=audit["new_rate"], low=audit["new_low"], high=audit["new_high"])
    gain, least, most = ratio(new, deployed)
    table = audit[["frame", "frame_error_rate", "exhaustive"]]
    table = table.assign(gain=gain, least=least, most=most)
    order = table.groupby("frame")["gain"].last().sort_values(kind="stable").index
    sampled = set(table.loc[~table["exhaustive"], "frame"])
    names = [f"{name} (sample)" if name in sampled else name for name in order]
    figure, ax = ratio_plot(names, "Estimated undetected error rate, deployed CRC over new CRC")
    for index, (rate, rows) in enumerate(table.groupby("frame_error_rate", sort=False)):
        reach = abs(rows[["least", "most"]].T - rows["gain"])
        heights = rows["frame"].map(order.get_loc) + 0.15 - 0.3 * index
        # Blue and vermilion, the first two colours, stand for kinds of CRC.
        ax.errorbar(
            rows["gain"],
            heights,
            xerr=reach,
            label=f"frame error rate {rate:g}",
            linestyle="none",
            markersize=4,
            elinewidth=1,
            **series(index + 2),
        )
    legend_above(figure)
    return Plot(figure, table)


def models_table(systems: Iterable[DeployedSystem]) -> pd.DataFrame:
    """How each system is modelled, and what that leaves out."""
    rows = [
        {
            "system": system.name,
            "code": _code_text(system.link),
            "k": f"{system.link.k}{'*' * system.variable}",
            "sent bits": system.link.sent_bits,
            "the model leaves out": system.leaves_out,
        }
        for system in systems
    ]
    return pd.DataFrame(rows)


def _code_text(link: Link) -> str:
    punctured = ", punctured" if link.code.puncture else ""
    return f"{link.code.replace(puncture=None)}{punctured}"


def notes_table(systems: Iterable[DeployedSystem], *notes: str) -> pd.DataFrame:
    """The systems that have the first of these notes, with all of them."""
    table = pd.DataFrame(map(vars, systems)).rename(columns={"name": "system"})
    return table.loc[table[notes[0]] != "", ["system", *notes]]


def gains_figure(ratios: "pd.Series[float]") -> Plot:
    """A bar for each system, from 1 to its ratio of undetected error rates."""
    ranked = ratios.sort_values(kind="stable")
    xlabel = "Estimated undetected error rate, deployed CRC over best CRC"
    figure, ax = ratio_plot(ranked.index, xlabel)
    bars = ax.barh(range(len(ranked)), ranked - 1, 0.7, 1, color=BLUE)
    ax.bar_label(bars, ranked.map(rounded), padding=3, size="small")
    ax.margins(x=0.12)
    ax.grid(False, axis="y")
    return Plot(figure, ranked.to_frame("ratio"))
