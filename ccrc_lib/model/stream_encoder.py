"""Encode an endless stream, a chunk at a time."""

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.model.encoder import walk
from ccrc_lib.notation.bits import as_bits
from ccrc_lib.runtime.arrays import Bits
from ccrc_lib.runtime.errors import InputError, whole_number


class StreamEncoder:
    """An encoder that keeps its state and its place in the puncturing pattern between calls.

    Joined, the outputs of `feed` and `flush` are `code.encode` of the whole message, however that
    was cut. `phase` is the column of the pattern that a frame's first step uses.

    Raises:
        InputError: The code is tail-biting, or its pattern has no column `phase`.

    >>> encoder = StreamEncoder("7,5")
    >>> encoder.feed("1").tolist(), encoder.feed("01").tolist(), encoder.flush().tolist()
    ([1, 1], [1, 0, 0, 0], [1, 0, 1, 1])
    """

    _waiting: Bits
    _steps: int

    def __init__(self, code: ConvCode | str, phase: int = 0) -> None:
        self.code = as_code(code)
        if self.code.termination == "tail-biting":
            raise InputError(
                "a tail-biting frame's first outputs depend on its last bits, so it cannot be "
                'encoded as a stream. Use `code.encode`, or `termination="truncated"`'
            )
        self.phase = whole_number(phase, "phase", 0, self.code.period - 1)
        self._restart()

    def feed(self, bits: ArrayLike) -> Bits:
        """Take any number of message bits, and return what the steps that they complete send."""
        chunk = as_bits(bits)
        if chunk.ndim != 1:
            raise InputError(f"a stream takes bits of one axis, not {chunk.shape}: use code.encode")
        joined = np.concatenate([self._waiting, chunk])
        whole = len(joined) - len(joined) % self.code.inputs
        self._waiting = joined[whole:].copy()
        return self._send(joined[:whole], 0)

    def flush(self) -> Bits:
        """End the frame, return its tail if the code has one, and be ready for the next frame."""
        self.code.steps(self._steps * self.code.inputs + len(self._waiting))  # Refuses half a step.
        tail = self._send(self._waiting, self.code.tail if self._steps else 0)
        self._restart()
        return tail

    def __repr__(self) -> str:
        return f"StreamEncoder({self.code!r}, phase={self.phase})"

    def _restart(self) -> None:
        self._state = np.zeros(1, np.int64)
        self._waiting = np.empty(0, np.uint8)
        self._steps = 0

    def _send(self, bits: Bits, tail: int) -> Bits:
        branches = walk(self.code.machine, bits[None], self._state, tail)
        first = self.phase + self._steps
        self._steps += branches.size
        return self.code.sent_outputs(branches, first).ravel()
