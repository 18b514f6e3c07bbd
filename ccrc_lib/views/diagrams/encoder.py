"""The shift-register circuit of a code."""

from collections import defaultdict
from itertools import pairwise

from matplotlib.axes import Axes

from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.notation.registers import Register
from ccrc_lib.runtime.errors import InputError
from ccrc_lib.views.diagrams.sketch import INK, SHADE, arrow, box, disc, sketch, wire, write

INCHES_PER_UNIT = 0.62

# Lengths in units. A register's first tap is at x = 0.
_CELL = 0.7 + 0.56j
_ADDER = 0.14  # The radius.
_TAP_GAP = 0.36  # Between the taps of one delay, so that a tap passes the adders of nearer rails.
_RAIL_GAP = 0.75
_BUS_GAP = 0.6
_LOOP_X = -0.7  # Where the feedback joins the input.
_CHARACTER = 0.19  # The width of a boxed text, with its share of the box.
_LONGEST_PATTERN = 12  # Columns of puncturing that are written out.


def encoder_diagram(code: ConvCode | str, ax: Axes | None = None) -> Axes:
    """The delay cells, with one rail of modulo-2 adders per output and one for any feedback.

    Several inputs have a register each, and their rails meet on the right. Wires join only at dots
    and adders. Inversion and puncturing are boxes at the end of a rail.

    Returns:
        `ax`, or the axes of a new figure.

    Raises:
        InputError: If the code is given by parity checks.
    """
    code = as_code(code)
    if code.checks:
        raise InputError(
            f"the encoder of {code} has one register for all inputs, and is not drawn. Its states "
            "and trellis are, and so is `ConvCode.from_registers(code.registers)`, a feedforward "
            "encoder of the same codewords"
        )
    # Rails lie at whole levels from their register: half of them above it, if that side is free.
    above = 0 if code.feedback or code.inputs > 1 else code.outputs // 2
    levels = [level for level in range(above, above - code.outputs - 1, -1) if level]
    pitch = _CELL.real + _TAP_GAP * (1.3 - levels[-1])
    source = -1.9 if code.feedback else -0.8
    room = (0.6 + 0.35 * code.inputs, 1.7 + 0.5 * code.inputs)
    with sketch(ax, INCHES_PER_UNIT, room, 0.35) as ax:
        rail_ends = defaultdict(list)
        height = 0.0
        for number, row in enumerate(code.registers, 1):
            start = complex(source, height)
            write(ax, start - 0.1, "input" if code.inputs == 1 else f"input {number}", "right")
            for output, end in _register(ax, row, start, levels, pitch).items():
                rail_ends[output].append(end)
            height = ax.dataLim.y0 - (1.8 if code.feedback else 0.9)
        sums = []
        x = ax.dataLim.x1
        for _, ends in sorted(rail_ends.items()):
            if len(ends) > 1:
                x += _BUS_GAP
            sums.append(_sum(ax, ends, [complex(x, end.imag) for end in ends]))
        _outputs(ax, code, sums, x + _BUS_GAP)
    return ax


def _register(
    ax: Axes, row: Register, start: complex, levels: list[int], pitch: float
) -> dict[int, complex]:
    """Draw one input's cells and rails. Returns where the rail of each output that it taps ends."""
    origin = 1j * start.imag

    def tapped(taps: int) -> list[complex]:
        """The places of a polynomial's taps, from the current input on."""
        return [
            origin + pitch * d for d, bit in enumerate(f"{taps:0{row.memory + 1}b}") if int(bit)
        ]

    def rail(taps: list[complex], level: int) -> complex:
        wire(ax, start, *taps)
        wire(ax, *taps, form=".")
        return _sum(ax, taps, [tap + 1j * _RAIL_GAP * level for tap in taps])

    for cell in range(1, row.memory + 1):
        centre = origin + cell * pitch - _TAP_GAP - _CELL.real / 2
        arrow(ax, centre - _CELL.real, centre, patchB=box(ax, centre, _CELL, SHADE))
        write(ax, centre, "$D$")
    if fed_back := tapped(row.loop)[:0:-1]:
        corner = origin + complex(_LOOP_X, _RAIL_GAP)
        wire(ax, rail(fed_back, 1), corner)
        _adder(ax, origin + _LOOP_X, start, corner)
        write(ax, corner + 0.3j, f"feedback ({row.loop:o})", "left")
    ends: dict[int, complex] = {}
    for output, taps in enumerate(row.taps):
        level = levels[len(ends)]
        if fed_back and taps == row.loop:  # That generator gives back the input.
            ends[output] = rail([start + 0.4], level)
        elif taps:
            ends[output] = rail([tap + _TAP_GAP * (abs(level) - 1) for tap in tapped(taps)], level)
    return ends


def _outputs(ax: Axes, code: ConvCode, sums: list[complex], x: float) -> None:
    """From `x` on: a column of boxes for inversion, one for puncturing, and the outputs' names."""
    inversions = ["invert" if is_inverted else "" for is_inverted in code.invert]
    for texts in (inversions, [_keep_text(row) for row in code.puncture or ()]):
        for text, end in zip(texts, sums, strict=False):
            write(ax, complex(x, end.imag), text, "left", bbox={"fc": "white", "ec": INK})
        x += _CHARACTER * max(map(len, texts), default=0)
    for output, end in enumerate(sums):
        tip = complex(x, end.imag)
        arrow(ax, end, tip)
        taps = ", ".join(f"{row.taps[output]:o}" for row in code.registers)
        write(ax, tip + 0.1, f"output {output + 1} ({taps})", "left")


def _keep_text(pattern: tuple[int, ...]) -> str:
    more = "…" if len(pattern) > _LONGEST_PATTERN else ""
    return f"keep {''.join(map(str, pattern[:_LONGEST_PATTERN]))}{more}"


def _sum(ax: Axes, terms: list[complex], joints: list[complex]) -> complex:
    """Lead each term to its joint, and add them up from joint to joint. Returns the last joint."""
    wire(ax, terms[0], joints[0])
    for term, (before, joint) in zip(terms[1:], pairwise(joints), strict=True):
        _adder(ax, joint, term, before)
    return joints[-1]


def _adder(ax: Axes, centre: complex, *terms: complex) -> None:
    rim = disc(ax, centre, _ADDER, "white")
    write(ax, centre, "+")
    for term in terms:
        arrow(ax, term, centre, patchB=rim)
