"""The one look of every figure, and its files."""

import io
import re
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GREY = "#E69F00", "#56B4E9", "#000000", "#777777"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")

SNR_LABEL = "$E_s/N_0$ (dB)"
EBN0_LABEL = "$E_b/N_0$ (dB)"

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "errorbar.capsize": 2.5,
    "font.family": "DejaVu Sans",
    "font.size": 10,
    "grid.color": "#E2E2E2",
    "grid.linewidth": 0.6,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 5,
    "mathtext.fontset": "dejavusans",
    "pdf.fonttype": 42,  # Journals refuse the default Type 3 fonts.
}
_NO_METADATA = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7.0, 4.2), **options: Any
) -> tuple[Figure, Any]:
    """Like `plt.subplots`, in the shared style and without pyplot, so any thread may draw."""
    mpl.rcParams.update(_STYLE)
    figure = Figure(figsize=size, layout="constrained", facecolor="white")
    return figure, figure.subplots(rows, columns, **options)


def series(index: int) -> dict[str, Any]:
    """The colour and marker of the `index`-th series; the first 56 all differ."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def shade(colour: str, lightness: float) -> str:
    """`colour` mixed with white, or with black, until it prints as this grey (0 is black).

    >>> shade(BLACK, 0.8), shade("#FFFFFF", 0.2)
    ('#cccccc', '#333333')
    """
    rgb = np.array(to_rgb(colour))
    grey = rgb @ (0.299, 0.587, 0.114)  # ITU-R BT.601 luma
    if lightness > grey:
        return to_hex(tuple(1 - (1 - rgb) * (1 - lightness) / (1 - grey)))
    return to_hex(tuple(rgb * lightness / grey))


def literal(text: object) -> str:
    """A label that mathtext leaves alone."""
    return str(text).replace("$", r"\$")


def raised(polynomial: object) -> str:
    """A polynomial as a legend should show it.

    >>> raised("x^12+x+1")
    'x¹² + x + 1'
    """
    digits = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
    text = re.sub(r"\^(\d+)", lambda power: power[1].translate(digits), str(polynomial))
    return text.replace("+", " + ")


def rendered(figure: Figure, kind: str = "png", dpi: int = 200) -> bytes:
    """The figure as a "png" or "pdf" file, with no date or version in it."""
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=dpi, facecolor="white", metadata=_NO_METADATA[kind])
    return file.getvalue()
