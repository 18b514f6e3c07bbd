"""The one look of every figure, and its files."""

import inspect
import io
import os
import re
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from threading import RLock
from typing import Any, TypeVar

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.rcsetup import cycler

from ccrc_lib.runtime.errors import InputError, quoted

Class = TypeVar("Class", bound=type)

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE = "#0072B2"
"""The colour of a designed CRC."""
VERMILION = "#D55E00"
"""The colour of an existing CRC."""
GREEN = "#009E73"
PURPLE = "#CC79A7"
ORANGE = "#E69F00"
SKY = "#56B4E9"
BLACK = "#000000"
GREY = "#777777"
COLOURS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK)
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")

SNR_LABEL = "$E_s/N_0$ (dB)"
EBN0_LABEL = "$E_b/N_0$ (dB)"

COLUMN_VARIABLE = "CCRC_COLUMN"
"""The environment variable that holds a journal's column, as "3.5" or "3.5,STIXGeneral"."""

_COLUMN_INCHES = 2, 20  # Outside these, the width was surely meant in another unit.
_COLUMN_POINTS = 8  # What journals ask of a figure's text.

# Matplotlib's own colours come first, since a dark style's would not show on our white.
_STYLE: dict[Any, Any] = {
    key: value for key, value in mpl.rcParamsDefault.items() if "color" in key
}
_STYLE |= mpl.rc_params_from_file(
    Path(__file__).with_suffix(".mplstyle"), use_default_template=False
)
_STYLE["axes.prop_cycle"] = cycler(color=COLOURS)
_NO_METADATA = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}


_restyling = RLock()  # Every thread shares matplotlib's settings, and its fonts.


def set_column(width: float | None, font: str = "") -> None:
    """Fit the plots made from now on to a journal's column, with text of 8 points.

    This sets the environment variable CCRC_COLUMN, so it holds for a whole run. A notebook then
    writes to ccrc_output/, never to figures/. Diagrams take the font, and keep their own size.

    Args:
        width: The column's width in inches, or None to return to the usual look.
        font: An installed font, or "serif". Matplotlib brings "STIXGeneral", which matches Times.

    Raises:
        InputError: If the width is not from 2 to 20, or there is no such font.

    >>> set_column(3.5, "STIXGeneral")
    >>> float(new_figure()[0].get_figwidth())
    3.5
    >>> set_column(None)
    """
    text = "" if width is None else f"{width},{font}"
    _column_style(text)
    os.environ[COLUMN_VARIABLE] = text


def column() -> str:
    """The journal's column that is set, as text, or "" if there is none."""
    return os.environ.get(COLUMN_VARIABLE, "").strip(", ")


@cache
def _column_style(text: str) -> dict[Any, Any]:
    """Matplotlib's settings for a value of CCRC_COLUMN."""
    if not text:
        return _STYLE
    found = re.fullmatch(r"(\d+\.?\d*) *(?:, *(.*))?", text)
    if not found or not _COLUMN_INCHES[0] <= float(found[1]) <= _COLUMN_INCHES[1]:
        raise InputError(
            f"a column is a width of 2 to 20 inches and, if you like, a font, as in "
            f"{COLUMN_VARIABLE}=3.5,STIXGeneral, not {quoted(text)}"
        )
    font = FontProperties(family=[found[2]] if found[2] else _STYLE["font.family"])
    try:
        findfont(font, fallback_to_default=False)
    except ValueError:
        raise InputError(f'no font is named {quoted(found[2])}. Try "STIXGeneral"') from None
    upright = str(font.get_fontconfig_pattern())
    return _STYLE | {
        "figure.figsize": [float(found[1])] * 2,
        "font.family": font.get_family() + _STYLE["font.family"],  # For glyphs that it lacks.
        "font.size": _COLUMN_POINTS,
        "legend.fontsize": _COLUMN_POINTS,
        "mathtext.fontset": "custom",
        "mathtext.cal": upright,
        "mathtext.it": upright.replace("style=normal", "style=italic"),
        "mathtext.rm": upright,
    }


def _in_style(method: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(method)
    def styled(*arguments: Any, **named: Any) -> Any:
        with _restyling:
            if mpl.rcParams["axes.prop_cycle"] is _STYLE["axes.prop_cycle"]:
                return method(*arguments, **named)  # Another styled method has called this one.
            ours = _column_style(column())
            theirs = {key: mpl.rcParams[key] for key in ours}
            dict.update(mpl.rcParams, ours)  # Checking the values each time would be slow.
            try:
                return method(*arguments, **named)
            finally:
                dict.update(mpl.rcParams, theirs)

    return styled


def _with_styled_methods(kind: Class) -> Class:
    """Matplotlib reads its settings at each call, so ours hold during each call and no longer."""
    for name, method in inspect.getmembers_static(kind, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            setattr(kind, name, _in_style(method))
    return kind


@_with_styled_methods
class StyledFigure(Figure):
    """A figure that draws in the shared style, and leaves the user's settings as they are."""


@_with_styled_methods
class StyledAxes(Axes):
    """The axes of a `StyledFigure`."""


def new_figure(
    rows: int = 1,
    columns: int = 1,
    size: tuple[float, float] = (7.0, 4.2),
    to_scale: bool = False,
    **options: Any,
) -> tuple[Figure, Any]:
    """Like `plt.subplots`, in the shared style and without pyplot, so any thread may draw.

    `size` is in inches. It gives way to `set_column`, unless the figure is drawn `to_scale`.
    """
    width = size[0] if to_scale else _column_style(column()).get("figure.figsize", size)[0]
    # Text shrinks less than the width does, so a narrow figure keeps more of its height.
    height = size[1] * (width / size[0]) ** 0.5
    figure = StyledFigure(figsize=(width, height), layout="constrained")
    options.setdefault("subplot_kw", {"axes_class": StyledAxes})
    return figure, figure.subplots(rows, columns, **options)


def series(index: int) -> dict[str, Any]:
    """The colour and marker of the `index`-th series; the first 56 all differ."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}


def literal(text: object) -> str:
    """A label that mathtext leaves alone."""
    return str(text).replace("$", r"\$")


def raised(polynomial: object) -> str:
    """A polynomial, or a power, as a legend should show it.

    >>> raised("x^12+x+1")
    'x¹² + x + 1'
    """
    digits = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
    text = re.sub(r"\^(-?\d+)", lambda power: power[1].translate(digits), str(polynomial))
    return text.replace("+", " + ")


def rendered(figure: Figure, kind: str = "png", dpi: int = 200) -> bytes:
    """The figure as a "png" or "pdf" file, with no date or version in it."""
    file = io.BytesIO()
    figure.savefig(file, format=kind, dpi=dpi, facecolor="white", metadata=_NO_METADATA[kind])
    return file.getvalue()
