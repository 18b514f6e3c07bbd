"""Where a frame's bits go: under the CRC, into the encoder, and onto the air.

A *word* is the k information bits and then their m parity bits. `order` turns it into the n encoder
inputs, and `sent` turns the encoder's outputs into what is sent. Whatever the layout, counting
needs only `weights` and `syndromes`.

The inputs are those of `code.serial`. For a code given by parity checks they are not the bits that
`order` lists, but each of those is the sum of a few inputs, which is all that a syndrome needs.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.elimination import solve
from ccrc_lib.notation.bits import as_rows, like_frames
from ccrc_lib.notation.registers import Register
from ccrc_lib.runtime.arrays import Array, Bits, read_only
from ccrc_lib.runtime.errors import InputError, quoted, whole_number
from ccrc_lib.runtime.jit import kernel

Order = tuple[tuple[int, ...], ...]
"""For each encoder input, the word's bits that it adds up: none for a known zero."""

FORBIDDEN = 1 << 30
"""The weight of a branch that contradicts a known zero: beyond any depth."""


class Reading(NamedTuple):
    """How a receiver undoes `order`. Each row (sum, encoder input) is a term of an XOR."""

    bits: Array
    """Sum i is bit i of the word."""
    checks: Array
    """Each sum is zero in a valid frame, as it belongs to an input that repeats others."""


