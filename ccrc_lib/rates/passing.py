"""The fraction of a decoder's heavy errors that pass the check.

The decoder is taken to make each harmful error beyond a depth in proportion to c^events W^distance,
with c and W fitted to a sample of them. The fraction is then a ratio of two such sums: over the
undetectable codewords, and over all the harmful ones. That is a model and not a proof.
"""

import math

import numpy as np
from scipy.special import logsumexp

from ccrc_lib import gf2
from ccrc_lib.bounds.crc_tail import passing_sum
from ccrc_lib.bounds.inner_tail import BucketPass, PathGains, origins
from ccrc_lib.bounds.signed_sum import is_long
from ccrc_lib.model.frame import Frame
from ccrc_lib.rates.heavy import HeavyErrors
from ccrc_lib.runtime.arrays import Floats
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.simulation.trials import Interval
from ccrc_lib.spectrum.undetected import UndetectedSpectrum

# The model's error, as the log of a factor, and its growth with each factor e by which the fraction
# departs from 2^-m. Both are set by `benchmarks.coverage`.
_MODEL_ERROR = 0.12
_MODEL_ERROR_SLOPE = 0.1
_PRECISION = 0.02  # Of a sum: far inside the model's error.
_LARGEST_LOG = 600  # Of a sum that floats can hold, with room for its parts.
_OVERFLOW = 1e300  # Stands for a sum that floats cannot hold.
_PRIOR_SPREADS = np.array([0.1, 1.0])  # Of log W and log c about the channel's, for a thin sample.
_STEP = 1e-4  # Of finite differences: small beside one over the spread of any distance.
_CONVERGED = 1e-3  # The squared miss of the sample's means, in its standard deviations.
_MOST_ITERATIONS = 20
_NEGLIGIBLE_LOG_C = -100.0  # With so small a c, a pass sums single events alone.
_PRIOR_PATTERNS = 4  # The evidence at which the last counted distances weigh as much as chance.
_MANY_PATTERNS = 1e6  # Beyond this, luck plays no part.
_RANDOM_CRCS = 2000  # Drawn for the limits of an interval.


@np.errstate(all="ignore")
def passing_fraction(spectrum: UndetectedSpectrum, sample: HeavyErrors, budget: Budget) -> Interval:
    """Of the errors that `sample` draws from. `budget` is for a sum over the dual words."""
    link = spectrum.link
    depth = spectrum.max_distance
    frame = link.frame
    # In a long tail-biting frame the few errors that wrap hardly change how the errors are spread.
    starts = range(1) if is_long(frame) else origins(frame)
    gains = _fitted_gains(sample, starts)
    log_total = _log_harmful_sums(frame, sample.depth, *gains, origins(frame))[0]
    if log_total == -math.inf:
        return Interval(0, 0, 0)
    beyond, heavy = _by_chance(spectrum, sample, gains, starts)
    if abs(log_total) < _LARGEST_LOG:
        total = math.exp(log_total)
        limits = passing_sum(
            link, spectrum.shapes, depth, gains, heavy * total, budget, _PRECISION, False
        )
        beyond = np.clip(beyond, limits.low / total, limits.high / total)
    counted = gains.of_codewords(spectrum.shapes, sample.depth + 1, log_total)
    value, low, high = (counted + beyond).tolist()
    departure = abs(math.log(value * 2**link.m)) if value else 0
    doubt = math.exp(_MODEL_ERROR + _MODEL_ERROR_SLOPE * departure)
    return Interval(min(1, value), min(1, low / doubt), min(1, high * doubt))


def _fitted_gains(sample: HeavyErrors, starts: range) -> PathGains:
    """The likeliest (W, c): those that give the sample's mean distance and mean number of events.

    Newton's method minimises log Z - means · (log W, log c), which is convex.
    """
    frame = sample.link.frame
    prior = np.array(sample.gains)
    spreads = _PRIOR_SPREADS / [frame.repetition, 1]
    if len(starts) > 1:
        # Many errors of a short tail-biting frame avoid state zero. A pass gives those no c.
        prior[1] = 0
        spreads[1] = _STEP
    if not sample.found:
        return PathGains(*prior.tolist())
    means = np.mean([(error.distance, error.events) for error in sample.found], axis=0)
    stiffness = 1 / (len(sample.found) * spreads**2)
    best = prior - [2 / frame.repetition, 0]  # So low a W overflows in no frame.
    step = prior - best
    least = math.inf
    for _ in range(_MOST_ITERATIONS):
        point = best + step
        log_w, log_c = point[:, None] + _STEP * np.arange(-1, 2)
        logs = np.transpose(
            [_log_harmful_sums(frame, sample.depth, log_w, c, starts) for c in log_c]
        )
        loss = logs[1, 1] - means @ point + stiffness @ (point - prior) ** 2 / 2
        if not (-math.inf < loss < least and logs.max() < _LARGEST_LOG):
            step /= 2
            continue
        best = point
        least = loss
        slopes = np.array(np.gradient(logs, _STEP, edge_order=2))
        gradient = slopes[:, 1, 1] - means + stiffness * (point - prior)
        hessian = np.array(np.gradient(slopes, _STEP, axis=(1, 2)))[:, :, 1, 1]
        step = -np.linalg.solve(hessian + np.diag(stiffness), gradient)
        if -step @ gradient < _CONVERGED:
            break
        step /= max(1, *abs(step / spreads / 3))  # Far from the optimum, Newton's steps overshoot.
    return PathGains(*best.tolist())


