"""Codes and puncturing patterns that have names, which are listed in `named_codes.toml`."""

import tomllib
from importlib.resources import files
from typing import NamedTuple

from ccrc_lib.runtime.errors import name_key


class NamedCode(NamedTuple):
    """The arguments of `ConvCode` that a name stands for."""

    generators: str
    invert: str | None = None
    termination: str = "zero"
    plain_if_punctured: bool = False
    """Whether the punctured rates invert nothing."""


_FACTS = tomllib.loads(files(__package__).joinpath("named_codes.toml").read_text("utf-8"))

NAMED_CODES = {name: NamedCode(**facts) for name, facts in _FACTS["codes"].items()}
NAMED_RATES: dict[str, str] = _FACTS["rates"]

_BY_KEY = {name_key(name): code for name, code in NAMED_CODES.items()}


def named_code(text: object) -> NamedCode | None:
    """The code that `text` names, whatever its case and punctuation."""
    if not isinstance(text, str) or ("802" in text and "802.11" not in text):
        return None
    key = name_key(text).removeprefix("ieee")
    return _BY_KEY.get(_FACTS["aliases"].get(key, key))
