"""Error bursts, rankings, counts of work, approximations and cycles of residues."""

from collections.abc import Mapping, Sequence
from itertools import chain, cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ccrc_lib.runtime.arrays import Bits
from ccrc_lib.simulation.intervals import Rate
from ccrc_lib.views.diagrams.sketch import arrow, box, sketch, write
from ccrc_lib.views.plots import (
    LINE_STYLES,
    draw_measured,
    legend_above,
    new_plot,
    on_log_axis,
    rate_plot,
)
from ccrc_lib.views.style import COLOURS, GREY, literal, new_figure, series

_FRAMES_SHOWN = 12
# Beyond these, rings no longer fit across a page.
_LONGEST_RING = 16
_MOST_RINGS = 6
_BENT = "arc3,rad=-0.2"


def burst_plot(errors: Mapping[str, Bits]) -> Figure:
    """For each channel's errors (frames, n): where they fall, and how far apart."""
    figure, axes = new_figure(len(errors), 2, (7.0, 4.6), sharex="col", width_ratios=(2, 1))
    for (name, wrong), (raster, spacing), colour in zip(errors.items(), axes, cycle(COLOURS)):
        failed = [np.flatnonzero(row) for row in wrong if row.any()] or [np.zeros(0, int)]
        raster.eventplot(failed[:_FRAMES_SHOWN], color=colour, linelengths=0.7, lw=0.8)
        raster.set(ylabel="Wrong frames", yticks=[], xlim=(0, wrong.shape[1]))
        raster.set_title(literal(name), loc="left")
        edges = 2 ** np.arange(wrong.shape[1].bit_length() + 1)
        spacing.hist(np.concatenate([*map(np.diff, failed)]), edges, color=colour)
        spacing.set(xscale="log", ylabel="Wrong bits")
    raster.set_xlabel("Position of each wrong bit")
    spacing.set_xlabel("Bits to the next wrong one")
    return figure


def ranking_plot(rates: pd.DataFrame, marked: Mapping[str, Sequence[str]]) -> Figure:
    """One point a row, first column against second. `marked` maps legend entries to rows."""
    figure, ax = new_plot(rates.columns[0], rates.columns[1])
    ax.loglog(*rates.to_numpy().T, "o", color=GREY, mfc="none", label="candidates")
    for index, (label, rows) in enumerate(marked.items()):
        points = rates.loc[list(rows)].to_numpy().T
        ax.plot(*points, ls="", ms=8 - 2 * index, label=literal(label), **series(index))
    low, high = np.log10(ax.get_xlim())
    ax.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
    ax.tick_params("x", which="minor", labelbottom=False)
    legend_above(figure)
    return figure


def count_plot(ylabel: str, *tables: pd.DataFrame) -> Figure:
    """One panel a table, and in it one marked line a column against the table's named index."""
    figure, axes = new_figure(1, len(tables), (7.0, 3.6), sharey=True, squeeze=False)
    for ax, table in zip(axes[0], tables, strict=True):
        for index, (label, column) in enumerate(table.items()):
            counts = column.dropna().astype(float)
            ax.semilogy(counts.index, on_log_axis(counts), label=literal(label), **series(index))
        ax.set_xlabel(str(table.index.name))
        ax.locator_params("x", nbins=8, integer=True, steps=[1, 2, 4, 10])
    axes[0, 0].set_ylabel(ylabel)
    legend_above(figure)
    return figure


def curve_plot(
    curves: pd.DataFrame, ylabel: str, measured: Mapping[float, Rate] | None = None
) -> Figure:
    """One line a column against Es/N0, broken where it is not positive, and simulated points."""
    figure, ax = rate_plot(ylabel, size=(7.0, 3.8))
    for (label, values), dashes in zip(curves.items(), cycle(LINE_STYLES)):
        ax.plot(curves.index, on_log_axis(values), linestyle=dashes, label=literal(label))
    if measured:
        points = np.transpose([(x, r.value, r.low, r.high) for x, r in measured.items()])
        draw_measured(ax, *points, label="simulated", color="black")  # type: ignore[misc]
    legend_above(figure)
    return figure


def cycle_diagram(cycles: Sequence[Sequence[str]]) -> Figure:
    """Each cycle as a ring of labels, clockwise from the top. Long or many cycles are cut short."""
    lines = max(chain(*cycles), key=len).splitlines()
    size = complex(0.14 + 0.08 * max(map(len, lines)), 0.08 + 0.14 * len(lines))  # In inches.
    left = 0.0
    with sketch(None, 1, (0.2, 0.2), 0.2) as ax:
        for labels, colour in zip(cycles[:_MOST_RINGS], COLOURS, strict=False):
            ring = labels if len(labels) <= _LONGEST_RING else [*labels[:4], "…", labels[-1]]
            # A circumference has room for each label and its arrow.
            radius = (size.real + 0.36) * max(len(ring), 3.5) / (2 * np.pi)
            centre = left + radius
            left += 2 * radius + size.real + 0.25
            write(ax, centre + 1j * (radius + size.imag + 0.1), f"size {len(labels):,}")
            turns = np.exp(-2j * np.pi * np.arange(len(ring)) / len(ring))
            places = centre + 1j * radius * turns if len(ring) > 1 else [centre]
            for label, before, place in zip(ring, np.roll(places, 1), places, strict=True):
                node = box(ax, place, size, "white", colour)
                write(ax, place, literal(label), size=9)
                if before != place:
                    arrow(ax, before, place, patchB=node, color=colour, connectionstyle=_BENT)
        if len(cycles) > _MOST_RINGS:
            top = 1j * (ax.dataLim.y1 + 0.3)
            write(ax, top, f"{_MOST_RINGS} of the {len(cycles):,} cycles", "left", size="large")
    return ax.figure  # type: ignore[return-value]
