"""The explorer's two plots, kept light enough to redraw as a slider moves."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ccrc_lib.reports.explorer.contest import Contest
from ccrc_lib.views import plots
from ccrc_lib.views.style import EBN0_LABEL, GREY, SNR_LABEL, literal, new_figure, raised, series

_LOWEST_RATE = 1e-303  # Near the least float, with room for a margin.
_LEGEND: dict[str, Any] = {"fontsize": 8, "labelspacing": 0.2, "frameon": True, "edgecolor": "none"}


def picture(contest: Contest) -> Figure:
    """Both plots in one static figure."""
    figure, (left, right) = new_figure(1, 2, size=(11.5, 3.8))
    draw_spectra(left, contest)
    draw_curves(right, contest)
    return figure


def draw_spectra(ax: Axes, contest: Contest) -> None:
    """The undetectable codewords of the winner and of the rival."""
    shown = {str(side): side.spectrum for side in (contest.best, contest.reference)}
    entries = plots.draw_spectra(ax, shown)
    ax.set_ylabel("")
    ax.set_title("Undetectable codewords per frame", y=1)
    if ax.patches:
        _decades(ax, 0.5, 20 * ax.dataLim.y1**1.15)  # With room for the legend.
    # Missing bars must not read as zero.
    name, shallow = min(shown.items(), key=lambda item: item[1].max_distance)
    if any(d > shallow.max_distance for spectrum in shown.values() for d in spectrum.counts):
        edges = shallow.max_distance + 0.6, ax.get_xlim()[1]
        label = f"{literal(name)} not counted"
        entries.append(ax.axvspan(*edges, color=GREY, alpha=0.2, linewidth=0, label=label))
    ax.legend(handles=entries, loc="upper left", **_LEGEND)


def draw_curves(ax: Axes, contest: Contest) -> None:
    """Each CRC's proven bound about the operating point, and its estimates."""
    for index, uppers in enumerate(contest.curves):
        side = contest.comparison.sides[index]
        # The rival has one colour, however many winners there are.
        number = 1 if side is contest.reference else 2 * index
        offset_db = contest.offset_db(side)
        ax.plot(
            contest.snrs(side) - offset_db,
            uppers,
            linestyle=plots.LINE_STYLES[number],
            label=literal(side),
            markevery=[],  # Its marker is for the legend alone.
            **series(number),
        )
        rate = contest.measured[index] if contest.measured else side.rates[0]
        value = np.where(rate.low > 0, rate.value, 0)
        plots.draw_measured(
            ax, rate.snr_db - offset_db, value, rate.low, rate.high, **series(number)
        )
    ax.axvline(contest.snr_db, color=GREY, linestyle=":", label="operating point")
    ax.set_xlabel(SNR_LABEL if contest.settings.unit == "Es/N0" else EBN0_LABEL)
    ax.set_title(
        "Undetected error rate: proven bounds (lines) and estimates (markers)", y=1, size=9
    )
    ax.locator_params("x", nbins=7, steps=[1, 2, 5, 10])
    highest = max(ax.dataLim.y1, _LOWEST_RATE)
    _decades(ax, np.clip(ax.dataLim.minposy, _LOWEST_RATE, highest) / 5, highest * 5)
    ax.legend(loc="upper right", **_LEGEND)


def _decades(ax: Axes, low: float, high: float) -> None:
    """A logarithmic axis with no minor ticks and no mathtext, each of which is slow to draw."""
    ax.set(yscale="log", ylim=(low, high))
    ax.set_yticks([], minor=True)
    ax.yaxis.set_major_formatter(_power_text)


def _power_text(tick: float, _: float) -> str:
    """A tick that lies below the axis is labelled too, and may have underflowed to zero."""
    return raised(f"10^{math.log10(tick or 1):.0f}")
