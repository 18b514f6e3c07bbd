"""A CRC as one line of Greg Cook's RevEng catalogue: "width=16 poly=0x8005 init=0xffff ..."."""

import math
import re
from collections.abc import Sequence

from ccrc_lib import gf2
from ccrc_lib.notation.crc_catalogue import MAX_DEGREE, Definition, catalogue, look_up
from ccrc_lib.runtime.errors import InputError, did_you_mean, name_key, quoted, whole_number

_NUMBERS = "poly", "init", "xorout", "check", "residue"
_FIELDS = "width", *_NUMBERS, "refin", "refout", "name", "alias", "class"
_PYCRC_FIELDS = {"xorin": "init", "reflectin": "refin", "reflectout": "refout"}
_KEY = re.compile(r"(?:^|[ ,;]+)([a-z][a-z_-]*) ?[=:] ?")
_CHECKED = b"123456789"
_NEEDS_WIDTH = "the digits of this RevEng line do not settle its width: add it, as width=16"


def is_line(text: str) -> bool:
    """Whether cleaned text has the form of a line, if not yet all its fields."""
    keys = _KEY.findall(text)
    return len(keys) > 1 and any(name_key(key) in _FIELDS for key in keys)


def write_line(crc: Definition, check: bool = True) -> str:
    """The line of a CRC, with or without its checksum of "123456789"."""
    form = f"#0{math.ceil(crc.degree / 4) + 2}x"
    line = (
        f"width={crc.degree} poly={crc.normal:{form}} init={crc.init:{form}} "
        f"refin={crc.reflect_in} refout={crc.reflect_out} xorout={crc.xor_out:{form}}"
    ).lower()
    return f"{line} check={_check(crc):{form}}" if check else line


def read_line(text: str) -> Definition:
    """The CRC in cleaned, lower-case text.

    Without a `width`, the widest that fits is read, unless a narrower CRC is in the catalogue.

    Raises:
        InputError: A field is unreadable, the width is in doubt, or `check` or `residue` is wrong.
    """
    fields = _fields(text)
    numbers = {key: _number(key, fields.get(key, "0")) for key in _NUMBERS}
    poly = numbers["poly"]
    rest = numbers["init"], numbers["xorout"], _truth("refin", fields), _truth("refout", fields)
    widths = _widths(fields)
    widest = max(numbers, key=numbers.__getitem__)
    readings = [Definition(1 << m | poly, *rest) for m in widths if not numbers[widest] >> m]
    if not readings:
        top = f", and poly leaves out the x^{widths[0]} term" if widest == "poly" else ""
        raise InputError(f"{widest}={fields[widest]} is wider than {widths[0]} bits{top}")
    if not poly & 1:
        raise InputError(
            f"poly={fields['poly']} has no constant term. Give it in normal form, even if "
            f"refin=true: its reflection is poly={gf2.reverse(poly, widths[0]):#x}"
        )
    for key, compute in ("check", _check), ("residue", _residue):
        first = readings[0]
        readings = [crc for crc in readings if key not in fields or compute(crc) == numbers[key]]
        if not readings:
            raise InputError(
                f"{write_line(first, check=False)} has {key}={compute(first):#x}, not "
                f"{fields[key]}: a parameter is wrong or missing"
            )
    found = max(readings, key=lambda crc: crc in catalogue().values())
    if found != readings[0] and "check" not in fields:
        raise InputError(_NEEDS_WIDTH)
    named = look_up(fields.get("name", ""))
    return named if named == found else found


def _fields(text: str) -> dict[str, str]:
    before, *pieces = _KEY.split(text.strip(" ,;."))
    if before:
        raise InputError(
            f"cannot read {quoted(before)}: a RevEng line holds only fields, as width=8"
        )
    fields: dict[str, str] = {}
    for typed, value in zip(map(name_key, pieces[::2]), pieces[1::2], strict=True):
        key = _PYCRC_FIELDS.get(typed, typed)
        if key not in _FIELDS:
            raise InputError(
                f"a RevEng line has no field {quoted(key)}.{did_you_mean(key, _FIELDS)}"
            )
        if key in fields and key != "alias":
            raise InputError(f"this RevEng line gives {key} twice")
        fields[key] = value.strip()
    if "poly" not in fields:
        raise InputError("a RevEng line needs its polynomial, as poly=0x1021")
    if ("refin" in fields) != ("refout" in fields):
        raise InputError("a RevEng line needs both refin= and refout=, or neither")
    return fields


def _widths(fields: dict[str, str]) -> Sequence[int]:
    """The stated width, or those that the number of digits allows, widest first."""
    if (text := fields.get("width")) is not None:
        return [whole_number(int(text) if text.isdecimal() else text, "width", 1, MAX_DEGREE)]
    digits = [len(fields[key]) - 2 for key in _NUMBERS if fields.get(key, "0") not in ("0", "0x0")]
    width = 4 * max(digits, default=0)
    # "poly=0x11021 init=0xffff" is no CRC of 20 bits, nor "poly=0x7 init=0" surely one of 4.
    is_clear = len({*digits}) == 1 and (len(digits) > 1 or width % 8 == 0)
    if not (0 < width <= MAX_DEGREE and (is_clear or "check" in fields)):
        raise InputError(_NEEDS_WIDTH)
    return range(width, width - 4, -1)


def _number(key: str, text: str) -> int:
    if not re.fullmatch("0x[0-9a-f]{1,20}|0", text):
        raise InputError(f"{key} must be a hexadecimal number such as 0x1021, not {quoted(text)}")
    return int(text, 16)


def _truth(key: str, fields: dict[str, str]) -> bool:
    text = fields.get(key, "false")
    if not (match := re.fullmatch("(true|yes|1)|false|no|0", text)):
        raise InputError(f"{key} must be true or false, not {quoted(text)}")
    return bool(match[1])


def _check(crc: Definition) -> int:
    """The checksum of "123456789": init(x) x^72 + u(x) x^m mod p(x), reflected and masked."""
    message = int.from_bytes(bytes(gf2.reverse(b, 8) if crc.reflect_in else b for b in _CHECKED))
    register = gf2.remainder(crc.init << 8 * len(_CHECKED) ^ message << crc.degree, crc.full)
    return (gf2.reverse(register, crc.degree) if crc.reflect_out else register) ^ crc.xor_out


def _residue(crc: Definition) -> int:
    """What any valid frame leaves in the register: mask(x) x^m mod p(x)."""
    register = gf2.remainder(crc.parity_mask << crc.degree, crc.full)
    return gf2.reverse(register, crc.degree) if crc.reflect_in else register
