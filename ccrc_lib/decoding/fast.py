"""Decode on 8-bit levels, 64 frames or 64 pieces of a long frame at a time.

A frame that this cannot be trusted with goes to the exact decoder: one whose LLRs do not fit 8
bits, whose pieces disagree where they meet, or whose path does not begin and end as it must.
"""

from fractions import Fraction
from functools import lru_cache

import numpy as np

from ccrc_lib.decoding.batches import watched
from ccrc_lib.decoding.exact import STATES_AT_ONCE, decode_exact
from ccrc_lib.decoding.kernels.integer_viterbi import LANES, best_paths, butterflies_of, separated
from ccrc_lib.decoding.kernels.rounding import rounded
from ccrc_lib.decoding.received import as_floats, by_stage
from ccrc_lib.model.code import ConvCode
from ccrc_lib.runtime.arrays import Array, Bits

# A piece and its overlap on each side, in merge depths.
_PIECE = 24
_MARGIN = 2
_FEWEST_LANES = 8  # With fewer, the exact decoder's vectors across states are quicker.
_MOST_DECISION_WORDS = 1 << 23  # 64 MiB for the 64 lanes.
_LEVELS_AT_ONCE = 1 << 21  # So many bytes stay in the cache from rounding to decoding.
_STATES_AT_ONCE = 4 * STATES_AT_ONCE  # Integer updates are so much quicker than exact ones.
# However few are filled, the 64 lanes take as long as 5 to 10 exact frames, or twice that if the
# metrics need 16 bits or outgrow the cache. Setting up takes as long as some 2,000 exact stages.
_LANES_THAT_PAY = 16
_STAGES_THAT_PAY = 4096


@lru_cache(maxsize=64)
def merge_depth(code: ConvCode) -> int:
    """Stages after which survivors have all but surely merged: 4K / (1 - rate), at most 64K."""
    return int(4 * (code.memory + 1) / max(1 - code.rate, Fraction(1, 16)))


