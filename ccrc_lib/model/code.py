"""Convolutional codes with one input or several, punctured or not."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ccrc_lib.model.encoder import branch_paths, circulation_states
from ccrc_lib.model.parity_checks import minimal_registers
from ccrc_lib.model.serial import merged
from ccrc_lib.model.trellis import Trellis, build_trellis
from ccrc_lib.notation import code_text
from ccrc_lib.notation.bits import as_bits, as_rows, like_frames, warn_if_column
from ccrc_lib.notation.code_text import MAX_MEMORY, octal_text
from ccrc_lib.notation.named_codes import named_code
from ccrc_lib.notation.puncture_text import Pattern, parse_invert, parse_puncture
from ccrc_lib.notation.registers import Register
from ccrc_lib.notation.text import is_blank, warn
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, one_of, quoted, whole_number

TERMINATIONS = ("zero", "tail-biting", "truncated")

_BITS_AT_ONCE = 1 << 18  # Of a batch that is being encoded: their branches stay in the cache.


@dataclass(frozen=True, init=False, repr=False)
class ConvCode(Displayed):
    """A convolutional code. Each step takes a message bit for every input, first row first.

    Args:
        generators: Octal text, where the top bit of a row's longest taps the current input;
            polynomials or fractions in D; a call of `poly2trellis`; or a name from `NAMED_CODES`.
            Several inputs have a row each: "23 35 0; 0 5 13". For "checks:107,135,133,141", see
            `from_parity_checks`.
        puncture: A row per output and a column per step, with 1 for a sent bit; a serial mask; or
            a rate like "3/4".
        feedback: The feedback polynomial, or one per input, as in MATLAB's `poly2trellis`.
        invert: One digit per output, 1 for an inverted output.
        termination: "zero" (the default, unless a name says otherwise), "tail-biting" or
            "truncated".
        notation: "matlab"; "reversed" for komm and GNU Radio; "left-justified" for "554,744". It
            may also lead the text, as in "reversed:155,117".

    Raises:
        InputError: An argument is unreadable or ambiguous, or the memory is not from 1 to 24.

    >>> ConvCode("7,5").encode("101")
    array([1, 1, 1, 0, 0, 0, 1, 0, 1, 1], dtype=uint8)
    >>> ConvCode("802.11", puncture="3/4")
    ConvCode('133,171', puncture='110,101')
    >>> ConvCode("[1+D, D, 1+D; D, 1, 1]")
    ConvCode('3,1,3;1,2,2')
    """

    generators: tuple[Any, ...]
    """An integer for each output; with several inputs, a tuple of them for each input."""
    puncture: Pattern | None
    feedback: Any
    """None or an integer; with several inputs, None or an integer for each."""
    invert: tuple[int, ...]
    termination: str
    registers: tuple[Register, ...] = field(compare=False)
    """A shift register for each input, with its taps and its feedback."""
    checks: tuple[int, ...] | None = None
    """h(n-1) ... h0, if the message is the systematic outputs of `registers`, not their inputs."""
    is_named_ccsds = False  # It decides only whether `replace` warns.

    def __init__(
        self,
        generators: str | Sequence[str] | Sequence[Sequence[str]],
        puncture: str | ArrayLike | None = None,
        feedback: str | Sequence[str] | None = None,
        invert: str | ArrayLike | None = None,
        termination: str | None = None,
        *,
        notation: str = "matlab",
    ) -> None:
        notation = one_of(notation, "notation", code_text.NOTATIONS)
        if named := named_code(generators):
            generators = named.generators
            notation = "matlab"
            if termination in (None, ""):
                termination = named.termination
        if not (checks := code_text.parse_checks(generators)):
            registers = code_text.parse_registers(generators, feedback, notation)
        elif not is_blank(feedback) or notation != "matlab":
            raise InputError("parity checks take no `feedback` or `notation`: h0 is the feedback")
        elif len(checks) == 2:
            registers = [Register.from_delays(checks, checks[1])]
            checks = None  # With one input, the feedback encoder is itself minimal.
        else:
            registers = minimal_registers(checks[::-1])
        vars(self).update(
            vars(self.from_registers(registers, puncture, invert, termination, checks))
        )
        if named and is_blank(invert):
            plain = named.plain_if_punctured and not self._pattern.all()
            vars(self).update(
                invert=parse_invert(None if plain else named.invert, self.outputs),
                is_named_ccsds=named.plain_if_punctured,
            )
        _question_unused_cells(registers)

    @classmethod
    def from_parity_checks(cls, checks: str | Sequence[str], **options: Any) -> "ConvCode":
        """The systematic feedback encoder of rate (n - 1)/n with parity·h0 = Σ input(i)·h(i).

        Message bits go to inputs 1 ... n - 1 in turn. Each step sends the parity bit, and then the
        inputs. The zero tail has the fewest steps that bring every state to zero. Where several
        tails do, it is the one that zeros make in the minimal feedforward encoder in Popov form.
        `generators` shows an encoder with that tail.

        Args:
            checks: h(n-1) ... h1, h0 in octal, with D^0 as the *lowest* bit.
            options: `puncture`, `invert` and `termination`.

        >>> code = ConvCode.from_parity_checks("107,135,133,141")
        >>> code.inputs, code.memory, code.tail
        (3, 6, 2)
        >>> code.encode("110")[:4]
        array([0, 1, 1, 0], dtype=uint8)
        """
        text = code_text.as_text(checks, "checks")
        return cls(f"checks:{text.removeprefix('checks:')}", **options)

    @classmethod
    def from_registers(
        cls,
        registers: Sequence[Register],
        puncture: object = None,
        invert: object = None,
        termination: str | None = None,
        checks: tuple[int, ...] | None = None,
    ) -> "ConvCode":
        """The code of these registers, with no question about what was meant."""
        termination = one_of(
            "zero" if termination in (None, "") else termination, "termination", TERMINATIONS
        )
        _check(registers, termination)
        taps, loops = zip(*registers, strict=True)
        implied = all(row.loop == 1 << row.memory <= max(row.taps) for row in registers)
        code = object.__new__(cls)
        vars(code).update(
            generators=taps if len(taps) > 1 else taps[0],
            puncture=parse_puncture(puncture, taps[0]),
            feedback=None if implied else loops if len(loops) > 1 else loops[0],
            invert=parse_invert(invert, len(taps[0])),
            termination=termination,
            registers=tuple(registers),
            checks=checks,
        )
        return code

    @classmethod
    def from_ints(
        cls, generators: Iterable[Any], feedback: int | Iterable[int] | None = None, **options: Any
    ) -> "ConvCode":
        """From integers taken at their value, or rows of them. A minus sign inverts an output.

        >>> ConvCode.from_ints([79, -109], notation="reversed") == ConvCode("CCSDS")
        True
        """
        if not _is_list(generators):
            raise InputError(f"from_ints takes a list of integers, not {quoted(generators)}")
        rows = list(generators)
        minus = [isinstance(value, Real) and value < 0 for value in rows]
        if any(minus):
            if not is_blank(options.get("invert")):
                raise InputError("inversion is given twice: by a minus sign and by `invert`")
            rows = [abs(value) if isinstance(value, Real) else value for value in rows]
            options["invert"] = minus
        loop = None if feedback is None else _octal(feedback, "feedback")
        return cls([_octal(row, "a generator") for row in rows], feedback=loop, **options)

    @cached_property
    def memory(self) -> int:
        """ν: the number of delay cells. With one input, one less than the constraint length."""
        return sum(register.memory for register in self.registers)

    @property
    def inputs(self) -> int:
        """The message bits that a step takes."""
        return len(self.registers)

    @property
    def serial(self) -> "ConvCode":
        """The code with one input that sends the same bits. Algorithms work on this one.

        It takes the message itself, unless there are `checks`: see `serial_inputs`.
        """
        return self if self.inputs == 1 else _serial(self)

    @property
    def outputs(self) -> int:
        """The bits that a step makes, before puncturing."""
        return len(self.invert)

    @cached_property
    def _pattern(self) -> Array:
        """bool (period, outputs): which outputs each step sends."""
        return np.array(self.puncture or [[1]] * self.outputs, bool).T.copy()

    @cached_property
    def _totals(self) -> list[int]:
        """The bits sent before each step of a period, and lastly in the whole of it."""
        return [0, *self._pattern.sum(axis=1).cumsum().tolist()]

    @property
    def period(self) -> int:
        """The steps after which the puncturing repeats."""
        return len(self._pattern)

    @property
    def rate(self) -> Fraction:
        """Message bits per sent bit, without the tail."""
        return Fraction(self.inputs * self.period, self._totals[-1])

    @cached_property
    def tail(self) -> int:
        """The steps that follow the message: enough to empty the longest register."""
        return max(row.memory for row in self.registers) if self.termination == "zero" else 0

    @property
    def trellis(self) -> Trellis:
        """The trellis of `serial`, which has a stage for each message bit."""
        return _trellis(self.serial)

    @property
    def machine(self) -> Trellis:
        """The trellis of the encoder as it is drawn: a stage for each step, and 2^ν states."""
        return _trellis(self)

    def steps(self, length: int) -> int:
        """The steps that a message of `length` bits takes, with its tail."""
        if length % self.inputs:
            raise InputError(
                f"{self} takes {self.inputs} bits a step, so a message cannot have {length}: "
                f"pad it to {length + -length % self.inputs}"
            )
        return length // self.inputs + self.tail

    def require_length(self, length: int) -> None:
        """Refuse a message of `length` bits if no start state makes it bite its tail."""
        if self.termination == "tail-biting" and (self.feedback or self.checks):
            circulation_states(self.machine, length)

    def serial_inputs(self, messages: Bits) -> Bits:
        """What `serial` must take (..., n) to send the codewords of messages (..., n)."""
        if not self.checks:
            return messages
        branches = branch_paths(self.machine, as_rows(messages))
        entering = branches[:, : messages.shape[-1] // self.inputs, None] >> self.memory
        bits = entering >> np.arange(self.inputs)[::-1] & 1
        return np.asarray(bits, np.uint8).reshape(messages.shape)

    @cached_property
    def readback(self) -> "ConvCode | None":
        """With `checks`, the encoder that undoes `serial_inputs`: the systematic outputs alone."""
        if not self.checks:
            return None
        rows = [Register(row.taps[1:], row.loop) for row in self.registers]
        termination = "truncated" if self.termination == "zero" else self.termination
        return self.from_registers(rows, termination=termination)

    def sent_at(self, first: int, steps: int) -> NDArray[np.bool_]:
        """(steps, outputs): which outputs are sent in so many steps from number `first` on."""
        return self._pattern.take(np.arange(first, first + steps) % self.period, axis=0)

    def sent_before(self, step: int) -> int:
        """How many bits are sent before step number `step`."""
        periods, rest = divmod(step, self.period)
        return periods * self._totals[-1] + self._totals[rest]

    def step_of(self, bit: int) -> int:
        """The step that sends bit number `bit`."""
        periods, rest = divmod(bit, self._totals[-1])
        return periods * self.period + bisect_right(self._totals, rest) - 1

    def sent_mask(self, length: int) -> NDArray[np.bool_]:
        """(steps, outputs): which outputs are sent for a message of `length` bits."""
        return self.sent_at(0, self.steps(length))

    def sent_bits(self, length: int) -> int:
        """The length of the codeword for a message of `length` bits."""
        return self.sent_before(self.steps(length))

    def path(self, bits: ArrayLike) -> Array:
        """Messages (..., n) as the branches (..., stages) that they take: see `Trellis`."""
        messages = self._messages(bits)
        warn_if_column(messages, "bits")
        branches = branch_paths(self.trellis, as_rows(self.serial_inputs(messages)))
        return like_frames(branches, messages)

    def encode(self, bits: ArrayLike) -> Bits:
        """Messages (..., n) as codewords (..., sent bits), outputs in generator order."""
        messages = self._messages(bits)
        warn_if_column(messages, "bits")
        rows = as_rows(messages)
        length = rows.shape[1]
        codewords = np.empty((len(rows), self.sent_bits(length)), np.uint8)
        step = max(1, _BITS_AT_ONCE // length)
        for first in range(0, len(rows), step):
            some = slice(first, first + step)
            codewords[some] = self.sent_outputs(branch_paths(self.machine, rows[some]))
        return like_frames(codewords, messages)

    def sent_outputs(self, branches: Array, first: int = 0) -> Bits:
        """The bits (frames, sent) of branches of `machine` (frames, steps) from step `first` on."""
        frames, steps = branches.shape
        bits: Bits = self.machine.bits.take(branches, axis=0).reshape(frames, -1)
        bits ^= np.tile(np.array(self.invert, np.uint8), steps)
        return bits.compress(self.sent_at(first, steps).ravel(), axis=1) if self.puncture else bits

    def _messages(self, bits: ArrayLike) -> Bits:
        messages = as_bits(bits)
        if messages.shape[-1] == 0:
            raise InputError("a message needs at least one bit")
        self.steps(messages.shape[-1])
        return messages

    def arguments(self) -> dict[str, str]:
        """The text arguments that rebuild this code: `ConvCode(**code.arguments())`."""
        if self.checks:
            generators = "checks:" + ",".join(f"{h:o}" for h in self.checks)
        else:
            generators = octal_text(*(row.taps for row in self.registers))
        texts = {
            "generators": generators,
            "puncture": ",".join("".join(map(str, row)) for row in self.puncture or ()),
            "feedback": octal_text(row.loop for row in self.registers) if self.feedback else "",
            "invert": "".join(map(str, self.invert)) if any(self.invert) else "",
            "termination": "" if self.termination == "zero" else self.termination,
        }
        return {name: text for name, text in texts.items() if text}

    def replace(self, **arguments: Any) -> "ConvCode":
        """This code with some arguments changed: `code.replace(termination="tail-biting")`.

        The punctured rates of CCSDS invert nothing. So puncturing its code drops the inversion,
        unless `invert` is given too. That draws a warning if the code was not made by that name.
        """
        options = {key: getattr(self, key) for key in ("puncture", "invert", "termination")}
        if arguments.keys() - options:
            return ConvCode(**(self.arguments() | arguments))
        code = self.from_registers(self.registers, **(options | arguments), checks=self.checks)
        vars(code).update(is_named_ccsds=self.is_named_ccsds)
        if "invert" in arguments or code._pattern.all():
            return code
        if self != ConvCode("CCSDS", termination=self.termination):
            return code
        if not self.is_named_ccsds:
            warn(
                f"{self} is the CCSDS code, whose punctured rates invert nothing, so the inversion "
                'is dropped. Say `invert="01"` to keep it, or `invert=None` to drop it in silence'
            )
        return code.replace(invert=None)

    def summary(self) -> dict[str, str]:
        """The arguments, memory and rate, as text."""
        return self.arguments() | {
            "termination": self.termination,
            "memory": str(self.memory),
            "rate": str(self.rate),
        }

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


def _is_list(value: object) -> TypeGuard[Iterable[Any]]:
    return np.iterable(value) and not isinstance(value, str | bytes)


def _octal(row: object, name: str) -> str:
    """An integer, or a row of them, as text."""
    values = row if _is_list(row) else [row]
    return ",".join(oct(whole_number(value, name)) for value in values)


def _check(registers: Sequence[Register], termination: str) -> None:
    rows = [register.taps for register in registers]
    if not all(map(any, [*rows, *zip(*rows, strict=True)])):
        what = "a row or column of zeros" if len(rows) > 1 else "a generator of 0"
        raise InputError(f"{what} taps nothing: leave it out, or write a row of taps as 0b1011011")
    if not (memory := sum(register.memory for register in registers)):
        hint = " Write a row of taps as one number: 0b1011011" if len(rows[0]) > 1 else ""
        raise InputError(f"these generators have memory 0. {code_text.CODE_NEEDED}.{hint}")
    if memory > MAX_MEMORY:
        raise InputError(f"these generators have memory {memory}; it must be 1 to {MAX_MEMORY}")
    if termination == "zero" and len({register.denominator for register in registers}) > 1:
        raise InputError(
            "a zero tail needs the same feedback polynomial on every input, and these rows differ. "
            'Use `termination="truncated"` or "tail-biting". Or put all rows over one denominator'
        )
    if (cells := max(merged(registers)[0].memory, memory + len(rows) - 1)) > MAX_MEMORY:
        raise InputError(
            f"these {len(rows)} inputs take {cells} cells when they share one register, as they do "
            f"here; the limit is {MAX_MEMORY}"
        )


def _question_unused_cells(registers: Sequence[Register]) -> None:
    if any(row.memory and not any(g & 1 for g in (*row.taps, row.loop)) for row in registers):
        text = octal_text(*(row.taps for row in registers))
        warn(
            f"the last stages of ({text}) are unused, since no generator taps them. "
            f'If these are left-justified, write "left-justified:{text}".'
        )


@lru_cache(maxsize=32)
def _serial(code: ConvCode) -> ConvCode:
    register, stages = merged(code.registers)
    pattern = [
        np.kron(row, np.arange(code.inputs) == stage)
        for row, stage in zip(code._pattern.T, stages, strict=True)
    ]
    return ConvCode.from_registers([register], pattern, code.invert, code.termination)


@lru_cache(maxsize=32)
def _trellis(code: ConvCode) -> Trellis:
    return build_trellis(
        code.registers, code._pattern, code.termination, code.tail, bool(code.checks)
    )
