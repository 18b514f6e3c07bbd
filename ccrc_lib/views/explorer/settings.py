"""What a designer has chosen, checked field by field."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from functools import cache, cached_property
from typing import Any

from ccrc_lib.model.catalogue import standard_name
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.crc_text import MAX_DEGREE
from ccrc_lib.model.deployed import deployed_systems
from ccrc_lib.model.link import MAX_K
from ccrc_lib.model.named_codes import NAMED_CODES
from ccrc_lib.model.text import is_blank
from ccrc_lib.runtime.errors import InputError, one_of, whole_number
from ccrc_lib.views.parameters import read_parameters

UNITS = {"Es/N0": "snr_db", "Eb/N0": "ebn0_db"}
RANKINGS = {"spectrum": "union", "product": "product"}

_LARGEST_DB = 30
_LONGEST_QUICK_SEARCH = 16


class FieldError(InputError):
    """An error that belongs beside one field of the form."""

    def __init__(self, field: str, message: object) -> None:
        super().__init__(str(message))
        self.field = field


@contextmanager
def blaming(field: str) -> Iterator[None]:
    try:
        yield
    except FieldError:
        raise
    except InputError as error:
        raise FieldError(field, error) from None


@dataclass(frozen=True)
class Settings:
    """The form's fields: text as it was typed, and numbers. A blank `crc` is a standard one.

    >>> settings = Settings(code="LTE", k="1e3", degree=8)
    >>> print(settings.inner_code, settings.k, settings.reference)
    (133,171,165) tail-biting 1000 CRC-8/SMBUS
    """

    code: str = "133,171"
    puncture: str = ""
    feedback: str = ""
    termination: str = ""
    k: int = 1024
    degree: int = 12
    crc: str = ""
    ranking: str = "spectrum"
    unit: str = "Es/N0"
    snr_db: float = 8.0
    target: float = 1e-20

    def __post_init__(self) -> None:
        for field in fields(self):
            with blaming(field.name):
                object.__setattr__(self, field.name, self._checked(field.name, field.default))
        _ = self.inner_code, self.reference

    def _checked(self, name: str, default: Any) -> Any:
        value = getattr(self, name)
        if name in ("ranking", "unit"):
            return one_of(value, name, RANKINGS if name == "ranking" else UNITS)
        if name == "termination":
            return "" if is_blank(value) else one_of(value, name, ("zero", "tail-biting"))
        if isinstance(default, str):
            if value is not None and not isinstance(value, str):
                raise InputError(f"{name} must be text, in quotes")
            return value or ""
        number = read_parameters({name: value}, {name: default})[name]
        if name == "target" and not 1e-300 <= number < 1:
            raise InputError(f"the target is a rate from 1e-300 to below 1, not {number:g}")
        if name == "snr_db" and abs(number) > _LARGEST_DB:
            raise InputError(f"the SNR must be within ±{_LARGEST_DB} dB, not {number:g}")
        highest = {"k": MAX_K, "degree": MAX_DEGREE}.get(name)
        return whole_number(number, name, 1, highest) if highest else number

    @cached_property
    def _code_and_warning(self) -> tuple[ConvCode, str]:
        """Options are added one by one, so that an error falls on the field that causes it."""
        options: dict[str, Any] = {}
        for name in ("code", "feedback", "puncture", "termination"):
            options["generators" if name == "code" else name] = getattr(self, name)
            with blaming(name), warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                code = ConvCode(**options)
        return code, " ".join(str(warning.message) for warning in caught)

    @property
    def inner_code(self) -> ConvCode:
        return self._code_and_warning[0]

    @property
    def warning(self) -> str:
        """A doubt about how the generators were read, if there is one."""
        return self._code_and_warning[1]

    @cached_property
    def reference(self) -> CRC:
        """The CRC to compare with."""
        with blaming("crc"):
            return CRC(standard_name(self.degree) if is_blank(self.crc) else self.crc)

    @property
    def kind(self) -> str:
        """The bound that goes with the ranking."""
        return RANKINGS[self.ranking]

    @property
    def snr(self) -> dict[str, Any]:
        """The operating point, as the library's keyword."""
        return {UNITS[self.unit]: self.snr_db}

    @property
    def ranking_snr(self) -> dict[str, Any]:
        """The keyword, if any, that makes `design_crc` rank this way."""
        return self.snr if self.ranking == "product" else {}

    @property
    def question(self) -> tuple[object, ...]:
        """Settings with equal questions share a search; the rest only changes the drawing."""
        return self.inner_code, self.k, self.degree, repr(self.reference), self.ranking_snr


def link_fields(code: ConvCode) -> dict[str, Any]:
    """The fields that describe `code`, but for its inversions, which change no distance."""
    given = code.arguments()
    options = {name: given.get(name, "") for name in ("puncture", "feedback", "termination")}
    return {"code": given["generators"]} | options


@cache
def presets() -> dict[str, dict[str, Any]]:
    """The fields that each named code or deployed system fills in."""
    found = {name: link_fields(ConvCode(name)) for name in NAMED_CODES}
    for system in deployed_systems():
        if (link := system.link).frame.is_plain:
            frame = {"k": link.k, "degree": min(link.m, _LONGEST_QUICK_SEARCH)}
            found[system.name] = link_fields(link.code) | frame | {"crc": str(link.crc)}
    return found
