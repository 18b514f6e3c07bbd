"""What any code of n bits that carries k can do on the binary-input AWGN channel.

Both limits are saddlepoint expansions: the RCU bound after Font-Segura et al. (2018), and the
meta-converse after Vazquez-Vilar et al. (2018). With g = 2 (k/n) Eb/N0, an LLR L is normal with
mean 2g and variance 4g, and for a tilt r > -1

    i = ln 2 - ln(1 + exp(-L / (1 + r)))        E0 = -ln E[exp(-r i)]

I and V are the mean and variance of i under the weights exp(-r i), and R = (k/n) ln 2.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import erfcx, expit, log_ndtr, log_softmax, softmax

from ccrc_lib.bounds.crossing import zero_crossing
from ccrc_lib.bounds.points import same_fields, shaped
from ccrc_lib.model.snr import as_decibels
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, positive_number, whole_number

_LN2 = math.log(2)
_MOST_BITS = 10**9
# Past this g, even an uncoded bit's error rate underflows.
_LARGEST_G = 1600.0
_TILTS = (-0.95, 1e6)
_SEARCHED_DB = (-30.0, 40.0)
_FAR_BELOW = -1e12  # Stands for the log of zero, which a solver cannot take.
_PEAK_NATS = 40  # The converse peaks at a tilt whose n I is less than this short of the rate.
_TILTS_TRIED = 25  # Enough to bracket that peak.


@dataclass(frozen=True)
class FiniteLengthBounds(Displayed):
    """Frame error rates, each a float or an array shaped like `ebn0_db`, with `converse` ≤ `rcu`.

    Some code does as well as the RCU bound, and none does better than the meta-converse. `rcu` is
    an approximation of the first, and not itself a bound: it is the usual published curve, 0.7 to
    1.4 times the sampled bound at (64,32) and (128,64). `converse` is up to 5% above the second
    there. With a single check bit, at rates under 1e-8, it can be far above.

    They are for `k` information bits in `n` sent bits. `finite_length_bounds` has an example.
    """

    n: int
    k: int
    ebn0_db: Any
    rcu: Any
    converse: Any

    __eq__ = same_fields

    def summary(self) -> dict[str, str]:
        rows = {"(n, k)": f"({self.n}, {self.k})", "method": "saddlepoint approximations"}
        for ebn0, rcu, converse in np.broadcast(self.ebn0_db, self.rcu, self.converse):
            rows[f"Eb/N0 = {ebn0:g} dB"] = f"RCU ≈ {rcu:.3g}, converse ≈ {converse:.3g}"
        return rows


class Gap(NamedTuple):
    """The dB that a code needs beyond each limit; -inf where the limit never meets its rate.

    `rcu` is to the RCU approximation and `converse` to the meta-converse: see `gap_to_limit`.
    """

    rcu: float
    converse: float


def finite_length_bounds(n: int, k: int, *, ebn0_db: ArrayLike) -> FiniteLengthBounds:
    """The limits for `k` information bits in `n` sent bits, over AWGN with BPSK or QPSK.

    Published tables of the meta-converse are lower (1.91e-05 below): they have (1 + r) V in place
    of V. They are valid but weaker, as a direct convolution gives 3.02e-05.

    Args:
        n, k: Whole numbers, with 1 ≤ k ≤ n ≤ 10^9.
        ebn0_db: Eb/N0 in dB: one number, or an array of any shape.

    Returns:
        The frame error rates `rcu` and `converse`, each shaped like `ebn0_db`.

    Raises:
        InputError: If an argument is out of range.

    >>> limits = finite_length_bounds(n=128, k=64, ebn0_db=3)
    >>> print(f"{limits.rcu:.2e} {limits.converse:.2e}")
    8.71e-05 3.06e-05
    """
    n, k = _as_size(n, k)
    ebn0 = as_decibels(ebn0_db, "ebn0_db")
    points = [_Point(n, k, value) for value in ebn0.flat]
    converse = np.exp([point.log_converse() for point in points])
    rcu = np.maximum(converse, np.exp([point.log_rcu() for point in points]))
    return FiniteLengthBounds(n, k, *(shaped(part, ebn0.shape) for part in (ebn0, rcu, converse)))


def gap_to_limit(n: int, k: int, *, ebn0_db: float, error_rate: float) -> Gap:
    """How far from the limits an (n, k) code is, if it has `error_rate` at `ebn0_db`.

    Args:
        n, k: The sent bits and the information bits.
        ebn0_db, error_rate: One Eb/N0 in dB, and the frame error rate there.

    Returns:
        The gaps in dB to the RCU approximation and to the meta-converse.

    Raises:
        InputError: If `ebn0_db` is an array, or `error_rate` is not between 0 and 1.

    >>> gap = gap_to_limit(128, 64, ebn0_db=3.85, error_rate=1e-6)
    >>> print(f"{gap.rcu:.2f} {gap.converse:.2f}")
    0.15 0.35
    """
    n, k = _as_size(n, k)
    ebn0 = as_decibels(ebn0_db, "ebn0_db")
    if ebn0.ndim:
        raise InputError(f"a gap is at one ebn0_db, not an array of {ebn0.size}: loop over them")
    if (error_rate := positive_number(error_rate, "error_rate")) >= 1:
        raise InputError(f"error_rate is a probability such as 1e-6, not {error_rate:g}")

    def crossing_db(log_rate: Callable[[_Point], float]) -> float:
        return zero_crossing(
            lambda db: max(log_rate(_Point(n, k, db)) - math.log(error_rate), _FAR_BELOW),
            *_SEARCHED_DB,
        )

    rcu = crossing_db(_Point.log_rcu)
    converse = crossing_db(_Point.log_converse)
    return Gap(float(ebn0) - max(rcu, converse), float(ebn0) - converse)


def gap_text(n: int, k: int, *, ebn0_db: float, error_rate: float) -> str:
    """The gaps as a line of a report, for a proven bound `error_rate` at `ebn0_db`.

    >>> gap_text(128, 64, ebn0_db=3.85, error_rate=1e-6)
    '0.15 dB from the RCU approximation, 0.35 dB from the converse, for (128, 64) at 1e-06'
    """
    if not 0 < error_rate < 0.5 or k > n:
        return "unknown, as the bound says nothing at this SNR"
    gap = gap_to_limit(n, k, ebn0_db=ebn0_db, error_rate=error_rate)
    side = "from" if gap.rcu >= 0 else "better than"
    rcu = f"{abs(gap.rcu):.2f} dB {side} the RCU approximation"
    if math.isinf(gap.rcu):
        rcu = "a rate that random codes never reach"
    return f"{rcu}, {gap.converse:.2f} dB from the converse, for ({n}, {k}) at {error_rate:.2g}"


def _as_size(n: int, k: int) -> tuple[int, int]:
    n = whole_number(n, "n", 1, _MOST_BITS)
    k = whole_number(k, "k", 1)
    if k > n:
        raise InputError(f"n counts the sent bits and k the information bits, so k ≤ n = {n:,}")
    return n, k


def _psi(x: float) -> float:
    """Ψ(x) = sign(x) Q(|x|) exp(x^2 / 2)."""
    return float(erfcx(abs(x) / math.sqrt(2))) / (2 if x >= 0 else -2)


def _log(x: float) -> float:
    return math.log(x) if x > 0 else -math.inf


class _Tilted(NamedTuple):
    """n E0, n I, sqrt(n V), and n W for W the weighted mean of L^2 p (1 - p)."""

    exponent: float
    information: float
    spread: float
    curvature: float


class _Point:
    """One size at one SNR."""

    def __init__(self, n: int, k: int, ebn0_db: float) -> None:
        self.n = n
        self.k = k
        self.nats = k * _LN2
        self.g = min(2 * k / n * 10 ** (ebn0_db / 10), _LARGEST_G)
        # A large tilt moves the weight as far as L = -2g.
        z = np.arange(-12 - 2 * math.sqrt(self.g), 12, 0.02)
        self.llr = 2 * self.g + 2 * math.sqrt(self.g) * z
        self.log_weights = log_softmax(-z * z / 2)

    def tilted(self, r: float) -> _Tilted:
        scaled = self.llr / (1 + r)
        i = _LN2 - np.logaddexp(0, -scaled)
        logs = self.log_weights - r * i
        weights = softmax(logs)
        exponent = math.log(weights.max()) - logs.max()
        mean = weights @ i
        doubt = self.llr**2 * expit(scaled) * expit(-scaled)
        spread = math.sqrt(self.n * weights @ (i - mean) ** 2)
        return _Tilted(self.n * exponent, self.n * mean, spread, self.n * weights @ doubt)

    def tilt_for(self, nats: float) -> float:
        """The r at which n I = `nats`, within limits. I falls as r grows, until it is negative."""
        low, high = np.log1p(_TILTS)

        def excess(log_tilt: float) -> float:
            return self.tilted(math.expm1(log_tilt)).information - nats

        return math.expm1(np.clip(zero_crossing(excess, low, high), low, high))

    def log_rcu(self) -> float:
        """T(r) exp(-n (E0 - r R)) [Ψ(r sqrt(nV)) + Ψ((1 - r) sqrt(nV))] at I(r) = R.

        Past r = 1 it gains the term T(1) exp(-n (E0(1) - R)), and below r = 0 the term 1.
        """
        r = self.tilt_for(self.nats)
        spread = self.tilted(r).spread
        bracket = _psi(r * spread) + _psi((1 - r) * spread)
        size = self._log_term(r)
        if not 0 <= r <= 1:
            first = self._log_term(1) if r > 1 else 0
            bracket = 1 + bracket * math.exp(min(size - first, 700))
            size = first
        # A random code repeats a word with this chance. The expansion loses it at high SNR.
        floor = math.log1p(-(0.5**self.k)) + (self.k - self.n) * _LN2
        return float(min(np.logaddexp(size + _log(bracket), floor), self._log_union(floor), 0))

    def _log_term(self, r: float) -> float:
        """log of T(r) exp(-n (E0 - r R)), with T = (1 + r)^(r - 1/2) (2 π n W)^(-r/2)."""
        tilted = self.tilted(r)
        log_t = (r - 0.5) * math.log1p(r) - r / 2 * math.log(
            2 * math.pi * tilted.curvature + 1e-300
        )
        return log_t - tilted.exponent + r * self.nats

    def _log_union(self, floor: float) -> float:
        """(2^k - 1) 2^-n Σ C(n, d) P(d), by Craig's integral for Q. It is never below the RCU."""
        step = 0.1
        t = np.exp(np.arange(-30, 30, step))
        sums = self.n * np.log1p(np.exp(-self.g * (1 + t * t) / 2))
        integral = np.logaddexp.reduce(sums + np.log(step / math.pi * t / (1 + t * t)))
        return floor + max(0, float(np.logaddexp(integral, -_LN2)))

    def log_converse(self) -> float:
        """The greatest exp(-n (E0 - r I)) [Ψ(sqrt(nV)) + Ψ(r sqrt(nV)) - exp(-n (R - I))]."""
        if self.k == self.n:  # Every word is a codeword, so the limit is known exactly.
            return _log(-math.expm1(self.n * log_ndtr(math.sqrt(self.g))))

        def log_bound(r: float) -> float:
            exponent, information, spread, _ = self.tilted(r)
            size = r * information - exponent
            bracket = _psi(spread) + _psi(r * spread) - math.exp(min(information - self.nats, 1))
            return size + _log(bracket) if r >= 0 else _log(1 + math.exp(min(size, 0)) * bracket)

        # The peak is a few nats short of the rate, and narrow in r for a long code.
        low = self.tilt_for(self.nats)
        high = self.tilt_for(max(self.nats - _PEAK_NATS, -1e-3 * self.nats))
        tilts = np.expm1(np.linspace(math.log1p(low), math.log1p(high), _TILTS_TRIED))
        best = np.argmax([log_bound(r) for r in tilts])
        around = tilts.take([best - 1, best + 1], mode="clip")
        peak = minimize_scalar(
            lambda share: -max(log_bound(np.interp(share, (0, 1), around)), _FAR_BELOW),
            bounds=(0, 1),
            options={"xatol": 1e-3},
        )
        # Far above capacity no tilt meets the rate, and Arimoto's strong converse is the better.
        strong = _log(-math.expm1(min(low * self.nats - self.tilted(low).exponent, 0)))
        return min(max(-float(peak.fun), log_bound(tilts[best]), strong if low < 0 else -np.inf), 0)
