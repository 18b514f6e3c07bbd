"""Short codes beside the finite-length limits, as plots and in words."""

import math

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ccrc_lib.bounds.finite_length import finite_length_bounds
from ccrc_lib.model.link import Link
from ccrc_lib.simulation.intervals import binomial_rate
from ccrc_lib.views.output import scientific
from ccrc_lib.views.plots import Plot, degree_plot, rate_plot
from ccrc_lib.views.primer.curves import rates_figure
from ccrc_lib.views.style import BLACK, EBN0_LABEL, series


def limits_in_words(error_rate: float, code_db: float, rcu_db: float, converse_db: float) -> str:
    """In words, the Eb/N0 that a code and the limits need. A curve may never get there."""
    words = f"For an error rate of {scientific(error_rate)}, "
    words += f"any code needs at least about {converse_db:.2f} dB"
    if math.isfinite(rcu_db):
        words += f", and the RCU curve {rcu_db:.2f} dB."
    else:
        words += ". Random codes never get there: with so few check bits they repeat a codeword."
    if math.isnan(code_db):
        return f"{words} This code's union bound does not cross that rate within the figure."
    gaps = f"{code_db - converse_db:.2f} dB from the converse"
    if math.isfinite(rcu_db):
        side = "from" if code_db >= rcu_db else "ahead of"
        gaps = f"{abs(code_db - rcu_db):.2f} dB {side} the RCU curve, and {gaps}"
    return f"{words} This code's union bound needs **{code_db:.2f} dB**: {gaps}."


def limits_figure(link: Link, bound: pd.DataFrame, lists: pd.DataFrame, target: float) -> Plot:
    """The two limits, the union bound, and the simulated rates, down to past `target`."""
    fine = np.linspace(bound["ebn0_db"].min(), bound["ebn0_db"].max(), 41)
    limits = finite_length_bounds(link.sent_bits, link.k, ebn0_db=fine)
    rates = map(binomial_rate, lists["errors"], lists["frames"])
    points = list(zip(lists["ebn0_db"], rates, strict=True))
    name = f"({link.sent_bits},{link.k}) code"
    curves: dict[str, tuple[ArrayLike, ArrayLike]] = {
        f"{name}: union bound": (bound["ebn0_db"], bound["upper"].where(bound["upper"] < 1)),
        "RCU (approximation)": (fine, limits.rcu),
        "converse": (fine, limits.converse),
    }
    measured = {f"{name}: list decoder": points}
    return rates_figure(measured, curves, ylabel="Frame error rate", ylim=(target / 10, 1))


def list_cost_figure(lists: pd.DataFrame) -> Plot:
    """The mean number of paths tried against Eb/N0, from a table of `list_runs`."""
    figure, ax = rate_plot("Mean number of paths tried", EBN0_LABEL, size=(6.0, 3.6))
    ax.plot(lists["ebn0_db"], lists["mean_list"], **series(0))
    ax.set_ylim(bottom=1)
    return Plot(figure, lists[["ebn0_db", "mean_list"]])


def gaps_figure(gaps: pd.DataFrame) -> Plot:
    """`gaps` has the columns memory, degree and gap_db."""
    figure, ax = degree_plot("Union bound's gap to the RCU curve (dB)", "linear")
    for index, (memory, rows) in enumerate(gaps.groupby("memory")):
        ax.plot(rows["degree"], rows["gap_db"], label=f"memory {memory}", **series(index))
    ax.axhline(0, color=BLACK, linewidth=1)
    ax.legend()
    return Plot(figure, gaps)
