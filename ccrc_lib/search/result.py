"""What a search returns."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ccrc_lib.bounds.union import from_log
from ccrc_lib.model.channel import Channel, as_channel
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link, covered_bits
from ccrc_lib.rates.undetected import UndetectedRate
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.search.problem import Problem
from ccrc_lib.search.ranking import ByBound
from ccrc_lib.search.scan import Standings
from ccrc_lib.spectrum.hamming import hamming_distance, hamming_text
from ccrc_lib.spectrum.undetected import UndetectedSpectrum


@dataclass(frozen=True)
class Candidate(Displayed):
    """A CRC with `count` undetectable codewords at its least distance `dmin`.

    `counts` goes as deep as its rank needed. `product` is the counted part of the bound that
    ranked it, if one did. `upper` adds the CRC's own tail, where that decided its rank. With hard
    decisions an estimated `rate` decides it instead.
    """

    crc: CRC
    dmin: int
    count: int
    counts: dict[int, int] = field(repr=False)
    product: float | None
    upper: float | None = field(default=None, repr=False, kw_only=True)
    rate: UndetectedRate | None = field(default=None, repr=False, kw_only=True)

    @property
    def figure(self) -> float:
        """What its rank rests on, in a ranking by a bound: the rate, `upper` or `product`."""
        return float(self.rate.value if self.rate else self.upper or self.product or 0)

    @property
    def decided_by(self) -> str:
        """What that is: "counts", "counted bound", "bound" or "estimated rate"."""
        if self.rate:
            return "estimated rate"
        if self.upper:
            return "bound"
        return "counts" if self.product is None else "counted bound"

    def summary(self) -> dict[str, str]:
        rows = {"dmin": str(self.dmin), "codewords at dmin": f"{self.count:,}"}
        if self.product is not None:
            rows["counted bound"] = f"{self.product:.4g}"
        if self.upper is not None:
            rows["with its own tail"] = f"{self.upper:.4g}"
        if self.rate:
            interval = f"95%: {self.rate.low:.2g} to {self.rate.high:.2g}"
            rows["estimated rate"] = f"{self.rate.value:.2g} ({interval})"
        return self.crc.summary() | rows


@dataclass(frozen=True)
class Design(Candidate):
    """The winner among the `examined` candidates: of its whole degree only if `exhaustive`.

    Attributes:
        ties: Those that rank level with it up to `max_distance`.
        runners_up: The next in rank, ties included.
        proven: No codeword beyond `max_distance` could put another candidate ahead. By counts that
            is always so, apart from the ties. By a bound it is False where the leaders differ by
            less than can be resolved, and with hard decisions, whose bound misorders CRCs.
        lead: The nearest rival's `figure` over the winner's, or None by counts or with no rival.
        narrowed: Only the most promising candidates were counted to `max_distance`.
        finished: False for the leader of a search that was interrupted.
    """

    link: Link = field(repr=False)
    ties: list[CRC]
    runners_up: list[Candidate] = field(repr=False)
    spectrum: UndetectedSpectrum = field(repr=False)
    max_distance: int
    snr_db: float | None
    kind: str | None = field(repr=False)
    proven: bool
    exhaustive: bool = True
    examined: int = field(default=0, repr=False)
    min_hamming_distance: int | None = field(default=None, repr=False)
    channel: Channel | None = field(default=None, repr=False)
    lead: float | None = field(default=None, repr=False)
    narrowed: bool = field(default=False, repr=False)
    finished: bool = field(default=True, repr=False)

    @cached_property
    def hamming_distance(self) -> int:
        """Of the CRC alone, on the bits that it covers."""
        return hamming_distance(self.crc, covered_bits(self.link), budget=self.spectrum.budget)

    def summary(self) -> dict[str, str]:
        link = self.link
        hamming = hamming_text(self.crc, covered_bits(link))
        if self.min_hamming_distance:
            hamming += f" (required: {self.min_hamming_distance})"
        rows = {"Hamming distance": hamming, "ranking": self._ranking_in_words()}
        if not self.exhaustive:
            rows["examined"] = (
                f"{self.examined:,} of the {1 << link.m - 1:,} polynomials; another may do better"
            )
        others = {"ties": self.ties, "runners-up": [other.crc for other in self.runners_up]}
        return (
            {"code": f"{link.code}, k = {link.k}"}
            | link.layout()
            | super().summary()
            | rows
            | {"compared up to distance": str(self.max_distance)}
            | {f"{name} (Koopman)": _listed(crcs) for name, crcs in others.items()}
        )

    def _ranking_in_words(self) -> str:
        words = "fewest codewords at the least distances"
        if channel := self.channel:
            where = "" if channel == as_channel(channel.snr_db) else f" ({channel})"
            words = f"{self.kind} bound at Es/N0 = {self.snr_db:g} dB{where}"
        if not self.finished:
            return f"{words}; interrupted, so this is only the leader so far"
        if self.proven:
            among = "" if self.exhaustive else " among those examined"
            return f"{words}; proven{among}" if channel else words
        if self.rate:
            words += ", then the finalists' estimated rates; not proven"
        elif channel and channel.decisions == "hard":
            words += "; not proven: with hard decisions the bound can misorder CRCs"
        else:
            words += "; not proven: the leaders differ by less than can be resolved"
        if self.lead:
            margin = f"{self.lead:.2g} times as high"
            if self.lead < 2:
                margin = f"{100 * (self.lead - 1):.2g}% higher"
            words += f" (the next CRC's {self.decided_by} is {margin})"
        if self.narrowed:
            words += "; only the most promising candidates were counted to the full depth"
        return words


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C in a search. `leader` is the best CRC so far, as a `Design` that is not `finished`."""

    def __init__(self, standings: Standings) -> None:
        problem = standings.problem
        spectra = [problem.spectrum(koopman) for koopman in standings.leaders]
        ranked = [as_candidate(problem, spectrum) for spectrum in spectra]
        design = as_design(standings, ranked, spectra[0], [], proven=False)
        self.leader = replace(design, finished=False, exhaustive=False)
        super().__init__(
            f"the leader so far is koopman:0x{design.crc.koopman:X}, after {design.examined:,} of "
            f"{problem.candidates.count:,} candidates"
        )