@dataclass(frozen=True)
class Frame:
    """A link apart from its polynomial. None stands for the plain choice."""

    code: ConvCode
    k: int
    m: int
    reversed_parity: bool = False
    covered: tuple[int, ...] | None = None
    order: Order | None = None
    sent: tuple[int, ...] | None = None

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Frame, tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def _hash(self) -> int:
        return hash(self.__reduce__()[1])

    @property
    def is_plain(self) -> bool:
        """Message, parity, encode: an error that slides along such a frame stays undetectable."""
        layout = self.reversed_parity or self.covered or self.order or self.sent
        return not (layout or self.code.checks)

    @property
    def n(self) -> int:
        """The number of encoder inputs, without the tail."""
        return len(self.order) if self.order else self.k + self.m

    @property
    def stages(self) -> int:
        """The trellis stages: one for each input, and then the tail."""
        return self.n + self.code.serial.tail

    @property
    def repetition(self) -> int:
        """About how many times repetition multiplies every distance."""
        return max(1, round(len(self.sent or ()) / self.code.sent_bits(self.n)))

    @cached_property
    def known_zeros(self) -> Array:
        """The inputs that are zero in every frame."""
        order = () if self.code.checks else self.order or ()
        return read_only(np.flatnonzero([not bits for bits in order]))

    @property
    def own_bits(self) -> int:
        """The sent bits that remain if those of the tail are cut off the end."""
        return int(np.flatnonzero(self.places < self.n * self.code.outputs).max(initial=0)) + 1

    @cached_property
    def places(self) -> Array:
        """For each sent bit: stage * outputs + output."""
        places = np.flatnonzero(self.code.serial.sent_mask(self.n))
        return read_only(places[list(self.sent)] if self.sent else places)

    @cached_property
    def weights(self) -> Array:
        """(period, branches): the sent ones of each branch. Stage t uses row `t % period`."""
        trellis = self.code.trellis
        if self.is_plain:
            return trellis.weights
        repeats = np.bincount(self.places, minlength=self.stages * trellis.outputs)
        weights = repeats.reshape(self.stages, -1) @ trellis.bits.T
        weights[np.ix_(self.known_zeros, trellis.inputs == 1)] = FORBIDDEN
        return read_only(weights.astype(np.int32))

    @property
    def checks(self) -> int:
        """The bits of a syndrome: the CRC's, and above them one for each input that repeats."""
        return self.n - len(self.known_zeros) - self.k

    def syndromes(self, koopmans: Iterable[int]) -> Array:
        """uint64 (polynomials, stages): an error passes if those of its inputs XOR to zero.

        In a plain frame, input t has the syndrome x^(n-1-t) mod p(x).
        """
        if self.checks > 64:
            raise InputError(f"this frame has {self.checks} checks, above the limit of 64")
        polynomials = np.array(list(koopmans), np.uint64)
        table = np.zeros((len(polynomials), self.stages), np.uint64)
        check, inputs = self.reading.checks.T
        np.bitwise_xor.at(table.T, inputs, 1 << (self.m + check[:, None]).astype(np.uint64))
        if self.m:
            _add_powers(table, self.terms, polynomials, self.m)
        return table

    @cached_property
    def harmful(self) -> Array:
        """bool (stages,): an error that passes has a covered bit wrong if it hits one of these."""
        checked = self._exponents >= 0
        pure = [checked[list(bits)].all() for bits in self.order] if self.order else checked
        if self.code.checks:
            pure = np.full(self.n, checked.all())
        harmful = np.pad(pure, (0, self.code.serial.tail))
        bits, inputs = self.reading.bits.T
        if not harmful[inputs[checked[bits]]].all():
            raise InputError(
                f"{'a code from parity checks' if self.code.checks else 'order'} mixes covered "
                "bits into uncovered ones, so that no set of inputs stands for them. Such a link "
                "can be simulated, but not analysed"
            )
        return read_only(harmful)

    @cached_property
    def harmless_weights(self) -> Array:
        """`weights` (stages, branches) for the errors that leave every covered bit right."""
        weights = np.resize(self.weights, (self.stages, self.weights.shape[1]))
        weights[np.ix_(self.harmful, self.code.trellis.inputs == 1)] = FORBIDDEN
        return read_only(weights)

    def arrange(self, words: Bits) -> Bits:
        """Words (..., k + m), parity highest power first, as encoder inputs (..., n).

        Each bit of a byte may belong to a frame of its own.
        """
        words = self._parity_turned(words)
        messages = _sums(words, self._writing, self.n) if self.order else words
        if not self.code.checks:
            return messages
        inputs = np.zeros_like(messages)
        for bit in range(int(messages.max(initial=0)).bit_length()):
            inputs |= self.code.serial_inputs(np.asarray(messages >> bit & 1, np.uint8)) << bit
        return inputs

    def recover(self, inputs: Bits) -> tuple[Bits, Array]:
        """Undo `arrange`; also whether the inputs agree with each other and with known zeros."""
        if not (self.order or self.code.checks):
            return self._parity_turned(inputs), np.ones(inputs.shape[:-1], bool)
        faults = _sums(inputs, self.reading.checks, self.checks - self.m).any(axis=-1)
        faults |= inputs[..., self.known_zeros].any(axis=-1)
        words = _sums(inputs, self.reading.bits, self.k + self.m)
        return self._parity_turned(words), np.asarray(~faults)

    def encode(self, inputs: Bits) -> Bits:
        """Encoder inputs (..., n) as the bits that are sent."""
        outputs = self.code.serial.encode(inputs)
        return outputs.take(self.sent, axis=-1) if self.sent else outputs

    @cached_property
    def decoder_code(self) -> ConvCode:
        """The code to decode with. An output that is the input itself lets known zeros be said."""
        code = self.code.serial
        if not len(self.known_zeros):
            return code
        (row,) = code.registers
        return ConvCode.from_registers(
            [Register((*row.taps, row.loop), row.loop)],
            code.puncture and [*code.puncture, [1] * code.period],
            [*code.invert, 0],
            code.termination,
        )

    def decoder_llr(self, llr: Array) -> Array:
        """LLRs (..., sent bits) as those of `decoder_code`: repeats add up, and gaps are erased."""
        if not self.sent and not len(self.known_zeros):
            return llr
        code = self.decoder_code
        column = code.sent_mask(self.n).cumsum().reshape(self.stages, -1) - 1
        targets = column[np.divmod(self.places, self.code.outputs)]
        rows = as_rows(np.asarray(llr, np.result_type(llr, np.float32)))
        folded = _folded(rows, targets, code.sent_bits(self.n))
        if len(self.known_zeros):
            total = abs(rows).sum(axis=1, keepdims=True)
            folded[:, column[self.known_zeros, -1]] = np.where(total, 2 * total, 1)
        return like_frames(folded, llr)

    @cached_property
    def reading(self) -> Reading:
        """The sums of inputs that give the word. Raises `InputError` if `order` loses a bit."""
        if not (self.order or self.code.checks):
            return Reading(np.arange(self.n).repeat(2).reshape(-1, 2), _pairs([]))
        order = self.order or [(bit,) for bit in range(self.n)]
        bits, checks = solve(order, self.k + self.m)
        if self.code.checks:
            checks += [{place} for place, added in enumerate(order) if not added]
            bits = list(map(self._inputs_behind, bits))
            checks = list(map(self._inputs_behind, checks))
        return Reading(_pairs(bits), _pairs(checks))

    def _inputs_behind(self, places: set[int]) -> set[int]:
        """With parity checks: the inputs whose sum is that of the message's bits at `places`."""
        code = self.code
        inputs: set[int] = set()
        for place in places:
            step, output = divmod(place, code.inputs)
            for i, row in enumerate(code.registers):
                for delay in range(row.memory + 1):
                    exists = delay <= step or code.termination == "tail-biting"
                    if exists and row.taps[1 + output] >> row.memory - delay & 1:
                        inputs ^= {((step - delay) * code.inputs + i) % self.n}
        return inputs

    @cached_property
    def _writing(self) -> Array:
        return _pairs(self.order or ())

    @cached_property
    def _exponents(self) -> Array:
        """The power of x that each bit of the word stands for, or -1 outside the CRC."""
        covered = np.array(self.covered) if self.covered else np.arange(self.k)
        exponents = np.full(self.k + self.m, -1)
        exponents[covered] = self.m + np.arange(len(covered))[::-1]
        exponents[self.k :] = np.arange(self.m)[:: 1 if self.reversed_parity else -1]
        return exponents

    @cached_property
    def terms(self) -> Array:
        """Rows (power of x, input), by rising power."""
        bits, inputs = self.reading.bits.T
        terms: Array = np.column_stack([self._exponents[bits], inputs])[self._exponents[bits] >= 0]
        return terms.take(terms[:, 0].argsort(), axis=0)

    def _parity_turned(self, words: Bits) -> Bits:
        if not self.reversed_parity:
            return words
        return np.concatenate([words[..., : self.k], words[..., self.k :][..., ::-1]], axis=-1)


