"""What a designer has chosen, checked field by field."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, fields
from functools import cache, cached_property, lru_cache
from typing import Any, ClassVar

from ccrc_lib.links.deployed import DeployedSystem, deployed_system, deployed_systems
from ccrc_lib.links.link_file import read_system
from ccrc_lib.model.channel import DECISIONS, FADINGS, Channel, as_channel
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.crc import CRC, placeholder_crc
from ccrc_lib.model.link import MAX_K, Link
from ccrc_lib.notation.crc_catalogue import standard_name
from ccrc_lib.notation.crc_text import MAX_DEGREE
from ccrc_lib.notation.named_codes import NAMED_CODES
from ccrc_lib.notation.text import is_blank
from ccrc_lib.reports.parameters import code_with, read_value
from ccrc_lib.reports.request import Request, read_link
from ccrc_lib.runtime.errors import InputError, one_of, whole_number, worded

UNITS = {"Es/N0": "snr_db", "Eb/N0": "ebn0_db"}
RANKINGS = {"spectrum": "union", "product": "product"}

LABELS = {
    "preset": "Start from",
    "code": "Generators",
    "puncture": "Puncturing",
    "termination": "Termination",
    "k": "k (bits)",
    "sent_bits": "Sent bits",
    "degree": "CRC degree",
    "sample": "Candidates",
    "snr_db": "SNR (dB)",
    "frame_error_rate": "Frame error rate",
    "crc": "Compare with",
    "min_hamming_distance": "Hamming floor",
    "unit": "SNR is",
    "feedback": "Feedback",
    "decisions": "Decisions",
    "fading": "Fading",
    "ranking": "Rank by",
    "target": "Target rate",
    "file": "File",
}

_CHOICES = {"ranking": RANKINGS, "unit": UNITS, "decisions": DECISIONS, "fading": FADINGS}
_WHOLE_UP_TO = {
    "k": MAX_K,
    "degree": MAX_DEGREE,
    "min_hamming_distance": 65,  # That of a CRC with every tap.
    "sent_bits": MAX_K,
    "sample": 10**9,
}
# The least and the greatest value of each other number, and how to say so.
_RANGES = {
    "target": (1e-300, math.nextafter(1, 0), "the target is a rate from 1e-300 to below 1"),
    "frame_error_rate": (1e-100, 0.999, "the frame error rate must be from 1e-100 to 0.999"),
    "snr_db": (-30, 30, "the SNR must be within ±30 dB"),
}


def in_the_form(name: str, value: str) -> str | None:
    """The `Spelling` of the explorer."""
    label = LABELS.get({"candidates": "sample", "ebn0_db": "snr_db"}.get(name, name))
    return label and (f"“{label}” of {value}" if value else f"“{label}”")


@contextmanager
def errors_beside(field: str) -> Iterator[None]:
    """Put an error beside this field of the form, unless it has its place already."""
    try:
        yield
    except InputError as error:
        error.field = error.field or field
        raise


@lru_cache(maxsize=16)
def system_of(system: str, link_file: str) -> DeployedSystem | None:
    """The system in a link file's text, or else the deployed one of that name, or None."""
    with errors_beside("system"):
        if link_file:
            return read_system(link_file)
        return deployed_system(system) if system else None