def as_candidate(problem: Problem, spectrum: UndetectedSpectrum) -> Candidate:
    assert spectrum.link.crc is not None
    dmin = min(spectrum.counts)
    product = None
    if isinstance(problem.ranking, ByBound):
        product = float(from_log(np.array(problem.ranking.log_counted(spectrum))))
    return Candidate(spectrum.link.crc, dmin, spectrum.counts[dmin], spectrum.counts, product)


def as_design(
    standings: Standings,
    ranked: list[Candidate],
    spectrum: UndetectedSpectrum,
    ties: list[int],
    proven: bool,
) -> Design:
    """`ranked` is best first. The `spectrum` and the `ties`, in Koopman form, are the winner's."""
    problem = standings.problem
    channel = problem.ranking.channel
    best, *others = ranked
    rivals = [
        other.figure / best.figure
        for other in others
        if best.figure and other.decided_by == best.decided_by and other.crc.koopman not in ties
    ]
    best, *others = (replace(each, upper=each.upper and min(each.upper, 1.0)) for each in ranked)
    return Design(
        **vars(best),
        link=spectrum.link,
        ties=[problem.crc_for(koopman) for koopman in ties],
        runners_up=others[: problem.runners_up],
        spectrum=spectrum,
        max_distance=spectrum.max_distance,
        snr_db=channel.snr_db[0] if channel else None,
        kind=problem.ranking.kind,
        proven=proven,
        exhaustive=problem.candidates.exhaustive,
        examined=standings.examined,
        min_hamming_distance=problem.min_hamming_distance,
        channel=channel,
        lead=rivals[0] if rivals else None,
        narrowed=standings.narrowed,
    )


def _listed(crcs: list[CRC], most: int = 8) -> str:
    text = ", ".join(f"0x{crc.koopman:X}" for crc in crcs[:most]) or "none"
    return text if len(crcs) <= most else f"{text} and {len(crcs) - most:,} more"
