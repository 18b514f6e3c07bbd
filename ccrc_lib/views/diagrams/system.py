"""The blocks of a link, with the size of what passes between them."""

import math
import textwrap

from matplotlib.axes import Axes

from ccrc_lib.model.link import Link
from ccrc_lib.views.diagrams.sketch import arrow, box, sketch, write
from ccrc_lib.views.style import BLUE, GREEN, GREY, VERMILION

_INCHES_PER_UNIT = 0.96
_BLOCK = 1.5 + 0.8j
_CHANNEL = 1.5 + 2.5j  # It spans both rows.
_PITCH = 2.55  # From block to block. The first is at x = 0.
_ROW = 0.85j  # The sender's. The receiver's is as far below.
_REACH = (_PITCH - _BLOCK.real) / 2  # Half an arrow.
_LINE = 0.16j  # The height of a line of text.


def system_diagram(link: Link) -> Axes:
    """The sender from left to right, and below it the receiver, block under matching block.

    Returns:
        The axes of a new figure.
    """
    code = textwrap.shorten(str(link.code).replace(",", ", "), 42, placeholder=" …")
    sender = [
        ("CRC encoder", f"$p(x)$ of degree {link.m}", VERMILION),
        ("Convolutional\nencoder", textwrap.fill(code, 22), BLUE),
        ("QPSK\nmodulator", "", GREEN),
    ]
    receiver = [
        ("CRC check", "divide by $p(x)$", VERMILION),
        ("Soft Viterbi\ndecoder", f"{link.code.trellis.states:,} states", BLUE),
        ("QPSK\ndemodulator", "", GREEN),
    ]
    # The texts above and below each arrow.
    checked_bits = f"{link.n:,} bits"
    sent = [
        ("$f(x)$", f"{link.k:,} bits"),
        (r"$q(x)\,p(x)$", checked_bits),
        ("codeword", f"{link.sent_bits:,} bits"),
        (f"{math.ceil(link.sent_bits / 2):,}", "symbols"),
    ]
    received = [
        ("accept", "or reject"),
        ("$q(x)\\,p(x)$\n$+\\,e(x)$", checked_bits),
        ("soft values", f"{link.sent_bits:,} LLRs"),
        ("noisy", "symbols"),
    ]
    rows = (_ROW, _REACH, sender, sent), (-_ROW, -_REACH, receiver, received)
    with sketch(None, _INCHES_PER_UNIT, (0.6, 0.1), 0.15) as ax:
        _block(ax, 3 * _PITCH, _CHANNEL, "AWGN\nchannel", "", GREY)
        for row, reach, blocks, signals in rows:
            for column, block in enumerate(blocks):
                _block(ax, row + column * _PITCH, _BLOCK, *block)
            for column, (above, below) in enumerate(signals):
                middle = row + (column - 0.5) * _PITCH
                arrow(ax, middle - reach, middle + reach)
                write(ax, middle + _LINE * (1 + above.count("\n") / 2), above, size=9)
                write(ax, middle - _LINE, below, size=9)
    return ax


def _block(ax: Axes, centre: complex, size: complex, name: str, detail: str, colour: str) -> None:
    box(ax, centre, size, (colour, 0.1), colour)
    # The two texts are centred as one.
    write(ax, centre + 0.075j * len(detail.splitlines()), name, size=9.5)
    write(ax, centre - 0.1j * len(name.splitlines()), detail, size=8)
