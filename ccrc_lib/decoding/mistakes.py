"""Notice input that is valid as LLRs but was surely meant as something else."""

import math
import sys
import warnings
from collections.abc import Callable

import numpy as np

from ccrc_lib.model.code import ConvCode
from ccrc_lib.runtime.jit import Array, Bits

SAMPLE = 4096
"""About how many values are looked at."""

Nearest = Callable[[Array], tuple[Bits, Bits]]
"""From rows of LLRs to the likeliest encoder inputs, and what those send."""

_LONGEST_PERIOD = 32


def warn_if_unsigned(rows: Array, nearest: Nearest | None) -> bool:
    """Warn if LLRs (frames, n) are hard bits or unsigned levels, and say whether.

    That none is negative proves nothing: the all-zero codeword has none, and with erasures its
    values may be just 0 and 1. What differs is where the low values lie. Erasures and noise know
    nothing of the code, whereas in bits and levels the low and high values spell out a codeword.
    """
    if not rows.size or min(rows[0, :16].tolist()) < 0 or not rows.min() >= 0:
        return False
    varied = rows[rows.min(axis=1) < rows.max(axis=1)]
    distinct = {row.tobytes(): row for row in varied[: 1 + SAMPLE // rows.shape[1]]}
    sample = np.array([*distinct.values()], np.float64)
    top, whole = sample.max(initial=0), np.all(sample == sample.round())
    if not 0 < top < (1 << 32 if whole else 1.001) or np.ptp(sample) < 0.5:
        return False
    high = sample > sample.mean()
    reading = (sample[high].mean() + sample[~high].mean()) / 2 - sample
    # Zeros may be erasures, and so count as a peak only if the top ends a range of levels.
    counted = reading[sample > 0] if int(top) & int(top) + 1 else reading
    is_typical = whole and _has_two_peaks(counted)
    if nearest is None:
        mistaken = is_typical and 0.38 < high.mean() < 0.62 and _cost(high) > 2 / 3 * high.size
    else:
        # The bits of evidence to ask for. On 12 values, a codeword with one error just gives them.
        doubt = 2 * math.log2(sample.size) + (-4.5 if is_typical else -2 if whole else 12)
        signs = (1,) if top == 1 else (1, -1)
        mistaken = any(_evidence(sign * reading, nearest) > doubt for sign in signs)
    if mistaken:
        warn(
            f"llr has no negative value, and looks like {'hard bits' if top == 1 else 'levels'}. "
            "LLRs are signed and positive for 0, so this reads as all zeros. Pass hard bits as "
            "hard_llr(bits), and unsigned levels as quantised_llr(levels, bits)"
        )
    return bool(mistaken)


def filled_gaps(code: ConvCode, rows: Array) -> str:
    """What to say if LLRs (frames, n) hold a neutral value wherever `code` sends nothing."""
    if not code.puncture or not rows.size:
        return ""
    sample = rows[: 1 + SAMPLE // rows.shape[1], :SAMPLE]
    sent = np.resize(np.array(code.puncture, bool).T, sample.shape[1])
    gaps = sample[:, ~sent]
    if not gaps.size or (gaps != gaps[0, 0]).any():
        return ""
    filler, sizes = abs(float(gaps[0, 0])), abs(sample[:, sent].astype(np.float64))
    chance = (((sizes <= 2 * filler).sum() + 1) / (sizes.size + 2)) ** gaps.size
    if chance > 0.02 or (filler and not filler < np.median(sizes) / 2):
        return ""
    return (
        f"llr holds {'zeros' if filler == 0 else 'a neutral value'} in every place that {code} "
        "punctures, but a decoder fills in those places itself. Pass only the sent bits, or decode "
        "with code.replace(puncture=None)"
    )


def warn(message: str) -> None:
    """A warning that points at the user's line, however deep the call."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("ccrc_lib."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def _has_two_peaks(reading: Array) -> bool:
    """Whether clearly fewer values lie near zero than near the mean size on either side."""
    scaled = reading / abs(reading).mean()
    middle, *sides = (np.sum(abs(scaled - centre) < 0.3) for centre in (0, -1, 1))
    return bool(middle + 1.5 * math.sqrt(middle + 1) < 0.9 * min(sides))


def _evidence(reading: Array, nearest: Nearest) -> float:
    """The bits saved by describing the signs as a codeword and its errors, not as they are.

    By chance, a saving of b bits happens about once in 2^b. Both descriptions may treat apart the
    surer and the less sure values.
    """
    (inputs, codewords), high = nearest(reading), reading < 0
    sizes = abs(reading)
    sureness = np.digitize(sizes, sizes.mean() * np.array([0.45, 0.9, 1.35]))
    groups = [sureness == group for group in range(4)]

    def grouped(flags: Array) -> float:
        return min(_count_cost(flags), sum(_count_cost(flags[group]) for group in groups))

    alone, errors = min(_cost(high), grouped(high)), high != codewords
    if errors.any():
        return alone - inputs.size - grouped(errors)
    return min(alone, high.size - inputs.size + 1)


def _cost(flags: Array) -> float:
    """The bits that describe rows of flags as scattered, or as bursts or a period with slips."""
    periods = range(1, min(_LONGEST_PERIOD, flags.shape[1] // 4) + 1)
    repeating = (
        _count_cost(flags[:, p:] != flags[:, :-p]) + _count_cost(flags[:, :p]) + 2 for p in periods
    )
    return min([_count_cost(flags), *repeating])


def _count_cost(flags: Array) -> float:
    """The bits that say how many flags differ from the majority, and then which."""
    size, ones = flags.size, np.count_nonzero(flags)
    rare = min(ones, size - ones)
    ways = math.lgamma(size + 1) - math.lgamma(rare + 1) - math.lgamma(size - rare + 1)
    return ways / math.log(2) + math.log2((rare + 1) * (rare + 2)) if size else 0.0
