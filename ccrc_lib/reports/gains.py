"""Rates in a designer's words: the gain of one CRC over another, and the time between errors."""

from typing import NamedTuple, Protocol

TINY = 1e-300
"""Below this, a number's inverse is in danger of overflowing."""

_SECONDS_IN = {"years": 365.25 * 86400, "days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}


class Estimate(Protocol):
    """A rate with its 95% interval."""

    @property
    def value(self) -> float: ...
    @property
    def low(self) -> float: ...
    @property
    def high(self) -> float: ...


class Gain(NamedTuple):
    """How many times lower one rate is than another, and the extremes that the intervals allow."""

    value: float
    low: float
    high: float

    @property
    def resolved(self) -> bool:
        """Whether the two intervals lie apart."""
        return self.low > 1 or self.high < 1


def gain(ours: Estimate, theirs: Estimate) -> Gain | None:
    """Their rate over ours. None if one is known only by its upper limit, or is vanishing."""
    if ours.low and theirs.low and max(theirs.high / ours.low, ours.high / theirs.low) < 1 / TINY:
        return ratio(ours, theirs)
    return None


def ratio(ours: Estimate, theirs: Estimate) -> Gain:
    """Their rate over ours, also for arrays of rates."""
    return Gain(theirs.value / ours.value, theirs.low / ours.high, theirs.high / ours.low)


def fewer_than(ours: Estimate, theirs: Estimate, rival: str) -> str:
    """What follows "our CRC accepts": it claims a gain only if the intervals are apart.

    >>> fewer_than(Gain(1.0, 0.9, 1.1), Gain(2.34, 2.0, 3.0), "theirs")
    '2.3 times fewer wrong frames than theirs'
    """
    if ours.high < theirs.low:
        said = f"fewer wrong frames than {rival}"
    elif theirs.high < ours.low:
        said = f"more wrong frames than {rival}"
    else:
        return f"as many wrong frames as {rival}, as far as the estimates can tell"
    if not (found := gain(ours, theirs)):
        return said
    times = times_apart(found.value)
    return f"about as many wrong frames as {rival}" if times == "1" else f"{times} times {said}"


def times_apart(factor: float) -> str:
    """A factor or its inverse, whichever is greater, `rounded`."""
    return rounded(max(factor, 1 / factor))


def rate_text(rate: Estimate) -> str:
    """To two digits, or by its upper limit if no error was seen."""
    return f"{rate.value:.1e}" if rate.low else f"below {rate.high:.1e}"


def interval_text(rate: Estimate) -> str:
    """Its 95% interval, to two digits."""
    return f"{rate.low:.1e} to {rate.high:.1e}"


def time_between(rate: float, frames_per_second: float) -> str:
    """The mean time from one accepted wrong frame to the next.

    >>> time_between(1e-9, 1000), time_between(1e-20, 50), time_between(0.1, 1e3)
    ('12 days', '6.3e+10 years', '0.01 seconds')
    """
    seconds = 1 / max(rate * frames_per_second, TINY)
    unit = next((name for name, size in _SECONDS_IN.items() if seconds >= 2 * size), "seconds")
    return f"{rounded(seconds / _SECONDS_IN[unit])} {unit}"


def rounded(number: float) -> str:
    """To two digits.

    >>> rounded(87_412.0), rounded(1.449), rounded(3.3e12)
    ('87,000', '1.4', '3.3e+12')
    """
    return f"{float(f'{number:.2g}'):,g}"
