"""Read a notebook's parameters, whatever papermill, YAML or a shell has made of them.

`papermill -p` turns 0133 into 133 and 8E61 into 8e61; `-y` turns 0133 into 91 and leaves 1e-4 as
text. So quantities are read from text or numbers alike, while a polynomial or a pattern that
arrives as a number is refused: its digits can no longer be trusted.
"""

import ast
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Number, Real
from typing import Any

import numpy as np

from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.crc import CRC
from ccrc_lib.notation.text import is_blank, short_and_cleaned
from ccrc_lib.runtime.errors import InputError, one_of, quoted, whole_number

CODE_OPTIONS = {
    "puncture": "110,101",
    "feedback": "0o13",
    "invert": "0,1",
    "termination": "tail-biting",
}
"""The parameters that belong to `code`, each with an example for messages."""

_A_CODE = "133,171"
_POWER_OF_TEN = re.compile(r"^10\^\{?(-?\d+)\}?$")
_RANGE = re.compile(r"(-?\d+) ?(?:\.\.\.?|to|-|–) ?(-?\d+)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[, ]\d{3})+")
_LONGEST_RANGE = 10_000  # A longer one is a slip, and might not fit in memory.
_LARGEST_INTEGER = 2**63  # So that it converts to a float.


def read_parameters(given: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Each of `defaults`, taken from `given` and read by `read_value`.

    `code` takes in the `CODE_OPTIONS`, which are then no parameters of their own.

    Raises:
        InputError: If a parameter is missing or cannot be read.

    >>> read_parameters({"code": "7,5", "puncture": "2/3", "k": "1e3"}, {"code": "15,17", "k": 8})
    {'code': ConvCode('7,5', puncture='11,10'), 'k': 1000}
    """
    values = {}
    for name, default in defaults.items():
        if name not in given:
            raise InputError(f"the parameter {name} is not set: run the parameters cell first")
        if name == "code":
            options = {
                key: _not_a_number(key, given[key], example)
                for key, example in CODE_OPTIONS.items()
                if not is_blank(given.get(key))
            }
            values[name] = code_with(_not_a_number(name, given[name], _A_CODE), **options)
        elif name not in CODE_OPTIONS or "code" not in defaults:
            values[name] = read_value(name, given[name], default)
    return values


def read_value(name: str, value: Any, default: Any) -> Any:
    """`value` in the type of its `default`. A default of None admits any number, and a blank.

    A `name` that ends in "code" or "crc" makes it a `ConvCode` or a `CRC` instead.

    Raises:
        InputError: If it cannot be read so.

    >>> read_value("degrees", "3..5", [8]), read_value("snr_db", "4 dB", 8.0)
    ([3, 4, 5], 4.0)
    """
    kind = name.rpartition("_")[2]
    if is_blank(value) and (kind == "crc" or not isinstance(default, str)):
        if default is None:
            return None
        raise InputError(f"`{name}` needs a value, such as {default!r}")
    if name == "candidates" and default is None:
        return value  # A number or CRCs: `read_candidates` tells which, as for the command.
    if kind == "code":
        return code_with(_not_a_number(name, value, _A_CODE))
    if kind == "crc":
        return CRC(_not_a_number(name, value, "koopman:0x8E61"))
    if isinstance(default, list | tuple):
        return [read_value(name, item, default[0]) for item in _items(name, value, default[0])]
    if isinstance(default, bool):
        return one_of(str(value), name, ("true", "false")) == "true"
    if isinstance(default, str) or name in CODE_OPTIONS:
        if not isinstance(_not_a_number(name, value, default or CODE_OPTIONS.get(name)), str):
            raise InputError(f"`{name}` must be text such as {default!r}, not {quoted(value)}")
        return value
    number = read_number(name, value)
    if isinstance(default, int):
        return whole_number(number, name, low=min(0, default))
    return number if default is None else float(number)


def code_with(code: Any, **options: Any) -> ConvCode:
    """A `ConvCode`, or the one that a text names, with these of its arguments set."""
    return code.replace(**options) if isinstance(code, ConvCode) else ConvCode(code, **options)


def _not_a_number(name: str, value: Any, example: str | None) -> Any:
    if isinstance(value, Number):
        raise InputError(
            f"`{name}` arrived as the number {quoted(value)}, which hides its base and its leading "
            f'zeros. Give it as text such as "{example}": in quotes in the parameters cell or '
            "YAML, or with papermill's -r in place of -p"
        )
    return value


def read_number(name: str, value: Any) -> Any:
    """A finite number, or one typed as "1,024", "10^-9" or, if `name` ends in _db, as "8 dB".

    Raises:
        InputError: For anything else.
    """
    if is_blank(value):
        raise InputError(f"`{name}` needs a value")
    number = value
    if isinstance(value, str):
        text = short_and_cleaned(value, name).replace("−", "-")
        if _THOUSANDS.fullmatch(text):
            text = re.sub("[, ]", "", text)
        if name.endswith("_db"):
            text = re.sub("(?i) ?db$", "", text)
        with suppress(ValueError):
            number = int(text) if text.isdecimal() else float(_POWER_OF_TEN.sub(r"1e\1", text))
    if not isinstance(number, bool):
        if isinstance(number, Integral):
            return whole_number(number, name, -_LARGEST_INTEGER, _LARGEST_INTEGER)
        if isinstance(number, Real) and math.isfinite(number):
            return float(number)
    raise InputError(f"`{name}` must be a number, not {quoted(value)}")


def _items(name: str, value: Any, example: object) -> Sequence[Any]:
    """A list from a list, one item, "3,4,5" or "3..5"."""
    if isinstance(value, list | tuple | range) or np.ndim(value):
        items: Sequence[Any] = list(value)
    elif not isinstance(value, str):
        items = [value]
    elif isinstance(example, str):
        items = _text_items(name, value)
    else:
        text = short_and_cleaned(value, name).strip("[]() ")
        items = re.findall("[^,; ]+", text)
        if re.search(r"\d,0\d\d\b", text):
            raise InputError(f"commas part the values of `{name}`: write 1024, not 1,024")
        if span := _RANGE.fullmatch(text):
            first, last = map(int, span.groups())
            if last - first >= _LONGEST_RANGE:
                raise InputError(f"`{name}` spans more than {_LONGEST_RANGE:,} values")
            items = range(first, last + 1)
    if not items:
        raise InputError(f"`{name}` needs at least one value, not {quoted(value)}")
    return items


def _text_items(name: str, text: str) -> list[str]:
    """A list written as in Python, or items parted by the semicolons outside brackets."""
    short_and_cleaned(text, name)
    if re.match(r"""\s*[\[(]\s*["']""", text):
        try:
            listed = ast.literal_eval(text.strip())
        except (ValueError, SyntaxError, TypeError):
            raise InputError(f"`{name}` starts as a list, but {quoted(text)} is not one") from None
        return [listed] if isinstance(listed, str) else list(listed)
    parts: list[str] = []
    for part in text.split(";"):
        if parts and sum(map(parts[-1].count, "([{")) > sum(map(parts[-1].count, ")]}")):
            parts[-1] += f";{part}"
        else:
            parts.append(part)
    items = [part.strip() for part in parts if part.strip()]
    if name.endswith("codes") and len(items) > 1 and _is_one_code(text):
        raise InputError(
            f"{name} = {quoted(text)} could be one code or {len(items)}. Put one code in square "
            'brackets, and give several as a list such as ["7,5", "13,17"]'
        )
    return items


def _is_one_code(text: str) -> bool:
    with suppress(InputError):
        return ConvCode(text).rate < 1
    return False
