"""Cyclic redundancy checks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ccrc_lib import gf2
from ccrc_lib.notation import reveng
from ccrc_lib.notation.bits import as_bits, as_rows, like_frames, warn_if_column
from ccrc_lib.notation.crc_catalogue import MAX_DEGREE, Definition
from ccrc_lib.notation.crc_text import full_from_koopman, full_from_normal, parse_crc
from ccrc_lib.notation.text import is_blank, warn
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, one_of, quoted, whole_number
from ccrc_lib.runtime.jit import kernel

FIRST_END = {"big": "highest", "little": "lowest"}
"""The orders of the bits in a byte, or of the bytes in a number, and which end each sends first."""


@dataclass(frozen=True, init=False, repr=False)
class CRC(Definition, Displayed):
    """A CRC with generator p(x): the parity of a message u(x) is x^m u(x) mod p(x).

    The first bit in time is the highest power. `str(crc)` reads back as the same CRC.

    Args:
        polynomial: A polynomial, a tagged number such as "koopman:0x83", a name, a RevEng line, or
            another CRC.
        init: The register before the first bit, highest power in the top bit even if reflected.
        xor_out: A mask on the checksum, applied after any reflection.
        reflect_in: Whether each byte enters lowest bit first.
        reflect_out: Whether the checksum has its highest power in the lowest bit.

    The last four mean what they do in the RevEng catalogue, and override those of a named CRC. Each
    is an attribute, as are `full`, the whole polynomial as an integer, and `name`, if it has one.

    Raises:
        InputError: The text is unreadable or ambiguous, the degree is not from 1 to 64, the
            constant term is missing, or a number is wider than the CRC.

    >>> crc = CRC("x^16+x^12+x^5+1")
    >>> crc.degree, hex(crc.koopman), hex(crc.full), hex(crc.normal)
    (16, '0x8810', '0x11021', '0x1021')
    >>> hex(CRC("CRC-32/ISO-HDLC").checksum(b"123456789"))
    '0xcbf43926'
    """

    def __init__(
        self,
        polynomial: str | Definition,
        *,
        init: int | None = None,
        xor_out: int | None = None,
        reflect_in: bool | None = None,
        reflect_out: bool | None = None,
    ) -> None:
        source = polynomial if isinstance(polynomial, Definition) else parse_crc(polynomial)
        degree = source.degree
        if not 1 <= degree <= MAX_DEGREE:
            raise InputError(f"a CRC's degree must be from 1 to {MAX_DEGREE}, not {max(degree, 0)}")
        if not source.full & 1:
            raise InputError(
                f"{gf2.to_text(source.full)} has no constant term, so its last check bit is always "
                "0. Add +1, or, if the number was in Koopman or reflected form, say so"
            )
        fields = vars(self)
        fields.update(vars(source))
        for name, number in ("init", init), ("xor_out", xor_out):
            if number is not None:
                fields[name] = whole_number(number, name)
                if fields[name] >> degree:
                    raise InputError(
                        f"`{name}` is wider than the CRC: its {degree} bits end at "
                        f"{2**degree - 1:#x}"
                    )
        for name, flag in ("reflect_in", reflect_in), ("reflect_out", reflect_out):
            if flag is not None:
                fields[name] = as_flag(flag, name)
                fields["written_reflected"] = False
        if fields != vars(source):
            fields["name"] = None

    @classmethod
    def from_full(cls, full: int) -> "CRC":
        """From the whole polynomial: 0x107 is x^8+x^2+x+1."""
        return cls(Definition(whole_number(full, "a whole polynomial")))

    @classmethod
    def from_koopman(cls, koopman: int) -> "CRC":
        """From the form without the constant term: 0x83 is x^8+x^2+x+1."""
        return cls.from_full(full_from_koopman(koopman))

    @classmethod
    def from_normal(cls, normal: int, degree: int) -> "CRC":
        """From the form without the top term: (0x07, 8) is x^8+x^2+x+1."""
        return cls.from_full(full_from_normal(normal, degree))

    @property
    def koopman(self) -> int:
        """The polynomial without its constant term, shifted down by one bit."""
        return self.full >> 1

    @property
    def reflected(self) -> int:
        """Normal form with its bits reversed, as right-shifting software uses it."""
        return gf2.reverse(self.normal, self.degree)

    def reciprocal(self) -> "CRC":
        """The plain CRC with generator x^m p(1/x)."""
        return CRC.from_full(gf2.reverse(self.full, self.degree + 1))

    def append(self, bits: ArrayLike) -> Bits:
        """Messages (..., k) followed by their parity: (..., k + m).

        Bits are in the order of sending, and the parity follows highest power first.

        >>> CRC("x^3+x+1").append("1101")
        array([1, 1, 0, 1, 0, 0, 1], dtype=uint8)
        """
        messages = as_bits(bits)
        warn_if_column(messages, "bits")
        return np.concatenate([messages, self._parity(messages)], axis=-1)

    def check(self, bits: ArrayLike) -> NDArray[np.bool_] | bool:
        """Whether words (..., k + m) pass: an array (...), or a bool for one word."""
        words = as_bits(bits)
        warn_if_column(words, "bits")
        k = words.shape[-1] - self.degree
        if k < 0:
            raise InputError(f"{words.shape[-1]} bits cannot hold {self.degree} check bits")
        passed = np.all(self._parity(as_bits(words[..., :k])) == words[..., k:], axis=-1)
        return bool(passed) if words.ndim == 1 else np.asarray(passed)

    def checksum(self, data: bytes) -> int:
        """The CRC of bytes, as a number. Anything but bytes raises an `InputError`."""
        bits = np.unpackbits(np.frombuffer(_as_bytes(data), np.uint8), bitorder=own_order(self))
        if self.written_reflected:
            warn(
                f'"reflected:" only spells the polynomial {gf2.to_text(self.full)}, so bytes still '
                "enter highest bit first. To match right-shifting software, give the CRC "
                "`reflect_in=True`, `reflect_out=True`; to keep this result, `reflect_in=False`"
            )
        digits = "".join(map(str, self._parity(bits).tolist()))
        return int(digits[::-1] if self.reflect_out else digits, 2)

    def append_bytes(self, data: bytes, byteorder: str | None = None) -> bytes:
        """`data` and its checksum, whose `byteorder` is "big" or "little", as in `int.to_bytes`.

        By default the lowest byte is first if `reflect_in`. A degree that is no multiple of 8
        raises an `InputError`.

        >>> CRC("CRC-16/MODBUS").append_bytes(bytes.fromhex("01 03 00 85 00 01")).hex(" ")
        '01 03 00 85 00 01 95 e3'
        """
        if self.degree % 8:
            raise InputError(
                f"{self.degree} check bits do not fill whole bytes, and systems pack them in "
                "different ways. Use `checksum` for the number, or `append` and `check` on bits"
            )
        order = other_order(byteorder, "byteorder", self) or own_order(self)
        return _as_bytes(data) + self.checksum(data).to_bytes(self.degree // 8, order)

    def check_bytes(self, frame: bytes, byteorder: str | None = None) -> bool:
        """Whether `frame` ends in the checksum that `append_bytes` would give it.

        >>> CRC("CRC-32C").check_bytes(b"abc" + bytes.fromhex("36 4b 3f b7"), byteorder="big")
        True
        """
        frame = _as_bytes(frame)
        valid = self.append_bytes(frame[: -self.degree // 8], byteorder)
        if len(frame) < len(valid):
            raise InputError(f"{len(frame)} bytes cannot hold {self.degree} check bits")
        return frame == valid

    def reveng(self) -> str:
        """The line that the RevEng catalogue would have for this CRC. It reads back.

        >>> CRC("x^8+x^2+x+1", xor_out=0x55).reveng()
        'width=8 poly=0x07 init=0x00 refin=false refout=false xorout=0x55 check=0xa1'
        """
        return reveng.write_line(self)

    def _parity(self, messages: Bits) -> Bits:
        """The check bits (..., m) of messages (..., k), highest power first."""
        numbers = self.normal, self.init, self.parity_mask
        taps, init, mask = (np.uint64(number << 64 - self.degree) for number in numbers)
        registers = _shift_through(as_rows(messages), taps, init) ^ mask
        octets = like_frames(registers, messages)[..., None].astype(">u8").view(np.uint8)
        return np.unpackbits(octets, axis=-1, count=self.degree)

    def notations(self) -> dict[str, str]:
        """The polynomial in each common notation."""
        digits = -(-self.degree // 4)
        return {
            "polynomial": gf2.to_text(self.full),
            "koopman": f"0x{self.koopman:X}",
            "full": f"0x{self.full:X}",
            "normal": f"0x{self.normal:0{digits}X}",
            "reflected": f"0x{self.reflected:0{digits}X}",
        }

    def summary(self) -> dict[str, str]:
        """The name, degree, notations and RevEng line, as text."""
        named = {"name": self.name} if self.name else {}
        return {**named, "degree": str(self.degree), **self.notations(), "RevEng": self.reveng()}

    def __str__(self) -> str:
        if self.init or self.xor_out or self.reflect_in or self.reflect_out:
            return self.name or reveng.write_line(self, check=False)
        return self.name or gf2.to_text(self.full)

    def __repr__(self) -> str:
        return f"CRC({str(self)!r})"


def placeholder_crc(degree: int) -> CRC:
    """x^degree + 1, which holds the place in a frame of a CRC that is still to be designed."""
    return CRC.from_full(1 << degree | 1)


def with_polynomial(settings: CRC, polynomial: CRC) -> CRC:
    """`polynomial` with the preset, the mask and the reflections of a CRC of its degree."""
    if settings.full == polynomial.full:
        return settings
    names = ("init", "xor_out", "reflect_in", "reflect_out")
    return CRC(polynomial, **{name: getattr(settings, name) for name in names})


def own_order(crc: CRC | None) -> Any:
    """The order of bits and bytes in which a CRC's polynomial meets the highest power first."""
    return "little" if crc and crc.reflect_in else "big"


