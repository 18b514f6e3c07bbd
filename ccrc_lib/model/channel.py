"""The channel: one value that bounds, estimates and simulation all read.

Each sent bit is hit independently, as after a deep interleaver. With γ the Es/N0 of a QPSK symbol,
P(d) is the chance that a word at distance d is at least as likely as the sent one, and P(d) ≤ W^d:

    soft              P(d) = Q(sqrt(d γ))                       W = exp(-γ/2)
    soft, Rayleigh    P(d) = P(d of 2d - 1 trials, each of p)   W = 1 / (1 + γ/2)
    hard              P(d) = P(d/2 of d trials, each of p)      W = 2 sqrt(p (1 - p))

Here p is the chance that one bit flips, which is Q(sqrt(γ)) without fading, and "j of n trials"
means j or more. Q is the upper tail of the standard normal, and W the Bhattacharyya parameter.
γ is a ratio, not in dB, and for BPSK is twice its Es/N0. An LLR is log P(0)/P(1).
"""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaln, log_ndtr, ndtri_exp, softmax

from ccrc_lib.model.modulation import BITS_PER_SYMBOL, demodulated
from ccrc_lib.model.snr import as_decibels
from ccrc_lib.notation.bits import as_bits, as_rows
from ccrc_lib.runtime.arrays import Array, Bits, Floats
from ccrc_lib.runtime.errors import InputError, one_of, quoted, whole_number

DECISIONS = ("soft", "hard")
FADINGS = ("none", "rayleigh")

_LARGEST_SIMULATED_DB = 300  # The LLRs of 1e30 that this gives still fit in a float32.
_LEAST_CHANCE = 1e-280  # Below it, `betainc` nears underflow and loses digits.
_LARGEST_RATIO = 1 - 1e-9  # Keeps a geometric series finite.
_LEAST_TOTAL = 1e-300  # Stands for the total of an event with no bit, to divide by.


