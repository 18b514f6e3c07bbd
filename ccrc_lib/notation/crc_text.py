"""Read a CRC from any of the notations in which people write one."""

import numbers
import re
from contextlib import suppress

from ccrc_lib import gf2
from ccrc_lib.notation import reveng
from ccrc_lib.notation.crc_catalogue import MAX_DEGREE, Definition, by_any_name, crc_names, look_up
from ccrc_lib.notation.text import parse_polynomial, rewritten, short_and_cleaned
from ccrc_lib.runtime.errors import InputError, did_you_mean, quoted, whole_number

__all__ = ["MAX_DEGREE", "full_from_koopman", "full_from_normal", "parse_crc"]

_FORMS = '"x^8+x^2+x+1", "koopman:0x83", "full:0x107", "normal:0x07/8" or "CRC-8/SMBUS"'
_TAG_SPELLINGS = {
    r"^(\w+) \(?(koopman|full)(?: form| notation)?\)?$": r"\2:\1",
    "reversed": "reflected",
}
_TAGGED = r"(?a)(koopman|full|normal|reflected) ?[:= ] ?(\w+)(?: ?/ ?(\d+))?"
_PREFIXED_NUMBER = "0x(_?[0-9a-f])+|0o(_?[0-7])+|0b(_?[01])+"
_COEFFICIENTS = r"(?:0b|\[)?((?:[01][ ,]*){3,})\]?"
_POWERS = r"(?a)\[\d{1,2}(?:[ ,]+\d{1,2})+ ?\]"
_BARE_HEX = r"(?:poly ?[=:] ?)?(?:0x)?([0-9a-f]+)h?"
_FAMILY = r"(?a)crc[\W_]*(\d+)(?:[\W_]*(?:ccitt|ibm|ansi))?"


def parse_crc(value: object) -> Definition:
    """The CRC that text spells. An ambiguous form raises an `InputError` with its readings."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        raise _ambiguous_number(value, f"{value:x}")
    if not isinstance(value, str):
        raise InputError(f"a CRC is text such as {_FORMS}, not {quoted(value)}")
    text = short_and_cleaned(value, "the CRC").lower()
    if entry := look_up(text):
        return entry
    if match := re.fullmatch(_TAGGED, rewritten(text, _TAG_SPELLINGS)):
        return Definition(_from_tagged(*match.groups()), written_reflected=match[1] == "reflected")
    if reveng.is_line(text):
        return reveng.read_line(text)
    if match := re.fullmatch(_COEFFICIENTS, text):
        bits = re.sub(r"\D", "", match[1])
        raise InputError(
            f"{quoted(value)} is ambiguous as a CRC. For coefficients write "
            f'"full:0b{bits}" if the highest power is first, or "full:0b{bits[::-1]}" if it is last'
        )
    if re.fullmatch(_POWERS, text):
        text = "x^" + "+x^".join(re.findall(r"\d+", text))
    if match := re.fullmatch(_BARE_HEX, text.replace("_", "")):
        raise _ambiguous_number(value, match[1])
    if re.search(r"\+|^[a-z]\^?\d*$", text):
        return Definition(parse_polynomial(text, MAX_DEGREE)[0])
    family = re.fullmatch(_FAMILY, text.replace("crc-ccitt", "crc-16"))
    if family and (names := crc_names(int(family[1]))):
        raise InputError(f"{quoted(value)} is ambiguous. Choose from {', '.join(names)}")
    width = re.search(r"(?a)crc[\W_]*(\d{1,3})", text)
    alike = [
        name for name, crc in by_any_name().items() if not width or crc.degree == int(width[1])
    ]
    raise InputError(
        f"cannot read the CRC {quoted(value)}: write it like {_FORMS}." + did_you_mean(text, alike)
    )


def full_from_koopman(koopman: int) -> int:
    """Put back the constant term."""
    return 2 * whole_number(koopman, "a Koopman polynomial", 1) + 1


def full_from_normal(normal: int, degree: int) -> int:
    """Put back the top term."""
    degree = whole_number(degree, "the CRC's degree", 1, MAX_DEGREE)
    normal = whole_number(normal, "a normal polynomial", 0, 1 << MAX_DEGREE + 1)
    if normal >> degree:
        raise InputError(
            f"normal form leaves out the x^{degree} term, so 0x{normal:X} is too wide for degree "
            f'{degree}. If it is the whole polynomial, write "full:0x{normal:X}"'
        )
    return 1 << degree | normal


def _from_tagged(form: str, digits: str, degree: str | None) -> int:
    """The whole polynomial of text like "normal:0x07/8", given in its three parts."""
    if not re.fullmatch(_PREFIXED_NUMBER, digits):
        raise InputError(
            f'cannot read {quoted(digits)} as a number: start it with 0x, 0o or 0b, as "full:0x107"'
        )
    number = int(digits, 0)
    if form in ("koopman", "full"):
        full = full_from_koopman(number) if form == "koopman" else number
        if degree and int(degree) != gf2.degree(full):
            raise InputError(f"{form}:{digits} has degree {gf2.degree(full)}, not {degree}")
        return full
    if degree is None:
        raise InputError(f'{form} form needs the degree, as in "{form}:{digits}/16"')
    full = full_from_normal(number, int(degree))
    if form == "reflected":
        return full ^ number | gf2.reverse(number, int(degree))
    return full


def _ambiguous_number(typed: object, digits: str) -> InputError:
    """The refusal of bare hexadecimal digits, which lists the CRCs that they may stand for."""
    number = int(digits, 16)
    if not 0 < number < 2 << MAX_DEGREE:
        return InputError(f"{quoted(typed)} is no CRC polynomial: write one like {_FORMS}")
    degrees = {
        "koopman": "",
        "normal": f"/{min(MAX_DEGREE, 4 * len(digits))}",
        "full": "",
        "reflected": f"/{number.bit_length()}",
    }
    readings = []
    for form, degree in degrees.items():
        text = f"{form}:0x{number:X}{degree}"
        with suppress(InputError):
            if (full := parse_crc(text).full) & 1:
                readings.append(f'"{text}" for {gf2.to_text(full)}')
    return InputError(
        f"the bare number {quoted(typed)} is ambiguous as a CRC. Write {'; '.join(readings)}"
    )
