"""Convolutional codes of rate 1/n, punctured or not."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ccrc_lib.model import code_text
from ccrc_lib.model.bits import as_bits, as_rows
from ccrc_lib.model.code_text import MAX_MEMORY, MAX_OUTPUTS, octal_text
from ccrc_lib.model.encoder import branch_paths
from ccrc_lib.model.named_codes import NAMED_CODES, NamedCode
from ccrc_lib.model.puncture_text import Pattern, parse_invert, parse_puncture
from ccrc_lib.model.text import is_blank
from ccrc_lib.model.trellis import Trellis, tap_outputs
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, one_of, quoted, squashed, whole_number
from ccrc_lib.runtime.jit import Array, Bits

TERMINATIONS = ("zero", "tail-biting", "truncated")

_STAGES_AT_ONCE = 1 << 20


@dataclass(frozen=True, init=False, repr=False)
class ConvCode(Displayed):
    """A convolutional code with one input.

    Args:
        generators: Octal text, where the top bit of the longest taps the current input, or a name
            from `NAMED_CODES`.
        puncture: One row per generator with 1 for a sent bit, a serial mask, or a rate like "3/4".
        feedback: The feedback polynomial, as in MATLAB's `poly2trellis`.
        invert: One digit per generator, 1 for an inverted output.
        termination: "zero" (the default, unless a name says otherwise), "tail-biting" or
            "truncated".
        notation: "matlab"; "reversed" for komm and GNU Radio; "left-justified" for "554,744". It
            may also lead the text, as in "reversed:155,117".

    >>> ConvCode("7,5").encode("101")
    array([1, 1, 1, 0, 0, 0, 1, 0, 1, 1], dtype=uint8)
    >>> ConvCode("802.11", puncture="3/4")
    ConvCode('133,171', puncture='110,101')
    """

    generators: tuple[int, ...]
    puncture: Pattern | None
    feedback: int | None
    invert: tuple[int, ...]
    termination: str

    def __init__(
        self,
        generators: str | Sequence[str],
        puncture: str | ArrayLike | None = None,
        feedback: str | None = None,
        invert: str | ArrayLike | None = None,
        termination: str | None = None,
        *,
        notation: str = "matlab",
    ) -> None:
        notation = one_of(notation, "notation", code_text.NOTATIONS)
        if named := _named_code(generators):
            generators, notation = named.generators, "matlab"
            invert = named.invert if is_blank(invert) else invert
        if termination in (None, ""):
            termination = named.termination if named else "zero"
        taps, loop = code_text.parse_taps(generators, feedback, notation)
        memory = _checked_memory(taps, loop)
        fields = {
            "generators": tuple(taps),
            "puncture": parse_puncture(puncture, tuple(taps)),
            "feedback": None if loop == 1 << memory <= max(taps) else loop,
            "invert": parse_invert(invert, len(taps)),
            "termination": one_of(termination, "termination", TERMINATIONS),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_ints(
        cls, generators: Iterable[int], feedback: int | None = None, **options: Any
    ) -> "ConvCode":
        """From integers taken at their value: `from_ints([0o133, 0o171])`."""
        if not isinstance(generators, Iterable) or isinstance(generators, str | bytes):
            raise InputError(f"from_ints takes a list of integers, not {quoted(generators)}")
        tokens = [oct(whole_number(value, "a generator")) for value in generators]
        loop = None if feedback is None else oct(whole_number(feedback, "feedback"))
        return cls(tokens, feedback=loop, **options)

    @property
    def memory(self) -> int:
        """ν: the number of delay cells, one less than the constraint length."""
        return max(*self.generators, self.feedback or 0).bit_length() - 1

    @property
    def inputs(self) -> int:
        return 1

    @property
    def serial(self) -> "ConvCode":
        """The code with one input that sends the same bits. Algorithms work on this one."""
        return self

    @property
    def outputs(self) -> int:
        return len(self.generators)

    @property
    def period(self) -> int:
        """The stages after which the puncturing repeats."""
        return len(self.puncture[0]) if self.puncture else 1

    @property
    def rate(self) -> Fraction:
        """Message bits per sent bit, without the tail."""
        sent = sum(map(sum, self.puncture)) if self.puncture else self.outputs
        return Fraction(self.period, sent)

    @property
    def tail(self) -> int:
        """The stages that follow the message."""
        return self.memory if self.termination == "zero" else 0

    @property
    def trellis(self) -> Trellis:
        return _trellis(self)

    def sent_mask(self, length: int) -> NDArray[np.bool_]:
        """(stages, outputs): which outputs are sent for a message of `length` bits."""
        columns = np.array(self.puncture or [[1]] * self.outputs, bool).T
        stages = length + self.tail
        return np.tile(columns, (-(-stages // self.period), 1))[:stages]

    def sent_bits(self, length: int) -> int:
        """The length of the codeword for a message of `length` bits."""
        periods, rest = divmod(length + self.tail, self.period)
        rows = self.puncture or ((1,),) * self.outputs
        return sum(periods * sum(row) + sum(row[:rest]) for row in rows)

    def path(self, bits: ArrayLike) -> Array:
        """Messages (..., n) as the branches (..., stages) that they take: see `Trellis`."""
        messages = _messages(bits)
        branches = branch_paths(self.trellis, as_rows(messages))
        return branches.reshape(*messages.shape[:-1], branches.shape[-1])

    def encode(self, bits: ArrayLike) -> Bits:
        """Messages (..., n) as codewords (..., sent bits), outputs in generator order."""
        messages = _messages(bits)
        rows, length = as_rows(messages), messages.shape[-1]
        mask = self.sent_mask(length).ravel()
        codewords = np.empty((len(rows), int(mask.sum())), np.uint8)
        step = max(1, _STAGES_AT_ONCE // length)
        for first in range(0, len(rows), step):
            labels = self.trellis.labels[branch_paths(self.trellis, rows[first : first + step])]
            outputs = np.empty((*labels.shape, self.outputs), np.uint8)
            for output, inverted in enumerate(self.invert):
                outputs[..., output] = labels >> output & 1 ^ inverted
            serial = outputs.reshape(len(labels), -1)
            codewords[first : first + step] = serial[:, mask] if self.puncture else serial
        return codewords.reshape(*messages.shape[:-1], codewords.shape[-1])

    def arguments(self) -> dict[str, str]:
        """The text arguments that rebuild this code: `ConvCode(**code.arguments())`."""
        optional = {
            "puncture": ",".join("".join(map(str, row)) for row in self.puncture or ()),
            "feedback": octal_text([self.feedback]) if self.feedback else "",
            "invert": "".join(map(str, self.invert)) if any(self.invert) else "",
            "termination": "" if self.termination == "zero" else self.termination,
        }
        given = {name: text for name, text in optional.items() if text}
        return {"generators": octal_text(self.generators)} | given

    def replace(self, **arguments: Any) -> "ConvCode":
        """This code with some arguments changed: `code.replace(termination="tail-biting")`."""
        return ConvCode(**(self.arguments() | arguments))

    def summary(self) -> dict[str, str]:
        facts = {"termination": self.termination, "memory": self.memory, "rate": self.rate}
        return self.arguments() | {label: str(value) for label, value in facts.items()}

    def __str__(self) -> str:
        arguments = self.arguments()
        words = [f"({arguments.pop('generators')})", arguments.pop("termination", "")]
        if self.period > 16:
            arguments["puncture"] = f"of period {self.period}"
        words += [f"{name} {text}" for name, text in arguments.items()]
        return " ".join(filter(None, words))

    def __repr__(self) -> str:
        arguments = self.arguments()
        generators = arguments.pop("generators")
        options = "".join(f", {name}={text!r}" for name, text in arguments.items())
        return f"ConvCode({generators!r}{options})"


def as_code(code: "ConvCode | str") -> ConvCode:
    """`code` itself, or the code that its text names."""
    return code if isinstance(code, ConvCode) else ConvCode(code)


def _named_code(text: object) -> NamedCode | None:
    if not isinstance(text, str) or ("802" in text and "802.11" not in text):
        return None
    key = squashed(text).removeprefix("ieee")
    key = {"nasaccsds": "ccsds", "80211a": "80211", "80211n": "80211"}.get(key, key)
    return next((code for name, code in NAMED_CODES.items() if squashed(name) == key), None)


def _checked_memory(taps: list[int], loop: int | None) -> int:
    memory = max(*taps, loop or 0).bit_length() - 1
    if len(taps) > MAX_OUTPUTS:
        raise InputError(f"{len(taps)} generators are above the limit of {MAX_OUTPUTS}")
    if 0 in taps:
        raise InputError(
            "a generator of 0 taps nothing: leave it out, or write a row of taps as 0b1011011"
        )
    if not 1 <= memory <= MAX_MEMORY:
        raise InputError(f"these generators have memory {memory}; it must be 1 to {MAX_MEMORY}")
    if loop is not None and not loop >> memory:
        raise InputError(
            f"feedback {loop:o} must be as long as the longest generator ({memory + 1} bits), "
            "since its top bit stands for the input"
        )
    if not any(value & 1 for value in [*taps, loop or 0]):
        warnings.warn(
            f"the last stages of ({octal_text(taps)}) are unused, since no generator taps them. "
            f'If these are left-justified, write "left-justified:{octal_text(taps)}".',
            stacklevel=3,
        )
    return memory


def _messages(bits: ArrayLike) -> Bits:
    messages = as_bits(bits)
    if messages.shape[-1] == 0:
        raise InputError("a message needs at least one bit")
    return messages


@lru_cache(maxsize=32)
def _trellis(code: ConvCode) -> Trellis:
    labels = np.zeros(2 << code.memory, np.uint16)
    sent = np.zeros(code.period, np.uint16)
    for output, taps in enumerate(code.generators):
        labels |= tap_outputs(taps, code.memory).astype(np.uint16) << output
        sent |= np.array(code.puncture[output] if code.puncture else 1, np.uint16) << output
    inputs = tap_outputs(code.feedback or 1 << code.memory, code.memory)
    return Trellis(code.memory, code.outputs, code.termination, labels, inputs, sent)
