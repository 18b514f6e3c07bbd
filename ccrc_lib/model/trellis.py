"""The one description of a code that the encoder, the decoders and the analysis share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ccrc_lib.runtime.jit import Array, Bits


@dataclass(frozen=True, eq=False)
class Trellis:
    """A shift register's branches, as tables.

    A branch is `entering << memory | state`, where `entering` is the bit that enters the register
    and is the top bit of the next state, `branch >> 1`. So the branches into state s are 2s and
    2s + 1, and a branch leaves state `branch % states`. Feedback only changes which message bit
    a branch stands for. A zero tail is `memory` stages with `entering` = 0.
    """

    memory: int
    outputs: int
    termination: str
    labels: Array
    """uint16 (2 * states,): bit j is generator j's output, before inversion."""
    inputs: Bits
    """(2 * states,): the message bit."""
    sent: Array
    """uint16 (period,): bit j is set where generator j is sent. Stage t uses `t % period`."""

    @property
    def states(self) -> int:
        return 1 << self.memory

    @property
    def period(self) -> int:
        return len(self.sent)

    @cached_property
    def weights(self) -> Array:
        """(period, 2 * states): the Hamming weight that each branch sends."""
        return np.asarray(np.bitwise_count(self.sent[:, None] & self.labels), np.int16)


def tap_outputs(taps: int, memory: int) -> Bits:
    """The output of one adder on each branch."""
    branches = np.arange(2 << memory, dtype=np.uint32)
    return np.asarray(np.bitwise_count(branches & np.uint32(taps)) & 1, np.uint8)