@dataclass(frozen=True)
class Channel:
    """A channel at one or more points, each an Es/N0 in dB. Results have the points last."""

    snr_db: tuple[float, ...]
    modulation: str = "qpsk"
    decisions: str = "soft"
    fading: str = "none"

    def __len__(self) -> int:
        return len(self.snr_db)

    def __str__(self) -> str:
        fading = "Rayleigh fading" if self.fading == "rayleigh" else "AWGN"
        return f"{self.modulation.upper()}, {fading}, {self.decisions} decisions"

    def at(self, snr_db: ArrayLike) -> "Channel":
        """The same channel at other points."""
        return replace(self, snr_db=tuple(np.ravel(snr_db).astype(float).tolist()))

    @property
    def gamma(self) -> Floats:
        """γ at each point. QAM has none, and raises an `InputError`."""
        if (bits := BITS_PER_SYMBOL[self.modulation]) > 2:
            raise InputError(
                f'the bounds hold for "bpsk" and "qpsk"; simulate {self.modulation} instead'
            )
        return np.asarray(10 ** (np.array(self.snr_db) / 10) * 2 / bits)

    @property
    def log_flip(self) -> Floats:
        """log p. With fading p = (1 - μ)/2 for μ = sqrt(γ / (2 + γ)), written not to cancel."""
        gamma = self.gamma
        if self.fading == "rayleigh":
            return -np.log(2 + gamma + np.sqrt(gamma * (2 + gamma)))
        return np.asarray(log_ndtr(-np.sqrt(gamma)))

    @property
    def log_w(self) -> Floats:
        """log W at each point."""
        if self.decisions == "hard":
            return np.asarray(np.log(2) + (self.log_flip + np.log1p(-np.exp(self.log_flip))) / 2)
        return -np.log1p(self.gamma / 2) if self.fading == "rayleigh" else -self.gamma / 2

    def log_pairwise(self, distance: ArrayLike) -> Floats:
        """log P(d), shaped (*distance's shape, points). A tie counts as lost, so P(0) = 1."""
        d = np.asarray(distance)[..., None]
        if self.decisions == "hard":
            return _log_at_least((d + 1) // 2, d, self.log_flip)
        if self.fading == "rayleigh":
            return _log_at_least(d, np.maximum(2 * d - 1, 0), self.log_flip)
        return np.where(d > 0, log_ndtr(-np.sqrt(d * self.gamma)), 0.0)

    def log_scale(self, least: int) -> Floats:
        """log of the least c with P(d) ≤ c W^d for every d from `least` on.

        P(d) / W^d falls over the even d and over the odd d, so the first two decide.
        """
        first = np.array([least, least + 1])
        ratios = self.log_pairwise(first) - first[:, None] * self.log_w
        return np.asarray(np.minimum(ratios.max(axis=0), 0))

    def receive(self, codewords: Bits, rng: np.random.Generator) -> Array:
        """The float32 LLRs of bits (..., n), at the channel's only point."""
        (snr_db,) = self.snr_db
        fades = self.fading == "rayleigh"
        llr = demodulated(as_rows(codewords), self.modulation, snr_db, fades, rng)
        if self.decisions == "hard":
            llr = np.copysign(np.float32(1), llr)
        return llr.reshape(codewords.shape)

    def receive_losing(self, event: Array, rng: np.random.Generator) -> Floats:
        """LLRs, up to scale as `receive` gives them, of zeros that lose to each of some events.

        `event` numbers from 0, in rising order, the event to which each bit belongs.
        """
        (gamma,) = self.gamma
        size = np.bincount(event)
        if self.decisions == "hard":
            flips = _draw_at_least((size + 1) // 2, size, self.log_flip, rng)
            shuffled = np.argsort(event + rng.random(len(event)))
            return np.where(shuffled - (size.cumsum() - size)[event] < flips[event], -1.0, 1.0)
        if self.fading == "none":
            # Ordinary noise across the event, and along it the far end of a normal.
            along = ndtri_exp(self.log_pairwise(size)[:, 0] - rng.standard_exponential(len(size)))
            noise = rng.standard_normal(len(event))
            shift = (along * np.sqrt(size) - np.bincount(event, noise)) / np.maximum(size, 1)
            return np.asarray(2 * np.sqrt(gamma) * (np.sqrt(gamma) + noise + shift[event]))
        # An LLR is (1 - p) E1 - p E2, to scale, for exponentials E1 and E2. Zeros lose if the E1
        # make up under p of an event's total; their share is the median of 2d - 1 uniforms.
        p = np.exp(self.log_flip[0])
        size = np.maximum(size, 1)
        below = _draw_at_least(size, 2 * size - 1, self.log_flip, rng)
        share = p * rng.beta(size, below - size + 1)
        pro, contra = rng.standard_exponential((2, len(event)))
        pros, contras = (np.maximum(np.bincount(event, e), _LEAST_TOTAL) for e in (pro, contra))
        pro *= (share * (pros + contras) / pros)[event]
        contra *= ((1 - share) * (pros + contras) / contras)[event]
        return np.asarray(2 * np.sqrt(gamma * (gamma + 2)) * ((1 - p) * pro - p * contra))


def as_channel(
    snr_db: ArrayLike, modulation: str = "qpsk", decisions: str = "soft", fading: str | None = None
) -> Channel:
    """A channel from a user's words. `snr_db` has been checked."""
    return Channel(
        (),
        one_of(modulation, "modulation", BITS_PER_SYMBOL),
        one_of(decisions, "decisions", DECISIONS),
        one_of("none" if fading is None else fading, "fading", FADINGS),
    ).at(snr_db)


def pairwise_error(
    distance: ArrayLike, snr_db: ArrayLike, *, decisions: str = "soft", fading: str | None = None
) -> Any:
    """P(d), the chance that a codeword at distance d beats the sent one, for QPSK (Section III).

    By default it is Q(sqrt(d Es/N0)). `distance` and `snr_db` broadcast against each other.

    Args:
        distance: d, in sent bits.
        snr_db: Es/N0 in dB.
        decisions, fading: "soft" or "hard"; None or "rayleigh".

    Returns:
        Probabilities in the broadcast shape, or a float for two numbers.

    Raises:
        InputError: A distance is negative, or with hard decisions or fading is not whole.

    >>> print(f"{pairwise_error(10, 8):.2e} {pairwise_error(10, 8, fading='rayleigh'):.2e}")
    9.85e-16 6.50e-08
    """
    distances = np.asarray(distance)
    snr = as_decibels(snr_db, "snr_db")
    if distances.dtype.kind not in "iuf" or not np.all(distances >= 0):
        raise InputError(
            f"`distance` must be one or more numbers from 0 up, not {quoted(distance)}"
        )
    channel = as_channel(snr, "qpsk", decisions, fading)
    if channel != as_channel(snr) and np.any(distances % 1):
        raise InputError(f"with {channel}, a distance must be whole, not {quoted(distance)}")
    unique, row = np.unique(distances, return_inverse=True)
    column = np.arange(snr.size).reshape(snr.shape)
    chances = np.exp(channel.log_pairwise(unique))
    if channel.decisions == "soft":
        chances[unique == 0] = 0.5  # Q(0), where the bounds count the tie as lost.
    return chances[row.reshape(distances.shape), column][()]


def transmit(
    codewords: ArrayLike,
    *,
    snr_db: float,
    modulation: str = "qpsk",
    fading: str | None = None,
    seed: int | np.random.Generator | None = 0,
) -> Array:
    """The float32 LLRs of bits (..., n) after the channel, at Es/N0 = `snr_db`.

    The same `seed` gives the same noise, and that includes the default; None draws fresh noise.
    QAM sends each frame through its own random bit interleaver, which the LLRs have left again.

    Args:
        codewords: The bits to send, a frame along the last axis.
        snr_db: One number, in dB.
        modulation: "bpsk", "qpsk", "16qam" or "64qam".
        fading: None or "rayleigh".

    Returns:
        log P(0)/P(1) of each bit, shaped like `codewords`.

    Raises:
        InputError: The bits are not 0s and 1s, or `snr_db` is not one number within ±300.

    >>> transmit("0110", snr_db=20) > 0
    array([ True, False, False,  True])
    """
    bits = as_bits(codewords, "codewords")
    limit = _LARGEST_SIMULATED_DB
    if isinstance(snr_db, bool) or not isinstance(snr_db, Real) or not abs(snr_db) <= limit:
        raise InputError(f"`snr_db` must be one number within ±{limit}, not {quoted(snr_db)}")
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = whole_number(seed, "seed")
    channel = as_channel(float(snr_db), modulation, "soft", fading)
    return channel.receive(bits, np.random.default_rng(seed))


def _log_binomial(hits: Array, trials: Array, log_p: Floats) -> Floats:
    log_ways = -np.log1p(trials) - betaln(hits + 1, trials - hits + 1)
    return np.asarray(log_ways + hits * log_p + (trials - hits) * np.log1p(-np.exp(log_p)))


def _log_at_least(hits: Array, trials: Array, log_p: Floats) -> Floats:
    """log P(`hits` or more of `trials`), for hits ≥ trials/2 and p ≤ 1/2."""
    p = np.exp(log_p)
    chance = np.where(hits > 0, betainc(np.maximum(hits, 1), trials - hits + 1, p), 1.0)
    # Where that underflows, a geometric series bounds it: the terms fall by `ratio` or faster.
    ratio = np.minimum((trials - hits) / (hits + 1) * p / (1 - p), _LARGEST_RATIO)
    series = _log_binomial(hits, trials, log_p) - np.log1p(-ratio)
    return np.where(chance > _LEAST_CHANCE, np.log(np.maximum(chance, _LEAST_CHANCE)), series)


def _draw_at_least(hits: Array, trials: Array, log_p: Floats, rng: np.random.Generator) -> Array:
    """Binomial counts, given that each is `hits` or more."""
    drawn = np.empty_like(trials)
    for size in np.unique(trials):
        rows = np.flatnonzero(trials == size)
        counts = np.arange(hits[rows[0]], size + 1)
        odds = softmax(_log_binomial(counts, size, log_p))
        drawn[rows] = rng.choice(counts, len(rows), p=odds)
    return drawn
