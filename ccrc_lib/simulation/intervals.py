"""Measured rates and their confidence intervals."""

import math
from dataclasses import dataclass

from scipy import special

from ccrc_lib.runtime.display import Displayed


@dataclass(frozen=True, repr=False)
class Rate(Displayed):
    """`count` errors in `trials`, and a 95% interval from `low` to `high` for their rate.

    >>> binomial_rate(40, 10_000), binomial_rate(0, 10_000)
    (Rate(4.00e-03 (2.86e-03 to 5.44e-03)), Rate(< 3.69e-04))
    """

    count: int
    trials: int
    low: float
    high: float

    @property
    def is_limit(self) -> bool:
        """Whether no error was seen, so that only `high` says anything."""
        return self.count == 0

    @property
    def value(self) -> float:
        """`count / trials`, or NaN if no error was seen: that does not show a rate of zero."""
        return math.nan if self.is_limit else self.count / self.trials

    def summary(self) -> dict[str, str]:
        return {"rate (95% interval)": str(self), "errors": f"{self.count:,} in {self.trials:,}"}

    def __str__(self) -> str:
        if self.is_limit:
            return f"< {self.high:.2e}"
        return f"{self.value:.2e} ({self.low:.2e} to {self.high:.2e})"

    def __repr__(self) -> str:
        return f"Rate({self})"


def clopper_pearson(count: float, trials: float, confidence: float = 0.95) -> tuple[float, float]:
    """The exact two-sided binomial interval (Clopper and Pearson, 1934).

    Returns:
        (low, high) for a rate seen `count` times in `trials`. Each end is wrong with probability at
        most (1 - `confidence`) / 2.

    >>> [round(end, 3) for end in clopper_pearson(0, 10)]
    [0.0, 0.308]
    """
    miss = (1 - confidence) / 2
    low = special.betaincinv(count, trials - count + 1, miss) if count else 0.0
    high = special.betainccinv(count + 1, trials - count, miss) if count < trials else 1.0
    return float(low), float(high)


def binomial_rate(count: int, trials: int) -> Rate:
    """The rate of errors in independent trials.

    Returns:
        `count` in `trials`, with the 95% interval of `clopper_pearson`.

    >>> binomial_rate(40, 10_000).value
    0.004
    """
    return Rate(count, trials, *clopper_pearson(count, trials))


def burst_rate(count: int, squares: int, bursts: int, frames: int, bits: int) -> Rate:
    """The rate of bit errors, which come in bursts and so are fewer trials than they seem.

    `count` and `squares` sum the errors of each frame of `bits` and their squares; `bursts` frames
    had any. The spread between frames says how many bits make one independent trial, allowing by
    Student's t for its being an estimate. With under two bursts a whole frame is one trial.
    """
    trials = frames * bits
    group = float(bits)
    if bursts > 1 and count < trials:
        variance = (squares * frames - count**2) / (frames - 1)
        caution = (special.stdtrit(bursts - 1, 0.975) / special.ndtri(0.975)) ** 2
        group = min(group, max(1.0, caution * variance / (count * (1 - count / trials))))
    return Rate(count, trials, *clopper_pearson(count / group, trials / group))
