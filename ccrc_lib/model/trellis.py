"""The one description of a code that the encoder, the decoders and the analysis share.

A register with generators g_j and entering bits a sends, at step t,

    output j = g_j[0] a[t] + g_j[1] a[t-1] + ... + g_j[ν] a[t-ν]   (mod 2),

where ν is its memory and g_j[0] the generator's top bit. The state is a[t-1] ... a[t-ν], newest
highest. Without feedback a[t] is the message bit. With it, the message bit is the same sum over the
feedback polynomial's taps. The outputs of several registers add.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from ccrc_lib.notation.registers import Register
from ccrc_lib.runtime.arrays import Array, Bits, read_only


@dataclass(frozen=True, eq=False)
class Trellis:
    """An encoder's branches, as tables. They are shared among calls, and so read-only.

    A branch is `entering << memory | state`, where `entering` holds the bits that enter the
    registers, and leaves state `branch % states`. The first register has the top bits of both.
    Feedback only changes which message bits a branch stands for. A zero tail has `entering` = 0.

    Kernels see a single register. Its entering bit is the top bit of the next state, `branch >> 1`,
    so the branches into state s are 2s and 2s + 1.
    """

    memory: int
    outputs: int
    termination: str
    labels: Array
    """uint16 (branches,): bit j is output j, before inversion."""
    inputs: Bits
    """(branches,): the message bit, or the step's message bits with the first highest."""
    sent: Array
    """uint16 (period,): bit j is set where output j is sent. Stage t uses `t % period`."""
    following: Array
    """int32 (branches,): the state to which each branch leads."""
    tail: int
    """The stages that follow a message: enough to empty the longest register, or none."""

    @property
    def states(self) -> int:
        """2^memory."""
        return 1 << self.memory

    @property
    def period(self) -> int:
        """The stages after which the puncturing repeats."""
        return len(self.sent)

    @cached_property
    def bits(self) -> Bits:
        """(branches, outputs): `labels`, a bit at a time."""
        places = np.arange(self.outputs, dtype=np.uint8)
        return read_only((self.labels[:, None] >> places & 1).astype(np.uint8))

    @cached_property
    def weights(self) -> Array:
        """(period, branches): the Hamming weight that each branch sends."""
        return read_only(np.bitwise_count(self.sent[:, None] & self.labels).astype(np.int16))


def build_trellis(
    registers: Sequence[Register], pattern: Array, termination: str, tail: int, systematic: bool
) -> Trellis:
    """The tables of these registers.

    Args:
        pattern: bool (period, outputs): which outputs each step sends.
        systematic: Whether the message is the outputs after the first, and not the inputs.
    """
    memory = sum(register.memory for register in registers)
    branches = np.arange(1 << len(registers) + memory, dtype=np.int32)
    following = np.zeros_like(branches)
    outputs = np.zeros((len(pattern.T), len(branches)), np.uint8)
    message = []
    # Where a branch holds a register's entering bit, and its last cell.
    entering = memory + len(registers)
    last = memory
    for register in registers:
        cells = register.memory
        entering -= 1
        last -= cells
        held = (branches >> entering & 1) << cells | branches >> last & (1 << cells) - 1
        following |= held >> 1 << last
        outputs ^= [np.bitwise_count(held & taps) & 1 for taps in register.taps]
        message.append(np.bitwise_count(held & register.loop) & 1)
    labels = _numbers(outputs[::-1], np.uint16)
    inputs = _numbers(
        outputs[1:] if systematic else message, np.uint8 if len(registers) <= 8 else np.uint16
    )
    sent = _numbers(pattern.T[::-1], np.uint16)
    return Trellis(
        memory, len(outputs), termination, labels, inputs, sent, read_only(following), tail
    )


def _numbers(rows: Iterable[Bits], dtype: DTypeLike) -> Array:
    """Each column of bits as a number, with the first row highest."""
    numbers: Array = np.zeros(1, dtype)
    for row in rows:
        numbers = numbers << 1 | row
    return read_only(numbers)
