"""Named CRCs. The parameters are those of Greg Cook's RevEng catalogue.

`crc_aliases.csv` holds other names for them, each with its source. It leaves out the catalogue's
aliases that people use for several CRCs: a bare width such as "CRC-16", and "CRC-CCITT".
"""

import csv
from ast import literal_eval
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files

from ccrc_lib import gf2
from ccrc_lib.runtime.errors import name_key, whole_number

MAX_DEGREE = 64

_BEST_KNOWN = {8: "CRC-8/SMBUS", 12: "CRC-12/DECT", 16: "CRC-16/XMODEM", 24: "CRC-24/LTE-A"}


@dataclass(frozen=True)
class Definition:
    """Everything that defines a CRC; `full` is the whole polynomial. `CRC` explains the rest."""

    full: int
    init: int = 0
    xor_out: int = 0
    reflect_in: bool = False
    reflect_out: bool = False
    name: str | None = field(default=None, compare=False)
    written_reflected: bool = field(default=False, compare=False)
    """Whether the polynomial came in reflected form, with no word on the order of bits."""

    @property
    def degree(self) -> int:
        """m: the number of check bits."""
        return gf2.degree(self.full)

    @property
    def normal(self) -> int:
        """The polynomial without its top term."""
        return self.full ^ 1 << self.degree

    @property
    def parity_mask(self) -> int:
        """`xor_out` as it meets the register, with the highest power in the top bit."""
        return gf2.reverse(self.xor_out, self.degree) if self.reflect_out else self.xor_out


def _rows(file: str) -> list[list[str]]:
    """The rows of a table of this package, without its heading."""
    return list(csv.reader(files(__package__).joinpath(file).read_text("utf-8").splitlines()))[1:]


@cache
def catalogue() -> dict[str, Definition]:
    """The catalogue's CRCs, by their names there."""
    return {
        name: Definition(*map(literal_eval, parameters), name=name)  # type: ignore[misc]
        for name, *parameters in _rows("crc_catalogue.csv")
    }


@cache
def by_any_name() -> dict[str, Definition]:
    """Every name that is read, aliases included."""
    aliases = {alias: catalogue()[name] for alias, name, _source in _rows("crc_aliases.csv")}
    # 5G's gCRC24C, from 3GPP TS 38.212 section 5.1, is not in the catalogue.
    return catalogue() | aliases | {"CRC-24C": Definition(0x1B2B117, name="CRC-24C")}


@cache
def _by_key() -> dict[str, Definition]:
    return {name_key(name): entry for name, entry in by_any_name().items()}


def crc_names(degree: int | None = None) -> list[str]:
    """The catalogue's names, or those of one degree.

    Returns:
        Names that `CRC` takes; none for a degree that the catalogue lacks.

    >>> crc_names(3)
    ['CRC-3/GSM', 'CRC-3/ROHC']
    """
    degree = None if degree is None else whole_number(degree, "degree")
    return [
        name
        for name, entry in catalogue().items()
        if entry.degree <= MAX_DEGREE and degree in (None, entry.degree)
    ]


def standard_name(degree: int) -> str:
    """A catalogue CRC of this degree, or of the next degree that has one.

    Returns:
        A name that `CRC` takes.

    Raises:
        InputError: `degree` is not from 1 to 64.

    >>> standard_name(16), standard_name(9)
    ('CRC-16/XMODEM', 'CRC-10/ATM')
    """
    degree = whole_number(degree, "degree", 1, MAX_DEGREE)
    while not crc_names(degree):
        degree += 1
    return _BEST_KNOWN.get(degree) or crc_names(degree)[0]


def look_up(name: str) -> Definition | None:
    """The CRC of this name, whatever its case and punctuation. x^25 is not X-25."""
    return None if "^" in name else _by_key().get(name_key(name))