@lru_cache(maxsize=64)
def fast_batch(code: ConvCode, length: int) -> int:
    """The frames to pass `decode_fast` at once, or 0 where the exact decoder must serve."""
    depth = merge_depth(code)
    pieces = _pieces(code, length)
    states = 1 << code.memory
    stages = (length if pieces == 1 else _PIECE * depth) + 2 * _MARGIN * depth
    if stages * states > _MOST_DECISION_WORDS:
        return 0
    # A last bit that is sent only once needs finer steps than a low rate leaves room for.
    last_weight = code.trellis.weights[(length - 1) % code.period, states]
    if code.termination == "truncated" and 2 * code.rate < 1 and last_weight == 1:
        return 0
    lanes = min(_LEVELS_AT_ONCE // (stages * code.outputs), _STATES_AT_ONCE // (stages * states))
    return max(1, LANES * max(1, lanes // LANES) // pieces)


def is_worth_rounding(code: ConvCode, frames: int, length: int) -> bool:
    """Whether `frames` messages of `length` bits are enough for the fast path to be quicker."""
    lanes = _LANES_THAT_PAY if code.outputs <= 3 and code.memory <= 8 else 2 * _LANES_THAT_PAY
    return frames * length >= _STAGES_THAT_PAY and frames * _pieces(code, length) >= lanes


def decode_fast(code: ConvCode, rows: Array, length: int) -> Bits:
    """Nearly the most likely messages (frames, length) for LLRs (frames, sent bits)."""
    levels, trusted = _levels(code, rows)
    pieces = _pieces(code, length)
    memory = code.memory
    if len(rows) * pieces < _FEWEST_LANES:
        # The same levels give a batch's answers.
        return decode_exact(code, np.where(trusted[:, None], levels, rows), length)
    # In each frame: the bits of the start state, and then those that enter the register.
    if pieces == 1:
        sources, lead = _frame_sources(code, length)
        sent = levels.shape[1]
        entering = _paths(code, levels, np.arange(0, levels.size, sent), sent, sources)[:, lead:]
    else:
        entering, joined = _in_pieces(code, levels, length, pieces)
        trusted &= joined
    start = entering[:, length : length + memory] if code.termination == "tail-biting" else 0
    if (misplaced := entering[:, :memory] != start).any():
        trusted &= ~misplaced.any(axis=1)
    messages = entering[:, memory : memory + length]
    for tap in range(memory):  # With feedback, the message is what entered less what was fed back.
        if (code.feedback or 0) >> tap & 1:
            messages = messages ^ entering[:, tap : tap + length]
    if not trusted.all():
        messages[~trusted] = decode_exact(code, rows[~trusted], length)
    return messages


def _levels(code: ConvCode, rows: Array) -> tuple[Array, Array]:
    """LLRs (frames, n) as int8, and whether each frame is served well by them."""
    floats = as_floats(rows)
    # A weaker code works at a higher SNR, where it needs finer steps and less range.
    typical = min(max(60 * float(code.rate), 20.0), 40.0)
    levels, fits = rounded(floats, typical)
    if len(others := np.flatnonzero(~fits)):
        # Their scale alone may have been beyond float32.
        exponents = np.frexp(abs(floats[others]).max(axis=1, keepdims=True))[1]
        levels[others], fits[others] = rounded(np.ldexp(floats[others], -exponents), typical)
    return levels, fits


def _pieces(code: ConvCode, length: int) -> int:
    """The lanes that a frame takes. A frame of a few pieces is not worth their overlaps."""
    pieces = -(-(length + code.tail) // (_PIECE * merge_depth(code)))
    return pieces if pieces > 4 else 1


@lru_cache(maxsize=16)
def _frame_sources(code: ConvCode, length: int) -> tuple[Array, int]:
    """The `sources` of `best_paths` for a whole frame, and the stages that precede the frame.

    An end is left free by `memory` erased stages, through which all states are equally near to 0.
    """
    mask = code.sent_mask(length)
    sources = 2 * np.where(mask, mask.cumsum().reshape(mask.shape), 0) + code.invert
    if code.termination != "tail-biting":
        return np.pad(sources, [(0, code.memory - code.tail), (0, 0)]), 0
    depth = merge_depth(code)
    wrapped = sources[np.arange(-depth, length + depth) % length]
    return np.pad(wrapped, [(code.memory, code.memory), (0, 0)]), code.memory + depth


def _in_pieces(code: ConvCode, levels: Array, length: int, pieces: int) -> tuple[Bits, Array]:
    """The entering bits of frames cut into overlapping pieces, and whether the pieces agree."""
    memory = code.memory
    core = _PIECE * merge_depth(code)
    margin = _MARGIN * merge_depth(code)
    stages = length + code.tail
    by_stages = by_stage(code, levels, stages)
    beyond = pieces * core - stages + margin
    padded = np.hstack([by_stages[:, -margin:], by_stages, by_stages[:, :beyond]])
    if code.termination != "tail-biting":
        # Sure zeros before the frame, and after its tail, draw the path to state 0.
        padded[:, :margin] = 127
        padded[:, -beyond:] = 127 if code.tail else 0
    starts = np.arange(len(levels))[:, None] * padded.shape[1] + np.arange(pieces) * core
    width = (core + 2 * margin) * code.outputs
    sources = np.pad(
        2 * np.arange(1, width + 1).reshape(-1, code.outputs), [(memory, memory), (0, 0)]
    )
    paths = _paths(code, padded, starts.ravel() * code.outputs, width, sources)
    paths = paths.reshape(len(levels), pieces, -1)[:, :, memory + margin : -memory - margin]
    joined = (paths[:, :-1, core:] == paths[:, 1:, :memory]).all(axis=(1, 2))
    entering = np.hstack([paths[:, 0, :memory], paths[:, :, memory:].reshape(len(levels), -1)])
    return entering, joined & ~entering[:, memory + length : memory + stages].any(axis=1)


def _paths(code: ConvCode, levels: Array, starts: Array, width: int, sources: Array) -> Bits:
    """`best_paths`, run to its end, as one row of bits for each start."""
    # With more outputs or states, the right path can fall further behind than a byte can say.
    top = np.uint8(255) if code.outputs <= 3 and code.memory <= 12 else np.uint16(65535)
    step = LANES * max(1, _STATES_AT_ONCE // (LANES * len(sources) << code.memory))
    packed = np.empty((-(-len(starts) // LANES) * 8, code.memory + len(sources)), np.uint8)
    butterflies = butterflies_of(code.trellis)
    search = best_paths(
        butterflies, code.memory, levels.ravel(), starts, width, sources, top, step, packed
    )
    for _ in watched(range(0, len(starts), step)):
        next(search, None)
    return separated(packed)[: len(starts)]
