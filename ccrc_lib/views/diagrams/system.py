"""The blocks of a link, with the size of what passes between them."""

import math
import textwrap

from matplotlib.axes import Axes

from ccrc_lib.model.link import Link
from ccrc_lib.views.diagrams.sketch import arrow, box, sketch, wire, write
from ccrc_lib.views.style import BLUE, GREEN, GREY, VERMILION

_INCHES_PER_UNIT = 0.96
_BLOCK = 1.5 + 0.8j
_PITCH = 2.55  # From block to block. The first is at x = 0.
_CHANNEL = 6.75
_ROW = 0.85j  # The sender's. The receiver's is as far below.
_LINE = 0.16j  # The height of a line of text.


def system_diagram(link: Link) -> Axes:
    """The sender from left to right, and below it the receiver, block under matching block.

    Returns:
        The axes of a new figure.
    """
    code = textwrap.shorten(str(link.code).replace(",", ", "), 42, placeholder=" …")
    # Each block's name and detail, then the name and size of the signal on its left.
    sender = [
        ("CRC encoder", f"$p(x)$ of degree {link.m}", "$f(x)$", f"{link.k:,} bits"),
        ("Convolutional\nencoder", textwrap.fill(code, 22), r"$q(x)\,p(x)$", f"{link.n:,} bits"),
        ("QPSK\nmodulator", "", "codeword", f"{link.sent_bits:,} bits"),
    ]
    states = f"{link.code.trellis.states:,} states"
    receiver = [
        ("CRC check", "divide by $p(x)$", "accept", "or reject"),
        ("Soft Viterbi\ndecoder", states, "$q(x)\\,p(x)$\n$+\\,e(x)$", f"{link.n:,} bits"),
        ("QPSK\ndemodulator", "", "soft values", f"{link.sent_bits:,} LLRs"),
    ]
    with sketch(None, _INCHES_PER_UNIT, (0.6, 0.1), 0.15) as ax:
        for centre, blocks in ((_ROW, sender), (-_ROW, receiver)):
            is_sender = blocks is sender
            for colour, (name, detail, signal, size) in zip(
                (VERMILION, BLUE, GREEN), blocks, strict=True
            ):
                _block(ax, centre, name, detail, colour)
                left = centre - _PITCH + _BLOCK.real / 2
                right = centre - _BLOCK.real / 2
                arrow(ax, *(left, right) if is_sender else (right, left))
                middle = centre - _PITCH / 2
                write(ax, middle + _LINE * (1 + signal.count("\n") / 2), signal, size=9)
                write(ax, middle - _LINE, size, size=9)
                centre += _PITCH
        edge = 2 * _PITCH + _BLOCK.real / 2
        rim = 0.5j * _BLOCK.imag
        _block(ax, _CHANNEL, "AWGN\nchannel", "", GREY)
        wire(ax, edge + _ROW, _CHANNEL + _ROW)
        arrow(ax, _CHANNEL + _ROW, _CHANNEL + rim)
        wire(ax, _CHANNEL - rim, _CHANNEL - _ROW)
        arrow(ax, _CHANNEL - _ROW, edge - _ROW)
        beside = edge + 0.1
        symbols = f"{math.ceil(link.sent_bits / 2):,} symbols"
        write(ax, beside + _ROW + _LINE, symbols, "left", size=9)
        write(ax, beside - _ROW - _LINE, "noisy symbols", "left", size=9)
    return ax


def _block(ax: Axes, centre: complex, name: str, detail: str, colour: str) -> None:
    box(ax, centre, _BLOCK, (colour, 0.1), colour)
    # The two texts are centred as one.
    write(ax, centre + 0.075j * len(detail.splitlines()), name, size=9.5)
    write(ax, centre - 0.1j * len(name.splitlines()), detail, size=8)
