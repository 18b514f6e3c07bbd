"""What a simulation returns."""

from collections.abc import Iterator
from dataclasses import dataclass

from ccrc_lib.model.link import Link
from ccrc_lib.model.snr import ebn0_offset_db
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.simulation.intervals import Rate, binomial_rate, burst_rate


@dataclass(frozen=True, repr=False)
class Measurement(Displayed):
    """The errors of one link at Es/N0 = `snr_db`.

    A frame error is any wrong encoder input. It is `undetected` if a covered bit is wrong and the
    frame passes the check, as every frame does on a link without one. `bit_errors` counts the k
    information bits.

    `frame_errors` and `undetected` are out of `frames`, which were sent with this `modulation` and
    `fading`. `interrupted` says that the run was cut short. Each rate is a `Rate`.

    >>> from ccrc_lib import simulate
    >>> result = simulate(Link("7,5", "x^3+x+1", k=8), snr_db=20, frames=64)
    >>> result.frames, result.frame_errors, result.undetected_rate.is_limit
    (64, 0, True)
    """

    link: Link
    snr_db: float
    modulation: str
    frames: int = 0
    frame_errors: int = 0
    undetected: int = 0
    bit_errors: int = 0
    bit_error_squares: int = 0
    """The sum over frames of the square of their bit errors, for `bit_error_rate`'s interval."""
    interrupted: bool = False
    bit_error_frames: int = 0
    """The frames with a wrong information bit."""
    uncovered: int = 0
    """The wrong frames that pass because only bits outside the CRC are wrong."""
    fading: str = "none"

    @property
    def ebn0_db(self) -> float:
        return self.snr_db - ebn0_offset_db(self.link, self.modulation)

    @property
    def erasures(self) -> int:
        """The frames that the receiver knows to be wrong."""
        return self.frame_errors - self.undetected - self.uncovered

    @property
    def frame_error_rate(self) -> Rate:
        return binomial_rate(self.frame_errors, self.frames)

    @property
    def undetected_rate(self) -> Rate:
        return binomial_rate(self.undetected, self.frames)

    @property
    def erasure_rate(self) -> Rate:
        return binomial_rate(self.erasures, self.frames)

    @property
    def bit_error_rate(self) -> Rate:
        return burst_rate(
            self.bit_errors, self.bit_error_squares, self.bit_error_frames, self.frames, self.link.k
        )

    def row(self) -> dict[str, float]:
        """The counts, rates and intervals as one flat record."""
        names = "snr_db ebn0_db frames frame_errors undetected erasures bit_errors"
        row = {name: getattr(self, name) for name in names.split()}
        for name in ("frame_error_rate", "undetected_rate", "erasure_rate", "bit_error_rate"):
            rate = getattr(self, name)
            row |= {name: rate.value, f"{name}_low": rate.low, f"{name}_high": rate.high}
        return row

    def summary(self) -> dict[str, str]:
        rates = {
            "frame errors": self.frame_error_rate,
            "undetected errors": self.undetected_rate,
            "bit errors": self.bit_error_rate,
        }
        snr = f"Es/N0 {self.snr_db:.2f} dB, Eb/N0 {self.ebn0_db:.2f} dB"
        fading = ", Rayleigh fading" if self.fading == "rayleigh" else ""
        return {
            "link": str(self.link),
            "channel": f"{self.modulation.upper()}{fading}, {snr}",
            "frames": f"{self.frames:,}{', then interrupted' if self.interrupted else ''}",
        } | {name: f"{rate.count:,}: rate {rate}" for name, rate in rates.items()}

    def __repr__(self) -> str:
        return (
            f"Measurement(snr_db={self.snr_db:g}, frames={self.frames}, "
            f"frame_errors={self.frame_errors}, undetected={self.undetected}, "
            f"bit_errors={self.bit_errors}{', interrupted=True' if self.interrupted else ''})"
        )


@dataclass(frozen=True)
class Sweep(Displayed):
    """A sequence of measurements, one for each SNR. `pandas.DataFrame(sweep.rows())` tables it.

    It is indexed and iterated like its `points`. `sweep` has an example.
    """

    points: tuple[Measurement, ...]

    def rows(self) -> list[dict[str, float]]:
        return [point.row() for point in self.points]

    def summary(self) -> dict[str, str]:
        return {"Es/N0": "frames; rates with 95% intervals"} | {
            f"{point.snr_db:g} dB": f"{point.summary()['frames']}; frame {point.frame_error_rate}; "
            f"undetected {point.undetected_rate}; bit {point.bit_error_rate}"
            for point in self.points
        }

    def __iter__(self) -> Iterator[Measurement]:
        return iter(self.points)

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Measurement:
        return self.points[index]