@dataclass(frozen=True)
class Settings:
    """The form's fields: text as it was typed, and numbers.

    A `frame_error_rate` sets the operating point in place of `snr_db`. A `system`, or the text of a
    `link_file`, lends its frame, and must be given with its own code and k. A blank `crc` is the
    system's if that has this `degree`, and else a standard one. Above degree 16, a `sample` of that
    size is searched in place of every polynomial. `saved` is the result in a loaded file.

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
    frame_error_rate: float | None = None
    decisions: str = "soft"
    fading: str = "none"
    system: str = ""
    saved: Mapping[str, Any] | None = field(default=None, compare=False, repr=False)
    min_hamming_distance: int | None = None
    sent_bits: int | None = None
    sample: int | None = None
    link_file: str = ""

    LONGEST_FULL_SEARCH: ClassVar[int] = 16

    def __post_init__(self) -> None:
        for name in FORM:
            with errors_beside(name):
                object.__setattr__(self, name, self._checked(name, getattr(Settings, name)))
        code = self.inner_code
        with errors_beside("k"):
            self.link(placeholder_crc(self.degree))
        with errors_beside("crc"):
            theirs = self.request().rival.code
        if (system := self._system) and link_fields(theirs) != link_fields(code):
            with errors_beside("system"):
                raise InputError(f"{system.name} has the code {theirs}: give that, or no system")

    @property
    def _system(self) -> DeployedSystem | None:
        return system_of(self.system, self.link_file)

    def form(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in FORM}

    def _checked(self, name: str, default: Any) -> Any:
        value = getattr(self, name)
        if name in _CHOICES:
            return one_of("none" if value is None else value, name, _CHOICES[name])
        if name == "termination":
            return "" if is_blank(value) else one_of(value, name, ("zero", "tail-biting"))
        if isinstance(default, str):
            if value is not None and not isinstance(value, str):
                raise InputError(f"{name} must be text, in quotes")
            return value or ""
        number = read_value(name, value, default)
        if number is None:
            return None
        if name in _WHOLE_UP_TO:
            return whole_number(number, name, 1, _WHOLE_UP_TO[name])
        low, high, rule = _RANGES[name]
        if not low <= number <= high:
            raise InputError(f"{rule}, not {number:g}")
        return number

    @cached_property
    def _code_and_warning(self) -> tuple[ConvCode, str]:
        """Options are added one by one, so that an error falls on the field that causes it."""
        options: dict[str, Any] = {}
        for name in ("code", "feedback", "puncture", "termination"):
            options[name] = getattr(self, name)
            with errors_beside(name), warnings.catch_warnings(record=True, action="always") as seen:
                code = code_with(**options)
        return code, " ".join(_worded(each.message) for each in seen)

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
        return self.request().rival.crc  # type: ignore[return-value]

    @property
    def kind(self) -> str:
        """The bound that goes with the ranking."""
        return RANKINGS[self.ranking]

    @property
    def snr(self) -> dict[str, Any]:
        """The operating point, as the library's keyword."""
        if self.frame_error_rate:
            return {"frame_error_rate": self.frame_error_rate}
        return {UNITS[self.unit]: self.snr_db}

    @property
    def channel(self) -> Channel:
        """With no points yet."""
        return as_channel((), "qpsk", self.decisions, self.fading)

    @property
    def channel_keywords(self) -> dict[str, Any]:
        """Those that differ from the library's defaults."""
        names = ("decisions", "fading")
        return {n: getattr(self, n) for n in names if getattr(self, n) != getattr(Settings, n)}

    def link(self, crc: CRC) -> Link:
        """The frame under `crc`."""
        return read_link(self._frame_fields, crc)

    @property
    def _frame_fields(self) -> dict[str, Any]:
        frame: dict[str, Any] = {"k": self.k, "sent_bits": self.sent_bits}
        if self._system:
            return {"link" if self.link_file else "system": self._system} | frame
        return {"code": self.inner_code} | frame

    def request(self) -> Request:
        """The same question as the commands' options would put it."""
        fields = self._frame_fields | {"degree": self.degree} | self.snr | self.channel_keywords
        own = self._system and self._system.link.crc
        if not is_blank(self.crc):
            fields["crc"] = CRC(self.crc)
        elif own and own.degree != self.degree:
            fields["crc"] = CRC(standard_name(self.degree))
        if self.ranking == "spectrum":
            fields["kind"] = "spectrum"
        if self.degree > self.LONGEST_FULL_SEARCH:
            fields["candidates"] = self.sample
        return Request(fields | {"min_hamming_distance": self.min_hamming_distance}, in_the_form)

    @property
    def saved_winner(self) -> CRC | None:
        """That of a loaded file, for as long as the settings ask for the same search."""
        saved = self.saved or {}
        form = saved.get("settings", {})
        if all(form.get(name) == getattr(self, name) for name in set(FORM) - {"crc", "target"}):
            with suppress(InputError):
                crc = CRC(f"koopman:{saved.get('koopman')}")
                return crc if crc.degree == self.degree else None
        return None

    @property
    def ranking_snr(self) -> dict[str, Any]:
        """The keywords, if any, that make `design_crc` rank this way."""
        return self.snr | self.channel_keywords if self.ranking == "product" else {}

    @property
    def question(self) -> tuple[object, ...]:
        """Settings with equal questions share a result; the rest only changes the drawing."""
        return self.request().fields, self.saved_winner


FORM = tuple(each.name for each in fields(Settings) if each.compare)
OPENING: dict[str, Any] = {
    "frame_error_rate": 1e-2,
    "ranking": "product",
    "target": 1e-9,
    "sample": 1000,
}
"""Where links run. The defaults of `Settings` are the paper's."""


def link_fields(code: ConvCode) -> dict[str, Any]:
    """The fields that describe `code`, but for its inversions, which change no distance."""
    given = code.arguments()
    options = {name: given.get(name, "") for name in ("puncture", "feedback", "termination")}
    return {"code": given["generators"]} | options


def fields_of_system(system: DeployedSystem) -> dict[str, Any]:
    """The fields that show a system's frame as it is usually sent, against its own CRC."""
    link = system.link
    sent_bits = next(iter(system.usual_sent_bits), None)
    frame = {"k": link.k, "sent_bits": sent_bits, "crc": "", "system": system.name}
    return link_fields(link.code) | frame | ({"degree": link.m} if link.m else {})


@cache
def presets() -> dict[str, dict[str, Any]]:
    """The fields that each named code or deployed system fills in."""
    codes = {name: link_fields(ConvCode(name)) for name in NAMED_CODES}
    return codes | {each.name: fields_of_system(each) for each in deployed_systems(layouts=True)}


def _worded(warning: object) -> str:
    return worded(getattr(warning, "text", str(warning)), in_the_form)