def as_indices(given: object, name: str, size: int, of: str) -> tuple[int, ...] | None:
    """Indices into `size` things, or None if they are left out or are all of them in turn."""
    indices = tuple(_index(entry, name, size, of) for entry in _entries(given, name))
    return indices if indices and indices != tuple(range(size)) else None


def as_order(given: object, size: int) -> Order | None:
    """Likewise for `order`, whose entries may also be sums, or None for a zero."""

    def bits(entry: object) -> tuple[int, ...]:
        group = () if entry is None else entry if isinstance(entry, tuple | list) else (entry,)
        found = {_index(bit, "order", size, "bits, parity included") for bit in group}
        if len(found) < len(group):
            raise InputError(f"the entry {quoted(entry)} of `order` adds a bit to itself")
        return tuple(sorted(found))

    order = tuple(map(bits, _entries(given, "order")))
    return order if order and order != tuple(zip(range(size))) else None


def _entries(given: Any, name: str) -> list[object]:
    if given is None:
        return []
    if (
        isinstance(given, str | bytes | dict)
        or not np.iterable(given)
        or getattr(given, "ndim", 1) > 1
    ):
        raise InputError(f"`{name}` must be a list of indices, as range(50), not {quoted(given)}")
    if not (entries := sorted(given) if isinstance(given, set | frozenset) else list(given)):
        raise InputError(f"`{name}` is empty: leave it out for the plain frame")
    is_binary = name == "sent" and len(entries) > 4 and all(str(e) in "01" for e in entries)
    if is_binary or any(isinstance(entry, bool | np.bool_) for entry in entries):
        raise InputError(f"`{name}` takes indices, not a mask: use numpy.flatnonzero(mask)")
    return entries


def _index(entry: object, name: str, size: int, of: str) -> int:
    if (index := whole_number(entry, f"an entry of {name}")) >= size:
        raise InputError(f"`{name}` holds {index}, but the frame has {size} {of}, numbered from 0")
    return index


def _pairs(sums: Iterable[Iterable[int]]) -> Array:
    return np.array([(i, j) for i, terms in enumerate(sums) for j in terms], int).reshape(-1, 2)


def _sums(bits: Bits, pairs: Array, size: int) -> Bits:
    rows = as_rows(np.ascontiguousarray(bits))
    return like_frames(_xored(rows, pairs, size), bits)


@kernel
def _xored(rows: Bits, pairs: Array, size: int) -> Bits:
    sums = np.zeros((len(rows), size), np.uint8)
    for row in range(len(rows)):
        for i in range(len(pairs)):
            sums[row, pairs[i, 0]] ^= rows[row, pairs[i, 1]]
    return sums


@kernel
def _folded(rows: Array, targets: Array, size: int) -> Array:
    folded = np.zeros((len(rows), size), rows.dtype)
    for row in range(len(rows)):
        for i in range(len(targets)):
            folded[row, targets[i]] += rows[row, i]
    return folded


@kernel
def _add_powers(table: Array, terms: Array, koopmans: Array, degree: int) -> None:
    one = np.uint64(1)
    for row, koopman in enumerate(koopmans):
        power = one
        exponent = 0
        for i in range(len(terms)):
            while exponent < terms[i, 0]:
                carry = power >> np.uint64(degree - 1)
                power = (power ^ koopman * carry) << one | carry
                exponent = exponent + 1
            table[row, terms[i, 1]] ^= power
