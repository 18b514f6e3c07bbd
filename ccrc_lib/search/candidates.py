"""The polynomials that a search examines: all of a degree, a seeded sample, or a list."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real

import numpy as np

from ccrc_lib.model.crc import CRC
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.errors import InputError, quoted

Wanted = int | Iterable[CRC | str] | None
"""What `candidates=` takes."""


@dataclass(frozen=True)
class Candidates:
    """Each has a number: its place in the sample or the list, or else its Koopman form."""

    degree: int
    sample: int = 0
    seed: int = 0
    listed: tuple[CRC, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        for crc in self.listed:
            if crc.degree != self.degree:
                raise InputError(
                    f"the candidate {crc} has degree {crc.degree}, and this search is for degree "
                    f"{self.degree}: rank one degree at a time"
                )

    @property
    def numbers(self) -> range:
        chosen = self.sample or len(self.listed)
        return range(chosen) if chosen else range(1 << self.degree - 1, 1 << self.degree)

    @property
    def count(self) -> int:
        return self.numbers.stop - self.numbers.start

    @property
    def exhaustive(self) -> bool:
        return self.count == 1 << self.degree - 1

    @cached_property
    def by_koopman(self) -> dict[int, CRC]:
        """The listed CRCs."""
        return {crc.koopman: crc for crc in self.listed}

    def koopmans(self, numbers: range) -> Array:
        """uint64: the Koopman forms of the candidates with these numbers."""
        if self.listed:
            chosen = self.listed[numbers.start : numbers.stop]
            return np.array([crc.koopman for crc in chosen], np.uint64)
        values = np.arange(len(numbers), dtype=np.uint64) + np.uint64(numbers.start)
        return self._shuffled(values) if self.sample else values

    def identity(self) -> str | None:
        """What tells these from other candidates of the degree, for a checkpoint."""
        if self.listed:
            digest = hashlib.sha256(str(list(self.by_koopman)).encode()).hexdigest()
            return f"a list of {self.count} with the digest {digest[:32]}"
        return f"a sample of {self.sample} with seed {self.seed}" if self.sample else None

    def _shuffled(self, values: Array) -> Array:
        """Each step can be undone, so none repeats, and a larger sample extends a smaller one."""
        top = 1 << self.degree - 1
        keys = np.frombuffer(hashlib.sha512(str(self.seed).encode()).digest(), "<u8")
        for added, factor in keys.reshape(-1, 2):
            values = (values + added) * (factor | 1) & top - 1
            values ^= values >> self.degree // 2
        return values | top


def listed_crcs(wanted: Wanted) -> tuple[CRC, ...]:
    """The CRCs of a list, each polynomial once; none if `wanted` is a number or None."""
    if wanted is None or isinstance(wanted, Real):
        return ()
    if isinstance(wanted, str | bytes) or not isinstance(wanted, Iterable):
        raise InputError(
            f"`candidates` must be the size of a sample or a list of CRCs, not {quoted(wanted)}"
        )
    crcs: dict[int, CRC] = {}
    for crc in map(CRC, wanted):
        crcs.setdefault(crc.full, crc)
    if not crcs:
        raise InputError("`candidates` is empty: list a CRC, or leave it out to search them all")
    return tuple(crcs.values())
