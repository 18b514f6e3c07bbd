"""What the pictures of a trellis share: the texts and lines of its states and branches."""

import numpy as np
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.model.encoder import branch_paths
from ccrc_lib.notation.bits import as_bits
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.errors import InputError

_DASHES = ("-", "--", ":", "-.")


def small_code(code: ConvCode | str, diagram: str, max_memory: int) -> ConvCode:
    """The code, or an InputError if it has too many branches for this kind of `diagram`."""
    code = as_code(code)
    if code.memory + code.inputs - 1 > max_memory:
        fewer = ", less one for each further input" if code.inputs > 1 else ""
        raise InputError(
            f"the {diagram} diagram is legible up to memory {max_memory}{fewer}, and {code} has "
            f'memory {code.memory}. Draw a smaller code, such as "7,5" or "3 1 3; 1 2 2"'
        )
    return code


def state_text(code: ConvCode, state: int) -> str:
    """The cells of each register in turn, newest bit first."""
    return f"{state:0{code.memory}b}"


def input_text(code: ConvCode, branch: int) -> str:
    """The message bits that a branch stands for."""
    return f"{code.machine.inputs[branch]:0{code.inputs}b}"


def output_text(code: ConvCode, branch: int, stage: int) -> str:
    """The bits that a branch sends at a stage, with × for a punctured one."""
    label = code.machine.labels[branch]
    sent = code.machine.sent[stage % code.period]
    return "".join(
        str(label >> output & 1 ^ inverted) if sent >> output & 1 else "×"
        for output, inverted in enumerate(code.invert)
    )


def dash_of(code: ConvCode, branch: int) -> str:
    """A branch's line, which tells its message bits as long as there are at most two."""
    return _DASHES[code.machine.inputs[branch]] if code.inputs <= 2 else "-"


def input_key(code: ConvCode, colour: str) -> list[Line2D]:
    """Legend entries for the lines of `dash_of`."""
    return [
        Line2D([], [], color=colour, lw=1, ls=_DASHES[bits], label=f"input {bits:0{code.inputs}b}")
        for bits in range(1 << code.inputs if code.inputs <= 2 else 0)
    ]


def drawn_path(code: ConvCode, message: ArrayLike) -> Array:
    """The branches of `code.machine` that one message takes, with its tail."""
    code.path(message)  # Refuses what is no message.
    return np.asarray(branch_paths(code.machine, as_bits(message)[None])[0])


def visited_states(code: ConvCode, branches: ArrayLike) -> list[int]:
    """The states along a path, from its start. The empty path rests at zero."""
    path = np.asarray(branches, int)
    start = path[0] % code.machine.states if len(path) else 0
    return [start, *code.machine.following[path]]
