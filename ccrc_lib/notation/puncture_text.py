"""Read puncturing patterns and inversions as people write them."""

import math
import re
from typing import Any

import numpy as np

from ccrc_lib.notation.bits import as_bits
from ccrc_lib.notation.named_codes import NAMED_RATES
from ccrc_lib.notation.text import cleaned, is_blank, rewritten
from ccrc_lib.runtime.errors import InputError, quoted

Pattern = tuple[tuple[int, ...], ...]

_RATE_MARKUP = {r"\}\{": "/", r"^(?:rate|r) ?[=-]?|\\[dt]?frac|[ {}]": ""}
_MATRIX_MARKUP = {
    r"[.; ]+$|^\w+ ?=": "",
    r"[\])] ?,? ?[\[(]": ";",  # Between rows in brackets.
    r"[\[\](){}]": " ",
}


def parse_puncture(value: object, generators: tuple[int, ...]) -> Pattern | None:
    """One row of 0s and 1s per generator, from rows, a serial mask or a named rate.

    It is None if nothing is punctured. Any other `value` raises an `InputError`.
    """
    if is_blank(value):
        return None
    outputs = len(generators)
    if isinstance(value, str) and re.search(r"/|\\[dt]?frac", cleaned(value)):
        value = _named_rate(value, generators)
    rows = _rows(value, "puncture")
    if len(rows) == 1:
        stream = rows[0] * (outputs // math.gcd(len(rows[0]), outputs))
        rows = [stream[output::outputs] for output in range(outputs)]
    if len(rows) != outputs:
        raise InputError(
            f"`puncture` has {len(rows)} rows for {outputs} generators: give one row for each, "
            "or one unbroken serial mask"
        )
    if len(set(map(len, rows))) > 1:
        raise InputError(f"the rows of `puncture` differ in length: {[len(row) for row in rows]}")
    if not any(map(any, rows)):
        raise InputError("`puncture` sends nothing: 1 marks a bit that is sent")
    return None if set(rows) == {(1,)} else tuple(rows)


def parse_invert(value: object, outputs: int) -> tuple[int, ...]:
    """A digit for each output, 1 where it is inverted. A blank value inverts none."""
    if is_blank(value):
        return (0,) * outputs
    rows = _rows(value, "invert")
    if list(map(len, rows)) != [outputs]:
        raise InputError(f"`invert` needs {outputs} digits, one a generator, not {quoted(value)}")
    return rows[0]


def _named_rate(text: str, generators: tuple[int, ...]) -> list[str]:
    rate = rewritten(cleaned(text).lower(), _RATE_MARKUP)
    if rate not in NAMED_RATES or len(generators) != 2:
        raise InputError(
            f"the named rates are {', '.join(NAMED_RATES)}, for codes with two generators. "
            f'For {quoted(text)} give the pattern, as "110,101"'
        )
    rows = NAMED_RATES[rate].split(",")
    # DVB-S and CCSDS list the same code the other way round, and the rows with it.
    return rows[::-1] if generators == (0o171, 0o133) else rows


def _rows(value: object, name: str) -> list[tuple[int, ...]]:
    """Rows of bits. A list of single digits is one row, however it is separated."""
    pieces: Any = value
    if isinstance(value, str):
        pieces = _split_rows(value)
    elif not (isinstance(value, list | tuple | np.ndarray) and np.iterable(value)):
        raise InputError(
            f'{name} must be text such as "110,101", not {quoted(value)}: '
            "a number has lost its leading zeros"
        )
    if not any(map(np.iterable, pieces)):
        pieces = [pieces]
    arrays = [as_bits(piece, name) for piece in pieces]
    if any(array.ndim != 1 or not array.size for array in arrays):
        raise InputError(f"{name} must be rows of 0s and 1s, not {quoted(value)}")
    if all(array.size == 1 for array in arrays):
        arrays = [np.concatenate(arrays)]
    return [tuple(array.tolist()) for array in arrays]


def _split_rows(text: str) -> list[str]:
    """Split at the strongest separator present; weaker ones then part the digits of a row."""
    text = rewritten(cleaned(text), _MATRIX_MARKUP)
    separator = next((mark for mark in ";," if mark in text), " ")
    rows = (re.sub("[,& ]", "", row) for row in text.split(separator))
    return [row for row in rows if row]