def other_order(order: str | None, name: str, crc: CRC | None) -> Any:
    """A user's "big" or "little", or None if it is left out or the CRC's own."""
    if is_blank(order) or (order := one_of(order, name, FIRST_END)) == own_order(crc):
        return None
    return order


def _as_bytes(data: object) -> bytes:
    if not isinstance(data, bytes | bytearray | memoryview):
        raise InputError(
            f"this method takes bytes, not {quoted(data)}: use bytes.fromhex, str.encode or, for "
            "bits, numpy.packbits(bits).tobytes()"
        )
    return bytes(data)


def as_flag(value: object, name: str) -> bool:
    """`value` as a bool. Anything but a bool, 0 or 1 raises an `InputError` about `name`."""
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise InputError(f"`{name}` must be True or False, not {quoted(value)}")
    return bool(value)


@kernel
def _shift_through(messages: Bits, taps: np.uint64, init: np.uint64) -> Array:
    """The division register after each row, kept at the top of a word so any degree fits."""
    registers = np.empty(len(messages), np.uint64)
    for row in range(len(messages)):
        register = init
        for bit in messages[row]:
            carry = (register >> np.uint64(63)) ^ np.uint64(bit)
            register = (register << np.uint64(1)) ^ (taps * carry)
        registers[row] = register
    return registers
