"""The single register that does the work of one for each input.

Let the k inputs of a step enter one register in turn. When input s has just entered, input i of d
steps ago lies k d + s - i cells deep. So every output is a fixed sum of cells, to be sent at one
stage in k: a rate-k/n code is a punctured code with one input, and needs no algorithm of its own.

In this file k is the number of inputs, and not that of the information bits.
"""

from collections.abc import Sequence
from itertools import accumulate

from ccrc_lib.notation.registers import Register, common_multiple, expanded


def merged(registers: Sequence[Register]) -> tuple[Register, list[int]]:
    """The one register that does the work of these, and the stage of a step that sends each output.

    An output is ready once the inputs that it taps have entered, and sending it early can shorten
    the register. Of the shortest schedules take the latest: its zero tail, a stage for each cell,
    then ends before the step after the encoder's own tail sends anything.
    """
    k = len(registers)
    steps = max(register.memory for register in registers)
    common = common_multiple(register.denominator for register in registers)
    rows = [[expanded(g, row.denominator, common) for g in row.numerators] for row in registers]
    columns = [
        sum(_spread(g, k) << (k - 1 - i) for i, g in enumerate(column))
        for column in zip(*rows, strict=True)
    ]
    ready = list(accumulate((k - (g & -g).bit_length() for g in columns), max))

    def schedule(first: int) -> tuple[Register, list[int]]:
        stages = [max(first, stage) for stage in ready]
        taps = [g >> (k - 1 - stage) for g, stage in zip(columns, stages, strict=True)]
        return Register.from_delays(taps, _spread(common, k), k * steps), stages

    return min(map(schedule, reversed(range(k))), key=lambda choice: choice[0].memory)


def _spread(polynomial: int, k: int) -> int:
    """p(D^k)."""
    return int(("0" * (k - 1)).join(f"{polynomial:b}"), 2)
