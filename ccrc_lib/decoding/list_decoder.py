"""CRC-aided list decoding: the likeliest path that passes the check."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.decoding.batches import share_out
from ccrc_lib.decoding.exact import costs_to_go, cycle_bounds
from ccrc_lib.decoding.kernels.float_viterbi import WIDTH, Tables, tables_of
from ccrc_lib.decoding.kernels.list_viterbi import Problem, search_lists
from ccrc_lib.decoding.mistakes import filled_gaps, warn_if_muted, warn_if_unsigned
from ccrc_lib.decoding.received import as_llr, rescale_extremes, stage_rows
from ccrc_lib.decoding.viterbi import decode_unchecked, lead_in
from ccrc_lib.model.link import Link, require_link
from ccrc_lib.model.trellis import Trellis
from ccrc_lib.notation.bits import as_rows, like_frames
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import BudgetError, InputError, whole_number
from ccrc_lib.runtime.progress import progress

MAX_PATHS = 1 << 22
"""The most paths tried in one frame, at about 200 bytes each."""
MAX_NODES = 1 << 27
"""The most stages × states, at 8 bytes each."""

_NODES_KEPT = 1 << 23  # 100 MB for the trellises of a tail-biting frame's start states.
_NODES_PER_TASK = 1 << 22  # About a millisecond of Viterbi passes, and then the searches.


@dataclass(frozen=True, eq=False, repr=False)
class ListDecoded(Displayed):
    """What `list_decode` found in each frame.

    >>> link = Link("7,5", "x^3+x+1", k=4)
    >>> bool(list_decode(link, 1.0 - 2.0 * link.encode("1011")).passed)
    True
    """

    bits: Bits
    """(..., k): the information bits; those of the likeliest path where none passed."""
    passed: Array
    """bool (...): whether a path in the list passed the CRC."""
    tried: Array
    """int (...): the paths checked, so the winner's rank where one passed."""

    def summary(self) -> dict[str, str]:
        """How many frames passed, and how many of those needed the list, as text."""
        return {
            "frames": f"{self.passed.size:,}",
            "passed": f"{self.passed.sum():,}",
            "passed after the first path": f"{(self.passed & (self.tried > 1)).sum():,}",
        }

    def __repr__(self) -> str:
        return f"ListDecoded({', '.join(f'{k}: {v}' for k, v in self.summary().items())})"


def list_decode(
    link: Link, llr: ArrayLike, list_size: int = 32, *, workers: int | None = None
) -> ListDecoded:
    """The best path that passes the CRC, among the `list_size` likeliest codewords of the code.

    `llr` is (..., link.sent_bits). Only frames whose Viterbi path fails are searched further,
    and only until a path passes. A list of 2^n is maximum likelihood over the valid frames.

    A frame of a link with `stream` may start and end in any state. Its last LLRs are those of the
    next frame's first bits, and may be left off.

    Args:
        workers: Threads; all cores by default.

    Returns:
        Each frame's information bits, whether they passed, and the paths tried.

    Raises:
        InputError: The LLRs are unsigned, hold NaN, or are not as many as the link sends.
        BudgetError: The trellis, or the paths tried in one frame, would not fit in memory.

    >>> link = Link("7,5", "x^3+x+1", k=4)
    >>> llr = 1.0 - 2.0 * link.encode("1011")
    >>> llr[:3] *= -1
    >>> result = list_decode(link, llr, list_size=4)
    >>> result.bits.tolist(), int(result.tried)
    ([1, 0, 1, 1], 2)
    """
    link = require_link(link)
    llr = as_llr(llr)
    list_size = checked_list_size(link, list_size)
    rows = as_rows(llr)
    fewest = link.frame.own_bits if link.stream else link.sent_bits
    if not fewest <= rows.shape[1] <= link.sent_bits:
        advice = filled_gaps(link.code, rows) or "pass only the sent bits, along the last axis"
        sizes = f"{fewest} to {link.sent_bits}" if fewest < link.sent_bits else fewest
        raise InputError(f"this link takes {sizes} LLRs a frame, not {rows.shape[1]}: {advice}")
    warn_if_muted(rows)
    warn_if_unsigned(rows)
    if link.stream:
        rows = np.pad(rows, [(0, 0), (0, link.sent_bits - rows.shape[1])])
    # Certainties must be finite before the copies of a repeated bit are added up.
    rows = link.frame.decoder_llr(rescale_extremes(rows) if link.sent or link.order else rows)
    inputs, tried = best_passing(link, rows, list_size, workers, link.stream)
    bits, passed = link.read(like_frames(inputs, llr))
    return ListDecoded(bits, passed[()], like_frames(tried, llr)[()])


