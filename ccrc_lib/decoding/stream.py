"""Decode an endless stream with a fixed delay."""

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.decoding.batches import watched
from ccrc_lib.decoding.exact import MAX_DECISIONS, STATES_AT_ONCE, survivors
from ccrc_lib.decoding.fast import merge_depth
from ccrc_lib.decoding.kernels.float_viterbi import WIDTH, follow, tables_of, trace_back
from ccrc_lib.decoding.mistakes import SAMPLE, filled_gaps, warn_if_muted, warn_if_unsigned
from ccrc_lib.decoding.received import (
    as_llr,
    at_phase,
    by_stage,
    extreme_rows,
    message_length,
    refuse_nan,
    rescale_extremes,
)
from ccrc_lib.decoding.viterbi import lead_in
from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.model.stream_encoder import StreamEncoder
from ccrc_lib.notation.text import warn
from ccrc_lib.runtime.arrays import Array, Bits, Floats
from ccrc_lib.runtime.errors import InputError, whole_number

_MAX_DEPTH = 10**7
_MERGE_DEPTHS_KEPT = 8  # Of LLRs, to rescale: far more than the metrics remember.
_FIRST_LOOK = 64  # Fewer values could seem a mistake by chance.
_LLRS_AT_ONCE = 1 << 18  # As float64, so many stay in the cache.


