"""What a search returns."""

from dataclasses import dataclass, field

from ccrc_lib.counting.spectrum import UndetectedSpectrum
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.display import Displayed


@dataclass(frozen=True)
class Candidate(Displayed):
    """A CRC with `count` undetectable codewords at its least distance `dmin`.

    `counts` goes as deep as its rank needed. `product` is the counted part of the bound that
    ranked it, if one did.
    """

    crc: CRC
    dmin: int
    count: int
    counts: dict[int, int] = field(repr=False)
    product: float | None

    def summary(self) -> dict[str, str]:
        rows = {"dmin": str(self.dmin), "codewords at dmin": f"{self.count:,}"}
        if self.product is not None:
            rows["counted bound"] = f"{self.product:.4g}"
        return self.crc.summary() | rows


@dataclass(frozen=True)
class Design(Candidate):
    """The winner of an exhaustive search.

    `ties` rank level with it up to `max_distance`. `runners_up` are the next in rank, ties
    included. `proven` says that no codeword beyond `max_distance` could put another CRC, apart
    from the ties, ahead; under the paper's rule that is always so.
    """

    link: Link = field(repr=False)
    ties: list[CRC]
    runners_up: list[Candidate] = field(repr=False)
    spectrum: UndetectedSpectrum = field(repr=False)
    max_distance: int
    snr_db: float | None
    kind: str | None = field(repr=False)
    proven: bool

    def summary(self) -> dict[str, str]:
        ranking = "fewest codewords at the least distances"
        if self.snr_db is not None:
            verdict = "proven" if self.proven else "not proven, as the tail could change the order"
            ranking = f"{self.kind} bound at Es/N0 = {self.snr_db:g} dB; {verdict}"
        others = {"ties": self.ties, "runners-up": [other.crc for other in self.runners_up]}
        return (
            {"code": f"{self.link.code}, k = {self.link.k}"}
            | super().summary()
            | {"ranking": ranking, "compared up to distance": str(self.max_distance)}
            | {f"{name} (Koopman)": _listed(crcs) for name, crcs in others.items()}
        )


def _listed(crcs: list[CRC], most: int = 8) -> str:
    text = ", ".join(f"0x{crc.koopman:X}" for crc in crcs[:most]) or "none"
    return text if len(crcs) <= most else f"{text} and {len(crcs) - most:,} more"
