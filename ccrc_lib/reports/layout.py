"""A report's paragraphs and tables, as plain text or as HTML."""

from collections.abc import Mapping, Sequence
from html import escape
from itertools import chain
from textwrap import fill

Table = Sequence[Mapping[str, str]]
"""Columns, each with its cells by the label of their row. A row labelled "" is the heading."""
Block = str | Table

_WIDTH = 100  # Characters. It is fixed, so that stored outputs do not depend on a terminal.


def as_text(block: Block) -> str:
    """A paragraph is wrapped. A table is not, so that its commands can be copied."""
    if isinstance(block, str):
        return fill(block, _WIDTH, break_long_words=False, break_on_hyphens=False)
    rows = _rows(block)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def as_html(block: Block) -> str:
    """All text is escaped, and kept from MathJax."""
    plain = 'class="tex2jax_ignore mathjax_ignore"'
    if isinstance(block, str):
        return f"<p {plain}>{escape(block)}</p>"
    rows = ""
    for label, *texts in _rows(block):
        tag = "td" if label else "th"
        cells = "".join(f'<{tag} style="text-align:left">{escape(text)}</{tag}>' for text in texts)
        rows += (
            f'<tr><th style="text-align:left;font-weight:normal">{escape(label)}</th>{cells}</tr>'
        )
    return f'<table {plain} style="table-layout:auto;margin-left:0">{rows}</table>'


def _rows(table: Table) -> list[list[str]]:
    labels = dict.fromkeys(chain(*table))
    return [[label, *(column.get(label, "") for column in table)] for label in labels]