def _log_harmful_sums(
    frame: Frame, depth: int, log_w: float | Floats, log_c: float, starts: range
) -> Floats:
    """For each W, log of the sum of c^events W^distance over the harmful errors beyond `depth`."""
    sums = _harmful_codewords(frame, depth, log_w, log_c, starts)[depth + 1 :]
    return np.where(sums < _OVERFLOW, np.log(sums) + (depth + 1) * log_w, _LARGEST_LOG)


def _harmful_codewords(
    frame: Frame, depth: int, log_w: float | Floats, log_c: float, starts: range
) -> Floats:
    """The row of a `BucketPass` over the codewords that have a covered bit wrong."""
    walk = BucketPass.over(frame, depth, log_w, log_c)
    totals = walk.totals(starts).sum(axis=0)
    if frame.covered:
        totals -= walk._replace(weights=frame.harmless_weights).totals(starts).sum(axis=0)
    return np.asarray(np.fmin(totals, _OVERFLOW).clip(0))


def _by_chance(
    spectrum: UndetectedSpectrum, sample: HeavyErrors, gains: PathGains, starts: range
) -> tuple[Floats, float]:
    """What CRCs drawn at random would pass beyond the counted depth, for where no sum can tell.

    A pattern of error passes by chance, and then in all of its k places, so the number that pass at
    each distance is Poisson. A long CRC passes so few that luck decides. The last distances counted
    show whether chance is a fair account, which is trusted for errors longer than the CRC.

    Returns:
        (value, low, high) of that fraction of the sample's errors, and the fraction of them that
        lie beyond the counted depth.
    """
    link = spectrum.link
    chance = _chance_of_passing(sample)
    first = spectrum.max_distance + 1
    width = link.code.outputs * link.frame.repetition
    reach = first + (link.m + 4) * width
    codewords = _harmful_codewords(link.frame, reach, *gains, starts)
    singles = _harmful_codewords(link.frame, reach, gains.log_w, _NEGLIGIBLE_LOG_C, range(1))
    singles = np.minimum(codewords, singles * math.exp(gains.log_c - _NEGLIGIBLE_LOG_C))
    # Rows for single and for multiple errors, and a column for each distance and for all the rest.
    sums = np.array([singles, codewords - singles])
    patterns = chance * sums / np.exp([[gains.log_c], [2 * gains.log_c]]) / link.k
    logs = np.log(sums) + np.arange(reach + 2) * gains.log_w
    log_total = logsumexp(logs[:, sample.depth + 1 :])
    parts = np.exp(np.minimum(0, logs - log_total))
    near = parts[:, first:-1].ravel()
    expected = patterns[:, first:-1].ravel().clip(1 / _OVERFLOW, _MANY_PATTERNS)
    drawn = np.random.default_rng(0).poisson(expected, (_RANDOM_CRCS, len(expected)))
    value, low, high = np.quantile((drawn * (near / expected)).sum(axis=1), [0.5, 0.025, 0.975])

    last = slice(max(1, first - width), first)
    due = min(patterns[:, last].sum(), _MANY_PATTERNS)
    ratio = PathGains(0, gains.log_c).of_codewords(spectrum.shapes, last.start) / (
        chance * sums[:, last].sum() or 1
    )
    shortfall = min(1, (ratio * due + _PRIOR_PATTERNS) / (due + _PRIOR_PATTERNS))
    surplus = max(0, ratio - 1)
    persists = ratio * due / (ratio * due + _PRIOR_PATTERNS)
    value = shortfall * value + persists * surplus * min(near.sum(), parts[:, last].sum())
    limits = value, shortfall**2 * low, high + surplus * near.sum()
    return chance * np.add(limits, parts[:, -1].sum()), parts[:, first:].sum()


def _chance_of_passing(sample: HeavyErrors) -> float:
    """2^-m, but a factor of the feedback divides every event that ends before the frame does."""
    link = sample.link
    chance = 0.5**link.frame.checks
    if not link.crc or not link.code.serial.feedback or link.frame.checks > 64:
        return chance
    factor = gf2.gcd(link.crc.full, link.code.serial.feedback)
    syndromes = link.frame.syndromes([link.crc.koopman])[0]
    sums = (int(np.bitwise_xor.reduce(syndromes[error.inputs])) for error in sample.found)
    divisible = sum(not gf2.remainder(total % 2**link.m, factor) for total in sums)
    return float(chance * 2 ** gf2.degree(factor) * (divisible + 1) / (len(sample.found) + 1))
