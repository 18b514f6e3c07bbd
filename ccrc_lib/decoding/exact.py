"""Maximum-likelihood decoding, for every termination: the algorithm of Viterbi (1967).

A branch costs the sum of |LLR| over the outputs that contradict their LLR's sign. The metric of a
state is the least cost of a path into it, so stage by stage

    M'(s) = min over the two branches b into s of M(the state that b leaves) + cost(b).

Each choice is kept as a decision. Followed back from the best end, they give the cheapest path.

The cost is the path's negative log-likelihood, less a term that all paths share, so that path is
the likeliest. M starts at 0 in state zero and at infinity elsewhere. A zero tail ends in state
zero, and a truncated frame in any; for tail-biting see `_best_cycles`. The kernel `advance` does
the add-compare-select, on `Tables`: the trellis as it is laid out for vector instructions.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ccrc_lib.decoding.batches import watched
from ccrc_lib.decoding.kernels.float_viterbi import WIDTH, Tables, advance, tables_of, trace_back
from ccrc_lib.decoding.received import stage_rows
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.trellis import Trellis
from ccrc_lib.runtime.arrays import Array, Bits, Floats
from ccrc_lib.runtime.errors import InputError

MAX_DECISIONS = 1 << 35
"""The most stages times states of a frame: 4 GiB of decisions."""

STATES_AT_ONCE = 1 << 26
"""The state updates between two looks at an interrupt."""

_LLRS_AT_ONCE = 1 << 18  # As float64, so many stay in the cache.
_TRIES_ALONE = 2  # `cycle_bounds` costs as much as two tries, which settle most frames.
_QUICK_TRIES = 64 * STATES_AT_ONCE  # The updates, if every start were tried, that need no bar.


@lru_cache(maxsize=64)
def exact_batch(code: ConvCode, length: int) -> int:
    """The frames to pass `decode_exact` at once. Raises `InputError` if not even one fits."""
    stages = length + code.tail
    if stages << code.memory > MAX_DECISIONS:
        raise InputError(
            f"a frame of {length:,} bits at memory {code.memory} needs over 4 GiB of decisions. "
            f"Keep to {(MAX_DECISIONS >> code.memory) - code.tail:,} bits. Or use `StreamDecoder`"
        )
    return max(
        1, min(_LLRS_AT_ONCE // (stages * code.outputs), STATES_AT_ONCE // (stages << code.memory))
    )


def decode_exact(code: ConvCode, rows: Array, length: int) -> Bits:
    """The most likely messages (frames, length) for LLRs (frames, sent bits)."""
    tables = tables_of(code.trellis)
    llr = stage_rows(code, rows, length)
    if code.termination == "tail-biting":
        return _best_cycles(code.trellis, llr)
    metrics = np.full((len(llr), tables.states), np.inf)
    metrics[:, 0] = 0
    decisions = survivors(tables, llr, metrics)
    ends = metrics[:, : tables.zero_states if code.termination == "zero" else None].argmin(axis=1)
    return trace_back(tables.inputs, decisions, ends)[:, :length]


def survivors(tables: Tables, llr: Floats, metrics: Floats) -> Bits:
    """The decisions (frames, stages, states / 8), a bit each, for `llr` (frames, stages, outputs).

    `metrics` (frames, states) come as those before the first stage, and are left as the last one's.
    """
    frames, stages, _ = llr.shape
    decisions = np.empty((frames, stages, tables.states // WIDTH), np.uint8)
    step = max(1, STATES_AT_ONCE // max(1, metrics.size))
    llr = np.ascontiguousarray(llr)
    for first in watched(range(0, stages, step)):
        last = min(first + step, stages)
        advance(tables.wrong, tables.places, llr, first, last, metrics, decisions)
    return decisions


def cycle_bounds(trellis: Trellis, llr: Floats) -> Floats:
    """(frames, states of `Tables`): a cost that no cycle through a state can beat, in two passes.

    A cycle through s is a path from s to some state u in mid-frame, and one from u back to s. Add
    any φ(u) to the first and take it from the second: their least costs, each over all u, still add
    up to a bound. With α and β the least costs from and to the frame's ends, φ = (β - α)/2 makes
    both choose the best path's u, and in a long frame the bound is then the cycle's own cost.
    """
    tables = tables_of(trellis)
    early, late = np.array_split(llr, 2, axis=1)
    alpha = np.zeros((len(llr), tables.states))
    survivors(tables, early, alpha)
    to_end = (alpha - costs_to_go(trellis, late)) / 2
    from_start = costs_to_go(trellis, early, -to_end)
    survivors(tables, late, to_end)
    # Each of a path's additions may be off by some last bits of the whole frame's cost.
    rounding = 2.0**-48 * llr.shape[1] * llr.shape[2] * abs(llr).sum(axis=(1, 2))
    return np.asarray(to_end + from_start - rounding[:, None])


def costs_to_go(trellis: Trellis, llr: Floats, ends: Floats | None = None) -> Floats:
    """(frames, states of `Tables`): the least cost from each state through `llr`, to any state.

    `ends`, of the same shape, is what each state costs as the last one.
    """
    back, mirror = _backwards(trellis)
    costs = np.zeros((len(llr), back.states)) if ends is None else ends.take(mirror, axis=1)
    survivors(back, llr[:, ::-1], costs)
    return costs.take(mirror, axis=1)


@lru_cache(maxsize=16)
def _backwards(trellis: Trellis) -> tuple[Tables, Array]:
    """The tables for a frame read from its end, and the number that each state has in them."""
    forwards = tables_of(trellis)
    memory = forwards.states.bit_length() - 1
    mirror = np.arange(2 << memory).reshape([2] * (memory + 1)).T.ravel()
    labels = np.repeat(trellis.labels, forwards.zero_states)[mirror]
    turned = replace(trellis, memory=memory, labels=labels, inputs=forwards.inputs)
    return tables_of(turned), mirror[::2]


def _best_cycles(trellis: Trellis, llr: Floats) -> Bits:
    """The best paths that end where they start, by branch and bound over that state.

    One pass with every start allowed gives, for each state, a cost that no cycle through it can
    beat. If the best path of that pass is a cycle, it is the answer. Otherwise states are tried in
    the order of their bounds, until no bound is below the best cycle found. Where a few tries do
    not settle it, `cycle_bounds` rules out nearly all the rest.
    """
    frames, stages, _ = llr.shape
    tables = tables_of(trellis)
    # In a frame shorter than the register, only a state that repeats the frame starts a cycle.
    states = np.arange(tables.states)
    barred = np.where(states >> stages == states & (tables.states - 1) >> stages, 0.0, np.inf)
    bounds = np.tile(barred, (frames, 1))
    decisions = survivors(tables, llr, bounds)
    bounds += barred
    ends = bounds.argmin(axis=1)
    starts = ends.copy()
    bits = trace_back(tables.inputs, decisions, starts)
    best = np.where(starts == ends, bounds.min(axis=1), np.inf)
    unsettled = np.arange(frames)
    tight = np.empty_like(bounds)
    for tries in watched(range(1, tables.states + 1), _QUICK_TRIES // (stages * bounds.size)):
        unsettled = unsettled[bounds[unsettled].min(axis=1) < best[unsettled]]
        if not len(unsettled):
            break
        tried = bounds[unsettled].argmin(axis=1)
        bounds[unsettled, tried] = np.inf
        metrics = np.where(states == tried[:, None], 0.0, np.inf)
        decisions = survivors(tables, llr[unsettled], metrics)
        costs = metrics[np.arange(len(tried)), tried]
        better = costs < best[unsettled]
        best[unsettled[better]] = costs[better]
        bits[unsettled[better]] = trace_back(tables.inputs, decisions[better], tried[better])
        if tries == _TRIES_ALONE:
            unsettled = unsettled[bounds[unsettled].min(axis=1) < best[unsettled]]
            tight[unsettled] = cycle_bounds(trellis, llr[unsettled])
        if tries >= _TRIES_ALONE:
            bounds[unsettled] += np.where(tight[unsettled] < best[unsettled, None], 0, np.inf)
    return bits
