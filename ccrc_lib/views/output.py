"""What a notebook shows, in forms that nbval can compare."""

import base64
import sys
from typing import Any

import pandas as pd
from IPython.display import publish_display_data
from matplotlib.figure import Figure

from ccrc_lib.views import tables
from ccrc_lib.views.style import rendered

_SCREEN_DPI = 110


def show(item: Figure | pd.DataFrame, alt: str = "") -> None:
    """Display a figure, or every row of a table. `alt` describes a figure to a screen reader."""
    if isinstance(item, pd.DataFrame):
        _publish({"text/html": tables.as_html(item), "text/plain": tables.as_text(item)})
        return
    image = base64.b64encode(rendered(item, dpi=_SCREEN_DPI)).decode()
    _publish({"image/png": image, "text/plain": "<Figure>"}, {"image/png": {"alt": alt}})
    if item.canvas.manager:  # Pyplot would show its own figure a second time.
        sys.modules["matplotlib.pyplot"].close(item)


def say(markdown: str) -> None:
    """Display prose that holds computed numbers."""
    _publish({"text/markdown": markdown, "text/plain": markdown})


def scientific(value: float, digits: int = 2) -> str:
    r"""A number typeset for `say` or a label.

    >>> print(scientific(6.194e-29), scientific(1e-25), scientific(0.066))
    $6.2\times10^{-29}$ $10^{-25}$ $0.066$
    """
    if not 1e-300 < abs(value) < 1e300 or 0.01 <= abs(value) < 10**digits:
        return f"${value:.{digits}g}$"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    factor = "" if float(mantissa) == 1 else rf"{mantissa}\times"
    return f"${factor}10^{{{int(exponent)}}}$"


def _publish(formats: dict[str, str], metadata: dict[str, Any] | None = None) -> None:
    publish_display_data(formats, metadata)  # type: ignore[no-untyped-call]
