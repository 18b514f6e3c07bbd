"""A frame format: k information bits, a CRC, and a convolutional code around both.

The k bits u(x), first bit highest, gain the m parity bits x^m u(x) mod p(x) (see `crc.py`), so that
the n = k + m bits are a multiple of the CRC's polynomial p(x). A preset or a mask only adds a
constant. The encoder takes those n bits, and its tail, as the stages of a trellis. That is a plain
frame. One that rearranges, leaves out or repeats bits has a layout, which `frame.py` tables.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.model.crc import CRC, FIRST_END, as_flag, other_order, own_order
from ccrc_lib.model.frame import Frame, Order, as_indices, as_order
from ccrc_lib.notation.bits import as_bits
from ccrc_lib.notation.text import is_blank
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, one_of, quoted, whole_number

if TYPE_CHECKING:
    from ccrc_lib.decoding.list_decoder import ListDecoded

MAX_K = 10**7
PARITIES = ("plain", "reversed")

_STREAM_RECEIVER = (
    "The frame is cut from a running stream. Counts, bounds, rates and simulations are for a "
    "receiver that knows the encoder's state at both ends, from a marker or a preamble. "
    "link.decode knows neither state, and so errs more often."
)

_frame = lru_cache(maxsize=64)(Frame)


@dataclass(frozen=True, init=False, repr=False)
class Link(Displayed):
    """`k` information bits, then `crc` (None for the inner code alone), encoded by `code`.

    An error is undetected if a covered bit is wrong and the check passes.

    Args:
        parity: "reversed" sends the parity lowest power first, as UMTS does. That is the default
            for a CRC that reflects only one of input and output, and "plain" for any other.
        covered: The information bits under the CRC, in the order in which it reads them.
        order: Encoder input i is bit `order[i]` of the k bits and their parity. An entry may also
            be a tuple of bits to add, or None for a zero that the decoder knows.
        sent: Sent bit j is output `sent[j]` of `code.encode`. Any may be left out or repeated.
        bitorder: "big" if each byte enters the encoder highest bit first, as in `numpy.unpackbits`,
            or "little". By default it is the CRC's own order: "little" if it has `reflect_in`.
        byteorder: Likewise for the bytes of the checksum, as in `int.to_bytes`.
        stream: Whether the encoder runs on from frame to frame, so that the zero tail stands for
            the next frame's first bits. It changes only `decode`, which then knows neither end.

    `encode` and `decode` take and give bits in the order sent. The attributes `bitorder` and
    `byteorder` are None for the CRC's own order. Another order is a permutation, which the
    attributes `covered` and `order` include.

    Raises:
        InputError: An index is out of range, `order` loses a bit, the frame is no whole number of
            the code's steps, or an order other than the CRC's own meets a part of a byte.

    >>> link = Link("133,171", "koopman:0x8E61", k=1024)
    >>> link.n, link.stages, link.sent_bits
    (1040, 1046, 2092)
    """

    code: ConvCode
    crc: CRC | None
    k: int
    parity: str
    covered: tuple[int, ...] | None
    order: Order | None
    sent: tuple[int, ...] | None
    stream: bool = False
    bitorder: str | None = field(default=None, init=False)
    byteorder: str | None = field(default=None, init=False)

    def __init__(
        self,
        code: ConvCode | str,
        crc: CRC | str | None = None,
        k: int | None = None,
        *,
        parity: str | None = None,
        covered: Iterable[int] | None = None,
        order: Iterable[int | tuple[int, ...] | None] | None = None,
        sent: Iterable[int] | None = None,
        bitorder: str | None = None,
        byteorder: str | None = None,
        stream: bool = False,
    ) -> None:
        code = as_code(code)
        k = whole_number(k, "k", 1, MAX_K)
        vars(self).update(code=code, crc=None if crc is None else CRC(crc), k=k)
        vars(self).update(order=as_order(order, k + self.m))
        if self.n % code.inputs:
            raise InputError(
                f"{code} takes {code.inputs} bits a step, and this frame has {self.n} with its "
                "CRC: change `k`. Or pad it with None in `order`"
            )
        code.require_length(self.n)
        if not (outputs := code.sent_bits(self.n)):
            raise InputError("the puncturing sends no bit of so short a frame")
        vars(self).update(
            parity=self._own_parity if is_blank(parity) else one_of(parity, "parity", PARITIES),
            covered=as_indices(covered, "covered", k, "bits"),
            sent=as_indices(sent, "sent", outputs, "encoder outputs"),
            bitorder=other_order(bitorder, "bitorder", self.crc),
            byteorder=other_order(byteorder, "byteorder", self.crc),
            stream=as_flag(stream, "stream"),
        )
        if self.covered and len(set(self.covered)) < len(self.covered):
            raise InputError("`covered` names a bit twice: it takes indices, not a mask")
        if self.stream and code.termination != "zero":
            raise InputError(
                "`stream=True` takes a code with a zero tail, which stands for the next frame's "
                f"first bits, not a {code.termination} one"
            )
        vars(self).update(self._with_bytes_turned())
        if self.order:
            _ = self.frame.reading  # Refuses an order that loses a bit.

    @property
    def _own_parity(self) -> str:
        return "reversed" if self.crc and self.crc.reflect_in != self.crc.reflect_out else "plain"

    def _with_bytes_turned(self) -> dict[str, Any]:
        """`covered` and `order`, permuted by `bitorder` and `byteorder`. Twice undoes it."""
        if not (self.crc and (self.bitorder or self.byteorder)):
            return {"covered": self.covered, "order": self.order}
        covered: Sequence[int] = self.covered or range(self.k)
        if self.m % 8 or (self.bitorder and len(covered) % 8):
            name = "bitorder" if self.bitorder else "byteorder"
            raise InputError(
                f'`{name}="{getattr(self, name)}"` is not the order of {self.crc}, and so needs '
                f"whole bytes, not {len(covered)} bits under {self.m} check bits. Or place each "
                "bit with `covered` and `order`"
            )
        parity = np.arange(self.k, self.k + self.m).reshape(-1, 8)
        if self.byteorder:
            parity = parity[::-1]
        if self.bitorder:
            parity = parity[:, ::-1]
            covered = [covered[i ^ 7] for i in range(len(covered))]  # Each byte backwards.
        word = [*range(self.k), *parity.ravel().tolist()]
        order = [[word[bit] for bit in bits] for bits in self.order] if self.order else word
        return {
            "covered": as_indices(covered, "covered", self.k, "bits"),
            "order": as_order(order, len(word)),
        }

    @property
    def frame(self) -> Frame:
        """This link apart from its polynomial, as the algorithms read it."""
        layout = self.parity == "reversed", self.covered, self.order, self.sent
        return _frame(self.code, self.k, self.m, *layout)

    @property
    def m(self) -> int:
        """The number of check bits."""
        return self.crc.degree if self.crc else 0

    @property
    def divisor(self) -> int:
        """The CRC's whole polynomial. With no CRC it is 1, which every error passes."""
        return self.crc.full if self.crc else 1

    @property
    def n(self) -> int:
        """The number of bits that enter the encoder."""
        return len(self.order) if self.order else self.k + self.m

    @property
    def stages(self) -> int:
        """The trellis stages of a frame: one for each input, and then the tail."""
        return self.n + self.code.serial.tail

    @property
    def sent_bits(self) -> int:
        """The length of a codeword on the air."""
        return len(self.sent) if self.sent else self.code.sent_bits(self.n)

    @property
    def rate(self) -> float:
        """Information bits per sent bit, after CRC, tail and puncturing."""
        return self.k / self.sent_bits

    def with_crc(self, crc: CRC | str | None) -> "Link":
        """The same frame under another CRC.

        Its `bitorder` and `byteorder` stay the CRC's own, or stay the opposite. So to keep the
        order on the air, give the new CRC the reflections of the old.
        """
        crc = None if crc is None else CRC(crc)
        (opposite,) = set(FIRST_END) - {own_order(crc)}
        kept = {name: getattr(self, name) and opposite for name in ("bitorder", "byteorder")}
        if (crc.degree if crc else 0) == self.m:
            link = copy(self)  # The layout has been checked.
            vars(link).update(kept, crc=crc)
            return link
        arguments: dict[str, Any] = self.arguments() | kept | {"parity": self.parity}
        if "order" in arguments or self.sent:
            raise InputError(
                f"this link's `order` or `sent` is written for {self.m} check bits. For another "
                "number, build the link with any CRC of that degree"
            )
        return Link(self.code, crc, self.k, **arguments)

    def _information(self, bits: ArrayLike) -> Bits:
        words = as_bits(bits)
        if words.shape[-1] != self.k:
            raise InputError(
                f"this link takes {self.k} bits a frame, not {words.shape[-1]}: a frame lies along "
                "the last axis"
            )
        return words

    def inputs(self, bits: ArrayLike) -> Bits:
        """Information bits (..., k) as the inputs (..., n) of the encoder `code.serial`."""
        words = self._information(bits)
        if self.crc:
            checked = words.take(self.covered, axis=-1) if self.covered else words
            words = np.concatenate([words, self.crc.append(checked)[..., -self.m :]], axis=-1)
        return self.frame.arrange(words)

    def read(self, inputs: Bits) -> tuple[Bits, Array]:
        """Decoded inputs (..., n) as information bits (..., k), and whether each frame passes."""
        words, passed = self.frame.recover(inputs)
        if self.crc:
            parity = range(-self.m, 0)
            checked = words.take([*self.covered, *parity], axis=-1) if self.covered else words
            passed = passed & self.crc.check(checked)
        return words[..., : self.k], np.asarray(passed)

    def encode(self, bits: ArrayLike) -> Bits:
        """Information bits (..., k) as codewords (..., sent_bits), of uint8.

        >>> Link("7,5", "x+1", k=1).encode("1")
        array([1, 1, 0, 1, 0, 1, 1, 1], dtype=uint8)
        """
        return self.frame.encode(self.inputs(bits))

    def decode(self, llr: ArrayLike, list_size: int = 1, **options: Any) -> "ListDecoded":
        """LLRs (..., sent_bits) as `bits` (..., k) and `passed`: see `list_decode`."""
        from ccrc_lib.decoding.list_decoder import list_decode  # The one import that points down.

        return list_decode(self, llr, list_size, **options)

    def arguments(self) -> dict[str, Any]:
        """The keywords that rebuild this link: `Link(code, crc, k, **link.arguments())`."""
        parity = "reversed" in (self.parity, self._own_parity) and self.parity
        rest = {name: getattr(self, name) for name in ("sent", "bitorder", "byteorder", "stream")}
        arguments = {"parity": parity} | self._with_bytes_turned() | rest
        return {name: value for name, value in arguments.items() if value}

    def layout(self) -> dict[str, str]:
        """In words, what sets this frame apart from the plain one."""
        given = self.arguments()
        facts = {
            "parity": self.parity == "reversed" and self.parity,
            "covered": "covered" in given and f"{len(given['covered']):,} of the information bits",
            "order": "order" in given and f"{self.n:,} rearranged inputs",
            "sent": self.sent and f"{len(self.sent):,} of {self.code.sent_bits(self.n):,} outputs",
            "bitorder": self.bitorder,
            "byteorder": self.byteorder,
        }
        return {name: str(text) for name, text in facts.items() if text}

    def assumptions(self) -> dict[str, str]:
        """Sentences on what every figure for this link takes for granted, where that is in doubt.

        >>> print(Link("7,5", "CRC-8/ROHC", 64).assumptions()["bit order"])
        Each byte is taken to be sent lowest bit first (bitorder="little").
        """
        sentences = {}
        crc = self.crc
        if crc and (crc.reflect_in or crc.reflect_out or self.bitorder or self.byteorder):
            bits = self.bitorder or own_order(crc)
            octets = self.byteorder or own_order(crc)
            parts = [f'{FIRST_END[bits]} bit first (bitorder="{bits}")']
            if self.m > 8 and not self.m % 8:
                parts.append(f'the checksum {FIRST_END[octets]} byte first (byteorder="{octets}")')
            if self.m % 8 or "reversed" in (self.parity, self._own_parity):
                power = "lowest" if self.parity == "reversed" else "highest"
                parts.append(f'the parity {power} power first (parity="{self.parity}")')
            sentences["bit order"] = f"Each byte is taken to be sent {', and '.join(parts)}."
        if self.stream:
            sentences["receiver"] = _STREAM_RECEIVER
        return sentences

    def summary(self) -> dict[str, str]:
        """The code, CRC, sizes, layout and assumptions, as text."""
        return {
            "code": str(self.code),
            "CRC": str(self.crc or "none"),
            "information bits": f"{self.k:,}",
            "sent bits": f"{self.sent_bits:,}",
            **self.layout(),
            **self.assumptions(),
        }

    def __str__(self) -> str:
        layout = "".join(f", {name}: {text}" for name, text in self.layout().items())
        return f"{self.code}, CRC {self.crc or 'none'}, k = {self.k}{layout}"

    def __repr__(self) -> str:
        layout = "".join(f", {name}={quoted(value)}" for name, value in self.arguments().items())
        return f"Link(code={self.code!r}, crc={self.crc!r}, k={self.k}{layout})"


def covered_bits(link: Link) -> int:
    """How many information bits the CRC covers: the length for its Hamming distance."""
    return len(link.covered) if link.covered else link.k


def require_link(link: object) -> Link:
    """`link` itself, or an `InputError` if it is no `Link`."""
    if not isinstance(link, Link):
        raise InputError(f"expected a Link, as Link(code, crc, k=1024), not {quoted(link)}")
    return link
