"""A table as CSV, Markdown, HTML or plain text: every row, and the same bytes on every run."""

import numbers
import re
from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np
import pandas as pd


def cell_text(value: Any, grouped_from: int = 10_000) -> str:
    """How a value reads in a table.

    >>> [cell_text(value) for value in (234969, 6.1944e-29, 8.0, 2859.6, True, None)]
    ['234,969', '6.19e-29', '8', '2860', 'yes', '']
    """
    if pd.isna(value) is True:  # For a list, it would be an array.
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return f"{int(value):,}" if abs(int(value)) >= grouped_from else str(value)
    if isinstance(value, float | np.floating):
        if 999.5 <= abs(float(value)) < 1e9:
            return cell_text(round(value), grouped_from)
        return f"{value:.2e}" if "e" in f"{value:.3g}" else f"{value:.3g}"
    return str(value)


def markdown_text(text: object) -> str:
    """`text` with nothing left in it that Markdown, HTML or MathJax would act on."""
    return re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", escape(" ".join(str(text).split()), quote=False))


def as_csv(table: pd.DataFrame) -> str:
    """Integers in full; floats to six digits, beyond which processors may differ."""
    cells = _flat(table).map(_csv_text, na_action="ignore")
    return cells.to_csv(index=False, lineterminator="\n")


def as_markdown(table: pd.DataFrame) -> str:
    """A pipe table of `cell_text`s, in which nothing is markup."""
    columns = []
    for side, cells in _columns(table):
        heading, *body = map(markdown_text, cells)
        columns.append([heading, ":--" if side == "left" else "--:", *body])
    return "".join(f"| {' | '.join(row)} |\n" for row in zip(*columns, strict=True))


def as_html(table: pd.DataFrame) -> str:
    """A table of escaped `cell_text`s, which MathJax leaves alone."""
    columns = (
        [f'<td style="text-align:{side}">{escape(cell)}</td>' for cell in cells]
        for side, cells in _columns(table)
    )
    heading, *body = (f"<tr>{''.join(row)}</tr>\n" for row in zip(*columns, strict=True))
    heading = heading.replace("<td", "<th").replace("</td", "</th")
    return (
        '<table class="tex2jax_ignore mathjax_ignore">\n'
        f"<thead>{heading}</thead>\n<tbody>{''.join(body)}</tbody></table>"
    )


def as_text(table: pd.DataFrame) -> str:
    """The `cell_text`s in aligned columns."""
    columns = []
    for side, cells in _columns(table):
        pad = str.ljust if side == "left" else str.rjust
        width = max(map(len, cells))
        columns.append([pad(cell, width) for cell in cells])
    return "\n".join(map("  ".join, zip(*columns, strict=True)))


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    """Cells as Python's own values. A named index is a column; an unnamed one is only numbers."""
    return table.reset_index(drop=not any(table.index.names)).astype(object)


def _csv_text(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _columns(table: pd.DataFrame) -> Iterator[tuple[str, list[str]]]:
    """The side to which each column is aligned, and its texts from the heading down."""
    for name, values in _flat(table).items():
        sizes = [abs(value) for value in values.dropna() if _is_quantity(value)]
        # A column groups its thousands throughout, or not at all.
        grouped_from = 1000 if max(sizes, default=0) >= 10_000 else 10_000
        texts = [cell_text(value, grouped_from) for value in values]
        yield "right" if sizes else "left", [str(name), *texts]


def _is_quantity(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