class StreamDecoder:
    """A Viterbi decoder that decides each bit once `depth` further steps have arrived.

    Its memory depends on `depth` alone, and its output not at all on how the input is cut into
    chunks. Joined, the outputs of `feed` and `flush` are the message, from its first bit.
    `start` and `phase` are those of `decode`, and hold for each frame. The default `depth` is the
    code's merge depth.

    Raises:
        InputError: The code is tail-biting, or `depth` needs over 4 GiB of decisions.

    >>> decoder = StreamDecoder("7,5", depth=2)
    >>> decoder.feed([-1, -1, -1, 1, 1]), decoder.feed([1, -1, 1, -1, -1]), decoder.flush()
    (array([], dtype=uint8), array([1, 0, 1], dtype=uint8), array([], dtype=uint8))
    """

    _held: Bits  # Decided inputs that may turn out to be the tail.
    _waiting: Floats  # The LLRs of a stage that has not wholly arrived.
    _recent: Floats  # The last stages' LLRs, for `_in_range`.
    _opening: Floats  # The frame's first LLRs, for `_look`.
    _received: int  # The frame's LLRs so far.
    _stages: int  # Those decoded so far, the erased ones of `lead_in` among them.
    _unwanted: int  # The bits of `lead_in` that are still to be dropped.
    _readback: StreamEncoder | None

    def __init__(
        self, code: ConvCode | str, depth: int | None = None, *, start: str = "zero", phase: int = 0
    ) -> None:
        self.code = as_code(code)
        if self.code.termination == "tail-biting":
            raise InputError(
                "a tail-biting frame's first bits depend on its last, so it cannot be decoded as "
                'a stream. Use `decode`, or `termination="truncated"`'
            )
        self._phased = at_phase(self.code, phase)
        self._lead = lead_in(self.code, start)
        self.start = "unknown" if self._lead else "zero"
        self.phase = int(phase)
        self._serial = self._phased.serial
        inputs = self.code.inputs
        deepest = min(_MAX_DEPTH, MAX_DECISIONS >> self._serial.memory) // inputs
        usual = -(-merge_depth(self._serial) // inputs)
        self.depth = whole_number(usual if depth is None else depth, "depth", 0, deepest)
        self._delay = self.depth * inputs
        self._tables = tables_of(self._serial.trellis)
        self._is_wary = True
        self._kept = _MERGE_DEPTHS_KEPT * merge_depth(self._serial)
        self._restart()

    def feed(self, llr: ArrayLike) -> Bits:
        """Take the next LLRs, any number of them, and return the bits that they settle.

        Raises:
            InputError: `llr` is unsigned, holds NaN, or has several axes. Nothing is then taken.
        """
        chunk = as_llr(llr)
        if chunk.ndim != 1:
            raise InputError(f"a stream takes LLRs of one axis, not {chunk.shape}: use decode")
        refuse_nan(chunk)
        self._watch(chunk)
        step = min(_LLRS_AT_ONCE, STATES_AT_ONCE // self._tables.states)
        decided = [self._held]
        for first in watched(range(0, len(chunk), step)):
            piece = chunk[first : first + step].astype(np.float64)
            self._waiting = np.concatenate([self._waiting, piece])
            self._received += len(piece)
            decided.append(self._advance(self._complete_stages()))
        # Any of the last stages may turn out to be the tail.
        bits = np.concatenate(decided)
        ready = max(0, len(bits) - max(0, self._serial.tail - self._delay))
        self._held = bits[ready:].copy()
        return self._message(bits[:ready])

    def flush(self, length: int | None = None) -> Bits:
        """End the frame, return its remaining bits, and be ready for the next frame.

        `length` is the whole message's, where puncturing leaves it open.

        Raises:
            InputError: The LLRs so far fit no frame. More may still be fed.
        """
        if not self._received:
            return self._held
        if self._is_wary:
            self._look(is_last=True, length=length)
        tail = self._serial.tail
        stages = self._lead + message_length(self._phased, self._received, length) + tail
        decided = self._advance(stages)
        end = self._metrics[: self._tables.zero_states if tail else None].argmin()
        slots = np.arange(max(0, stages - self._delay), stages) % len(self._path)
        last = trace_back(self._tables.inputs, self._decisions[slots][None], np.array([end]))[0]
        bits = np.concatenate([self._held, decided, last])
        message = self._message(bits[: len(bits) - tail])
        self._restart()
        return message

    def __repr__(self) -> str:
        start = ", start='unknown'" if self._lead else ""
        phase = f", phase={self.phase}" if self.phase else ""
        return f"StreamDecoder({self.code!r}, depth={self.depth}{start}{phase})"

    def _restart(self) -> None:
        ring = self._delay + 1
        self._decisions = np.zeros((ring, self._tables.states // WIDTH), np.uint8)
        self._path = np.zeros(ring, np.int64)
        self._held = np.empty(0, np.uint8)
        self._opening = np.empty(0)
        self._recent = np.empty((1, 0, self.code.outputs))
        self._waiting = np.zeros(self._serial.sent_before(self._lead))
        self._unwanted = self._lead
        self._readback = StreamEncoder(self.code.readback) if self.code.readback else None
        self._stages = self._received = 0
        self._metrics = self._first_metrics(0)
        self._was_rescaled = False

    def _first_metrics(self, stage: int) -> Floats:
        """The metrics to begin with: a frame starts in state 0, and may later be in any."""
        metrics = np.full(self._tables.states, 0.0 if stage else np.inf)
        metrics[0] = 0
        return metrics

    def _message(self, inputs: Bits) -> Bits:
        """The next decoded inputs as message bits, without the erased ones of `lead_in`."""
        bits = self._readback.feed(inputs) if self._readback else inputs
        wanted = bits[self._unwanted :]
        self._unwanted -= len(bits) - len(wanted)
        return wanted

    def _watch(self, chunk: Array) -> None:
        """Keep a frame's first values, and look at them whenever their number has doubled."""
        if self._is_wary and (seen := len(self._opening)) < SAMPLE:
            self._opening = np.append(self._opening, chunk[: SAMPLE - seen])
            if len(self._opening).bit_length() > max(seen, _FIRST_LOOK - 1).bit_length():
                self._look(is_last=len(self._opening) == SAMPLE)

    def _look(self, is_last: bool, length: int | None = None) -> None:
        """Warn, once, of a mistake in the frame's first values."""
        rows = self._opening[None]
        if length is None and (mistake := filled_gaps(self._phased, rows)):
            self._is_wary = False
            warn(mistake)
        elif warn_if_unsigned(rows) or (is_last and warn_if_muted(rows)):
            self._is_wary = False

    def _complete_stages(self) -> int:
        """The stages up to the last one that sends something and has wholly arrived."""
        code = self._serial
        unfinished = code.step_of(code.sent_before(self._lead) + self._received)
        return max(self._stages, code.step_of(code.sent_before(unfinished) - 1) + 1)

    def _advance(self, end: int) -> Bits:
        """Go on to stage `end`, and return the inputs that this settles."""
        first = self._stages
        used = self._serial.sent_before(end) - self._serial.sent_before(first)
        llr = self._in_range(by_stage(self._serial, self._waiting[None, :used], end - first, first))
        bits = follow(*self._tables[:3], llr, first, self._metrics, self._decisions, self._path)
        self._waiting = self._waiting[used:].copy()
        self._stages = end
        return bits[max(0, self._delay - first) :]

    def _in_range(self, llr: Floats) -> Floats:
        """The next LLRs (1, stages, outputs) as (stages, outputs), rescaled with the recent ones.

        Rescaling changes the unit of the metrics, so they are then worked out again from the recent
        stages, which reach back further than a metric remembers.
        """
        known = self._recent.shape[1]
        window = np.concatenate([self._recent, llr], axis=1)
        self._recent = window[:, -self._kept :].copy()
        row = window.reshape(1, -1)
        is_rescaled = len(extreme_rows(row)) > 0
        if is_rescaled or self._was_rescaled:
            window = rescale_extremes(row).reshape(window.shape)
            self._metrics = self._first_metrics(self._stages - known)
            survivors(self._tables, window[:, :known], self._metrics[None])
        self._was_rescaled = is_rescaled
        return window[0, known:]


def decode_as_streams(code: ConvCode, rows: Array, depth: int, length: int) -> Bits:
    """Each row of LLRs that the library made, through a `StreamDecoder`."""
    stream = StreamDecoder(code, depth)
    stream._is_wary = False
    return np.array([np.append(stream.feed(row), stream.flush(length)) for row in rows])