def best_passing(
    link: Link, llr: Array, list_size: int, workers: int | None, free_ends: bool = False
) -> tuple[Bits, Array]:
    """The encoder inputs (frames, n) and `tried`, for rows of `link.frame.decoder_llr`.

    `list_size` comes from `checked_list_size`. With `free_ends`, a frame is cut from a stream.
    """
    code = link.frame.decoder_code
    lead = lead_in(code, "unknown" if free_ends else "zero")
    decoder = code.replace(termination="truncated") if free_ends else code
    length = link.stages if free_ends else link.n
    inputs = decode_unchecked(decoder, llr, "exact", length=length, workers=workers, lead=lead)
    inputs = inputs[:, : lead + link.n]
    if lead and (readback := link.code.readback):
        # Such a message depends on the state before it, which no syndrome of the inputs sees.
        if list_size > 1:
            raise InputError("a stream of a code from parity checks takes only `list_size=1`")
        inputs[:, lead:] = link.code.serial_inputs(readback.encode(inputs)[:, lead:])
    inputs = inputs[:, lead:]
    tried = np.ones(len(inputs), np.int64)
    if list_size > 1 and len(failed := np.flatnonzero(~link.read(inputs)[1])):
        step = max(1, _NODES_PER_TASK // (link.stages << code.memory))
        problem = _problem(link, list_size, free_ends)

        def search(first: int) -> None:
            group = failed[first : first + step]
            inputs[group], tried[group] = _search(link, problem, inputs[group], llr[group])

        share_out(search, range(0, len(failed), step), workers)
    return inputs, tried


def checked_list_size(link: Link, list_size: int) -> int:
    """`list_size` as an int. Raises `BudgetError` if a list needs more of the trellis than fits."""
    list_size = whole_number(list_size, "list_size", 1)
    nodes = link.stages << link.code.serial.memory
    if link.frame.checks and list_size > 1 and nodes > MAX_NODES:
        raise BudgetError(
            f"a list decoder keeps the whole trellis, and this one has {nodes:,} nodes, above the "
            f"limit of {MAX_NODES:,}. Use a shorter frame or a code of less memory"
        )
    return list_size


def _search(link: Link, problem: Problem, inputs: Bits, llr: Array) -> tuple[Bits, Array]:
    """For each frame: the inputs that passed, or else `inputs`, and the number of paths tried."""
    code = link.frame.decoder_code
    # Paths that differ only in the next frame's bits are one entry of the list.
    stages = link.n if problem.free_start else link.stages
    tables = _tables(code.trellis)
    states = code.trellis.states
    slots = min(max(_NODES_KEPT // (stages * tables.states), 1), states) if problem.biting else 1
    words = np.zeros((len(llr), stages), np.uint8)
    words[:, : link.n] = inputs
    tried = np.zeros(len(llr), np.int64)
    llrs = stage_rows(code, llr, link.n)
    if problem.biting:
        bounds = cycle_bounds(code.trellis, llrs).reshape(len(llr), states, -1).min(axis=2)
    elif problem.free_start:
        bounds = (
            costs_to_go(code.trellis, llrs[:, stages:]).reshape(len(llr), states, -1).min(axis=2)
        )
        llrs = llrs[:, :stages].copy()
    else:
        bounds = np.zeros((len(llr), 1 if code.tail else states))
    with progress("Searching lists", 1) as advance:
        for _ in search_lists(tables, problem, llrs, bounds, slots, words, tried):
            advance(0)  # A chance to cancel.
            if tried.max() > MAX_PATHS:
                raise BudgetError(
                    f"none of a frame's best {MAX_PATHS:,} paths passes the CRC, and no more "
                    f"fit in memory. Use a `list_size` of at most {MAX_PATHS:,}"
                )
    return words[:, : link.n], tried


@lru_cache(maxsize=16)
def _tables(trellis: Trellis) -> Tables:
    """A small trellis is repeated to fill two vectors. Every copy has the same margins."""
    size = max(4 * WIDTH, 2 * trellis.states)
    labels = np.resize(trellis.labels, size)
    inputs = np.resize(trellis.inputs, size)
    return tables_of(replace(trellis, memory=size.bit_length() - 2, labels=labels, inputs=inputs))


def _problem(link: Link, list_size: int, free_ends: bool) -> Problem:
    trellis = link.frame.decoder_code.trellis
    syndromes = link.frame.syndromes([link.crc.koopman if link.crc else 0])[0]
    # A preset or a mask moves the syndrome of every valid frame alike.
    valid = np.flatnonzero(link.inputs(np.zeros(link.k, np.uint8)))
    target = np.bitwise_xor.reduce(syndromes[valid])
    biting = trellis.termination == "tail-biting"
    first_turn = trellis.memory if free_ends and not link.code.serial.feedback else 0
    # One path beyond `MAX_PATHS` shows that a frame needs more than fit.
    return Problem(
        trellis.inputs,
        syndromes,
        target,
        biting,
        min(list_size, MAX_PATHS + 1),
        free_ends,
        first_turn,
    )
