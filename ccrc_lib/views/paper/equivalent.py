"""The equivalent encoder and errors of several events: the paper's Table I and Figs. 2 to 4."""

import re
from collections.abc import Sequence
from itertools import chain, pairwise

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ccrc_lib import gf2
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.crc import CRC
from ccrc_lib.paper.equivalent import (
    DETECTABLE_ZERO,
    NON_ZERO,
    ZERO,
    Step,
    equivalent_code,
    event_spans,
    state_kind,
    state_residue,
)
from ccrc_lib.views.diagrams import encoder_diagram, trellis_diagram
from ccrc_lib.views.diagrams.encoder import INCHES_PER_UNIT
from ccrc_lib.views.diagrams.parts import output_text
from ccrc_lib.views.diagrams.sketch import arrow, write
from ccrc_lib.views.diagrams.trellis import label_branch
from ccrc_lib.views.style import BLACK, BLUE, GREEN, VERMILION, new_figure

# Top to bottom. No branch joins the outer two.
_BANDS = {ZERO: (BLUE, "s"), NON_ZERO: (VERMILION, "o"), DETECTABLE_ZERO: (GREEN, "D")}
_TITLE_UNITS = 9  # The width of the longest title.
_MEASURES_INCHES = 0.8  # The room below a path for its dimension lines.


def trace_table(code: ConvCode, crc: CRC, steps: Sequence[Step]) -> pd.DataFrame:
    """A trace in the layout of Table I, with the weight sent and the CRC residue added."""
    rows = [
        {
            "kind of state": step.kind,
            "equivalent state": f"{step.state:0{code.memory + crc.degree}b}",
            "equivalent input": str(step.input),
            "original state": f"{step.inner_state:0{code.memory}b}",
            "original input": str(step.inner_input),
            "weight sent": step.weight,
            "residue": f"{state_residue(crc, step.state):0{crc.degree}b}",
        }
        for step in steps
    ]
    rows[-1] |= {"equivalent input": "", "original input": ""}
    return pd.DataFrame(rows).rename_axis("time")


def events_on_trellis(code: ConvCode, steps: Sequence[Step]) -> Figure:
    """An error on the original code's trellis, with its events and gaps measured off (Fig. 2)."""
    figure, ax = new_figure(size=(7.0, 3.6 if code.memory < 4 else 5.0))
    bits = [step.inner_input for step in steps[: -code.memory - 1]]
    if code.memory <= 6:
        paths = {"sent": [0] * len(bits), "decoded": bits}
        trellis_diagram(code, len(bits), paths, labels=False, ax=ax)
        for stage, branch in enumerate(code.path(bits) if len(steps) * code.outputs < 50 else ()):
            if branch:
                label_branch(ax, code, stage, branch, output_text(code, branch, stage), 0.5)
    else:  # Too many branches to draw, so only the two paths appear.
        ax.plot([0] * len(steps), marker="o", label="sent")
        ax.plot([gf2.reverse(s.inner_state, code.memory) for s in steps], "s-", label="decoded")
        ax.set(xlabel="Stage", ylabel="State")
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
        ax.invert_yaxis()
    _measure_events(figure, ax, steps)
    return figure


def states_by_kind(code: ConvCode, crc: CRC, steps: Sequence[Step]) -> Figure:
    """An error's path through the equivalent encoder's three kinds of state (Fig. 4).

    A large encoder shows only the states that the path visits.
    """
    memory = code.memory + crc.degree
    shown = range(1 << memory) if memory <= 4 else sorted({step.state for step in steps})
    bands = {kind: [s for s in shown if state_kind(code, crc, s) == kind] for kind in _BANDS}
    order = list(chain(*bands.values()))
    figure, ax = new_figure(size=(7.0, 1.7 + 0.2 * len(order)))
    rows = [order.index(step.state) for step in steps]
    ax.plot(rows, color=BLACK, lw=1.2)
    top = -0.5
    for kind, (colour, marker) in _BANDS.items():
        ax.axhspan(top, top + len(bands[kind]), color=colour, alpha=0.1, lw=0)
        top += len(bands[kind])
        marked = [step.kind == kind for step in steps]
        ax.plot(rows, marker, markevery=marked, color=colour, ms=7, label=f"{kind} state")
    ax.set_yticks(range(len(order)), [f"{state:0{memory}b}" for state in order], size="small")
    ax.locator_params("x", integer=True, nbins=16)
    ax.set(xlabel="Stage", ylabel="State of the equivalent encoder", ylim=(top, -0.5))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    ax.grid(False)
    _measure_events(figure, ax, steps)
    return figure


def merged_encoders(code: ConvCode, crc: CRC) -> Figure:
    """The multiplier by p(x), the encoder it feeds, and the one encoder that does both (Fig. 3)."""
    merged = equivalent_code(code, crc)
    polynomial = re.sub(r"\d\d", r"{\g<0>}", gf2.to_text(crc.full))
    panels = [
        (ConvCode.from_ints([crc.full]), "q", f"(a) Multiply by $p(x)={polynomial}$"),
        (code, "e", f"(b) Then encode with {code}"),
        (merged, "q", f"(c) Both at once: the equivalent encoder {merged}"),
    ]
    figure, axes = new_figure(3)
    for ax, (circuit, source, title) in zip(axes, panels, strict=True):
        encoder_diagram(circuit, ax=ax)
        ax.set_title(title, loc="left")
        ax.texts[0].set_text(f"${source}(x)$")  # In place of "input".
    axes[0].texts[-1].set_text("$e(x)$")  # In place of "output 1".
    # One scale for all three, so that their delay cells match.
    width = max(*(ax.viewLim.width for ax in axes), _TITLE_UNITS)
    heights = [ax.viewLim.height for ax in axes]
    for ax in axes:
        ax.set_xlim(right=ax.viewLim.x0 + width)
    axes[0].get_gridspec().set_height_ratios(heights)
    figure.set_size_inches(width * INCHES_PER_UNIT, (sum(heights) + 1.5) * INCHES_PER_UNIT)
    return figure


def _measure_events(figure: Figure, ax: Axes, steps: Sequence[Step]) -> None:
    """Lengthen the axes downwards, and put dimension lines there for each event and each gap."""
    bottom, top = ax.get_ylim()
    room = (bottom - top) * _MEASURES_INCHES / figure.get_figheight()
    ax.set_ylim(bottom + room)
    level = 1j * (bottom + room / 4)
    spans = event_spans(steps)
    times = sorted(set(chain(*spans)))
    for start, end in pairwise(times):
        text = f"$g={end - start}$"
        if (start, end) in spans:
            i = spans.index((start, end)) + 1
            distance = sum(step.weight for step in steps[start:end])
            text = rf"$\ell_{i}={end - start}$, $d_{i}={distance}$"
        arrow(ax, start + level, end + level, arrowstyle="<->")
        write(ax, (start + end) / 2 + level + 0.35j * room, text, size="small")
    for time in times:
        ax.axvline(time, color="0.5", lw=0.7, ls=":", zorder=0.8)
