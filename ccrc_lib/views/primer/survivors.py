"""The Viterbi algorithm in slow motion: every path metric and survivor, and their picture."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ccrc_lib.decoding.received import stage_llrs
from ccrc_lib.model.code import ConvCode
from ccrc_lib.notation.bits import as_bits
from ccrc_lib.runtime.arrays import Bits, Floats
from ccrc_lib.runtime.errors import InputError, whole_number
from ccrc_lib.views.diagrams.parts import (
    drawn_path,
    input_key,
    input_text,
    small_code,
    state_text,
    visited_states,
)
from ccrc_lib.views.diagrams.sketch import INK, write
from ccrc_lib.views.diagrams.trellis import draw_branches, label_branch, trellis_axes
from ccrc_lib.views.plots import Plot
from ccrc_lib.views.primer.coding import bit_text
from ccrc_lib.views.style import BLUE, GREEN, SKY, VERMILION, new_figure

_MOST_STAGES = 24  # More would leave no room for the metrics.


@dataclass(frozen=True, eq=False)
class ViterbiSteps:
    """All that the decoder computes for one frame."""

    code: ConvCode
    received: Floats
    """The LLRs as they were given."""
    metrics: Floats
    """(stages + 1, states): the cost of the best path into each node; infinite if there is none."""
    sums: Floats
    """(stages, branches): the cost of the best path that ends with each branch, win or lose."""
    survivors: list[dict[int, list[int]]]
    """At each time, the branches of the best path into each state, the cheapest state first."""
    bits: Bits
    """The decoded message."""

    @property
    def stages(self) -> int:
        return len(self.sums)


def viterbi_steps(code: ConvCode | str, llr: ArrayLike, length: int | None = None) -> ViterbiSteps:
    """Decode one short frame. A branch costs the sum of |LLR| over the bits that it contradicts.

    With LLRs of ±1, from `hard_llr`, that is the Hamming distance. Of two equal sums, the branch
    with the lower number wins. `length` is the number of message bits, as for `decode`.

    Raises:
        InputError: If the frame or the code is too large to draw, or the code is tail-biting.

    >>> viterbi_steps("7,5", [-1, -1, 1, 1, -1, -1]).metrics[-1].tolist()
    [1.0, inf, inf, inf]
    """
    code = small_code(code, "survivor", 4)
    machine = code.machine
    llrs = stage_llrs(code, llr, length)
    stages = len(llrs) // code.inputs
    if code.termination == "tail-biting" or llrs.ndim != 2 or stages > _MOST_STAGES:
        raise InputError(
            f"survivors are shown for one frame of at most {_MOST_STAGES} stages that starts in "
            'state 0. Use a short message, and `termination="zero"` or "truncated"'
        )
    llrs = np.add.reduceat(llrs, range(0, len(llrs), code.inputs))[:stages]
    signs = 1.0 - 2 * (machine.labels[:, None] >> np.arange(code.outputs) & 1)
    sums = np.maximum(0, -signs * llrs[:, None]).sum(axis=2)
    message_stages = stages - code.tail
    sums[message_stages:, machine.states :] = np.inf  # Only zeros enter the register there.
    metrics = np.full((stages + 1, machine.states), np.inf)
    metrics[0, 0] = 0
    survivors: list[dict[int, list[int]]] = [{0: []}]
    for stage, offers in enumerate(sums):
        offers += np.resize(metrics[stage], len(offers))
        survivors.append({})
        for branch in np.argsort(offers, kind="stable").tolist():
            after = machine.following[branch]
            if offers[branch] < metrics[stage + 1, after]:
                metrics[stage + 1, after] = offers[branch]
                survivors[-1][after] = [*survivors[stage][branch % machine.states], branch]
    best, *_ = survivors[-1].values()
    bits = as_bits("".join(input_text(code, branch) for branch in best[:message_stages]))
    return ViterbiSteps(code, np.asarray(llr, float), metrics, sums, survivors, bits)


def survivors_figure(
    steps: ViterbiSteps, stage: int | None = None, sent: ArrayLike | None = None
) -> Plot:
    """The survivors after `stage` stages, or all, with the path of the message `sent` behind.

    Each branch that lost to the best path is drawn too, with the sum that it offered. The plot's
    table holds the path metrics, with a row for each state and a column for each time.
    """
    code = steps.code
    states = code.machine.states
    stage = steps.stages if stage is None else whole_number(stage, "stage", 0, steps.stages)
    metrics = np.nan_to_num(steps.metrics[: stage + 1], posinf=np.nan)
    form = ".1f" if np.any(steps.received % 1) else ".0f"
    figure, ax = new_figure(size=(min(2.6 + 0.65 * steps.stages, 11), 1.9 + 0.5 * states))

    chosen = set()
    circle = {"boxstyle": "circle,pad=0.25", "fc": "white", "ec": INK, "lw": 0.8}
    for time, paths in enumerate(steps.survivors[: stage + 1]):
        alive = {pair for path in paths.values() for pair in enumerate(path)}
        chosen |= alive
        for state in sorted(paths):
            text = format(metrics[time, state], form)
            write(ax, complex(time, state), text, size="small", bbox=circle)
    draw_branches(ax, code, chosen - alive, color="0.72", linewidths=0.9)
    draw_branches(ax, code, alive, color=INK, linewidths=1.4)
    ax.plot([], color="0.72", label="abandoned")

    if sent is not None:
        truth = visited_states(code, drawn_path(code, sent))
        ax.plot(truth, color=SKY, lw=10, alpha=0.5, zorder=0.5, solid_capstyle="butt", label="sent")
    best = visited_states(code, next(iter(paths.values())))
    name = "decoded" if stage == steps.stages else "best so far"
    ax.plot(best, color=VERMILION, lw=4, alpha=0.8, zorder=0.7, label=name)

    ax.plot([], color=GREEN, label="lost, with its sum")
    for time, branch in np.argwhere(np.isfinite(steps.sums[:stage])):
        if code.machine.following[branch] == best[time + 1] and (time, branch) not in chosen:
            draw_branches(ax, code, [(time, branch)], color=GREEN)
            offered = format(steps.sums[time, branch], form)
            label_branch(ax, code, time, branch, offered, 0.6, color=GREEN)

    trellis_axes(ax, code, len(steps.bits))
    ax.set_xlabel("Stage, and what was received")
    ax.set_xticks(np.arange(steps.stages) + 0.5, _received_texts(steps), minor=True, color=BLUE)
    figure.legend(handles=[*input_key(code, INK), *ax.lines], loc="outside upper center", ncols=3)
    names = pd.Index([state_text(code, state) for state in range(states)], name="state")
    return Plot(figure, pd.DataFrame(metrics.T, names).add_prefix("t = "))


def _received_texts(steps: ViterbiSteps) -> list[str]:
    """For each stage its hard bits, or its soft values one above another."""
    counts = steps.code.sent_mask(len(steps.bits)).sum(axis=1)
    groups = np.split(steps.received, np.cumsum(counts)[:-1])
    if np.all(abs(steps.received) == 1):
        return [bit_text(group < 0) for group in groups]
    return ["\n".join(f"{llr:+.1f}".replace("-", "−") for llr in group) for group in groups]
