"""Bound, estimate and plain simulation across the whole curve."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.ticker import LogLocator

from ccrc_lib.rates.undetected import UndetectedRate
from ccrc_lib.reports.gains import ratio
from ccrc_lib.simulation.measurement import Measurement
from ccrc_lib.views.plots import Plot, draw_measured, new_plot, on_log_axis, rate_plot
from ccrc_lib.views.style import BLACK, GREEN, GREY, PURPLE, series


def whole_curve(rate: UndetectedRate, simulated: Sequence[Measurement]) -> Plot:
    """The estimate and its two bounds, under the frame error rate, with simulated points."""
    figure, ax = rate_plot(size=(7.0, 5.2))
    snr = rate.snr_db
    m = rate.bound.spectrum.link.m
    papers = rate.bound.at(snr, tail="inner").upper
    ax.plot(snr, rate.frame_error_rate, color=GREY, label="wrong frames, before the check")
    ax.plot(snr, rate.frame_error_rate / 2**m, ":", color=GREY, label=f"$2^{{-{m}}}$ of them")
    ax.plot(snr, papers, "-.", color=PURPLE, label="bound with the paper's tail")
    ax.plot(snr, rate.upper, "--", color=BLACK, label="bound with the CRC's own tail")
    ax.fill_between(snr, on_log_axis(rate.low), rate.high, color=GREEN, alpha=0.3, lw=0)
    ax.plot(snr, rate.value, color=GREEN, label="estimate, with its 95% interval")
    data = pd.DataFrame(rate.rows()).drop(columns="ebn0_db").assign(papers_bound=papers)
    if simulated:
        columns = ["snr_db", "undetected_rate", "undetected_rate_low", "undetected_rate_high"]
        points = pd.DataFrame([point.row() for point in simulated], columns=columns)
        draw_measured(ax, *points.to_numpy().T, color=BLACK, mfc="white", label="plain simulation")  # type: ignore[misc]
        data = data.merge(points, how="left")
    ax.set_ylim(top=3)
    ax.legend(loc="lower left")
    return Plot(figure, data)


def gains_figure(rates: Mapping[int, tuple[UndetectedRate, UndetectedRate]]) -> Plot:
    """For each degree, the existing CRC's rate over the designed one's, by frame error rate."""
    ylabel = "Undetected errors, existing CRC over designed"
    figure, ax = new_plot("Frame error rate before the check", ylabel, xscale="log", yscale="log")
    tables = []
    for index, (degree, (existing, designed)) in enumerate(rates.items()):
        gain, low, high = ratio(designed, existing)
        aside = existing.frame_error_rate * 1.15 ** (index - len(rates) / 2)
        draw_measured(
            ax, aside, gain, low, high, f"degree {degree}", **series(index), linestyle="-"
        )
        table = pd.DataFrame({"degree": degree, "frame_error_rate": existing.frame_error_rate})
        by_the_bounds = existing.upper / designed.upper
        tables.append(table.assign(gain=gain, low=low, high=high, by_the_bounds=by_the_bounds))
    ax.axhline(1, color=GREY, linewidth=1)
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.invert_xaxis()
    ax.legend(loc="upper left")
    return Plot(figure, pd.concat(tables, ignore_index=True))
