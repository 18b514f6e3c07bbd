"""Named CRCs. The parameters are those of Greg Cook's RevEng catalogue."""

import csv
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from ccrc_lib.runtime.errors import squashed, whole_number

MAX_DEGREE = 64

_ALIASES = {
    "CRC-16/CCITT-FALSE": "CRC-16/IBM-3740",
    "CRC-16/X-25": "CRC-16/IBM-SDLC",
    "CRC-24A": "CRC-24/LTE-A",
    "CRC-24B": "CRC-24/LTE-B",
    "CRC-24Q": "CRC-24/LTE-A",
    "CRC-32C": "CRC-32/ISCSI",
}
_BEST_KNOWN = {8: "CRC-8/SMBUS", 12: "CRC-12/DECT", 16: "CRC-16/XMODEM", 24: "CRC-24/LTE-A"}


class Definition(NamedTuple):
    """Everything that defines a CRC; `full` is the whole polynomial."""

    full: int
    init: int = 0
    xor_out: int = 0
    reflect_in: bool = False
    reflect_out: bool = False
    name: str | None = None
    written_reflected: bool = False
    """Whether the polynomial came in reflected form, with no word on the order of bits."""


@cache
def _catalogue() -> dict[str, Definition]:
    lines = files(__package__).joinpath("crc_catalogue.csv").read_text("utf-8").splitlines()
    return {
        squashed(row["name"]): Definition(
            full=1 << int(row["degree"]) | int(row["normal"], 16),
            init=int(row["init"], 16),
            xor_out=int(row["xor_out"], 16),
            reflect_in=row["reflect_in"] == "1",
            reflect_out=row["reflect_out"] == "1",
            name=row["name"],
        )
        for row in csv.DictReader(lines)
    }


def crc_names(degree: int | None = None) -> list[str]:
    """The catalogue's names, or those of one degree.

    >>> crc_names(3)
    ['CRC-3/GSM', 'CRC-3/ROHC']
    """
    degree = None if degree is None else whole_number(degree, "degree")
    degrees = {str(entry.name): entry.full.bit_length() - 1 for entry in _catalogue().values()}
    return [name for name, m in degrees.items() if m <= MAX_DEGREE and degree in (None, m)]


def standard_name(degree: int) -> str:
    """A catalogue CRC of this degree, or of the next degree that has one.

    >>> standard_name(16), standard_name(9)
    ('CRC-16/XMODEM', 'CRC-10/ATM')
    """
    degree = whole_number(degree, "degree", 1, MAX_DEGREE)
    while not crc_names(degree):
        degree += 1
    return _BEST_KNOWN.get(degree) or crc_names(degree)[0]


def look_up(name: str) -> Definition | None:
    aliases = {squashed(alias): squashed(target) for alias, target in _ALIASES.items()}
    key = squashed(name)
    return _catalogue().get(aliases.get(key, key))
