"""The CRC's own tail: the codewords beyond the counted depth that pass the check.

Each event costs at most c W^d, so the tail is at most the sum of c^events W^distance over them. It
comes from the dual words (`signed_sum.py`), from all messages (`enumerator.py`), or from a subset
of the checks, whichever is cheapest among those that are precise enough.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ccrc_lib.bounds.enumerator import enumerator_cost, weight_enumerator
from ccrc_lib.bounds.inner_tail import (
    UPWARD,
    BucketPass,
    InnerSpectrum,
    PathGains,
    inner_cost,
    log_heavy_sum,
    origins,
)
from ccrc_lib.bounds.signed_sum import SignedSum, least_seconds, sliding_sum, subset_syndromes
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.arrays import Floats
from ccrc_lib.runtime.budget import Budget, Cost
from ccrc_lib.runtime.progress import progress
from ccrc_lib.spectrum.codewords import Shape

_PRECISION = 1e-3  # An excess of this part of the whole bound shows in no printed digit.
_USELESS = 16  # With an average CRC's tail above this, hardly any CRC's is below 1.
_UNDERFLOW = 1e-280  # More than all that a pass can lose by it.


class Enclosure(NamedTuple):
    """Proven limits on a sum."""

    low: float
    high: float


class _Method(NamedTuple):
    """`excess` is how far above the sum `run` is expected to end."""

    excess: float
    cost: Cost
    run: Callable[[], Enclosure]


def crc_tail(
    link: Link,
    terms: Mapping[Shape, int],
    depth: int,
    inner: InnerSpectrum,
    by_event: bool,
    budget: Budget,
) -> tuple[Floats, Floats]:
    """Bound the tail beyond `depth`, up to which `terms` holds the undetectable codewords.

    One factor c, that of the next distance, may serve a whole codeword. With `by_event`, as the
    product bound allows, each event may have its own instead: far better where several events
    dominate, and a little worse where single ones do. Unless sums are quick, only one way is tried.

    Returns:
        For each point of `inner.channel`, the log of the bound, and the part of the inner code's
        tail that passes the CRC, or NaN where that is not resolved.
    """
    channel = inner.channel
    budget = budget.for_each_of(len(channel))
    tries_both = len(channel) * tail_seconds(link) < budget.part("trifle").seconds
    logs = inner.log_tail(depth)
    passing = np.full(len(channel), np.nan)
    whole = channel.log_scale(inner.next_distance(depth))
    each = channel.log_scale(inner.next_distance(-1))
    useless = math.log(_USELESS * 2.0 ** min(link.frame.checks, 64))
    with progress("Bounding the heavier codewords", len(channel)) as advance:
        for point, log_w in enumerate(channel.log_w.tolist()):
            ways = [(whole[point], PathGains(log_w, 0.0), logs[point] - whole[point])]
            if by_event:
                gains = PathGains(log_w, float(each[point]))
                log_heavy = log_heavy_sum(link.frame, depth, *gains)
                # Only loops under tail-biting, which get no factor c, double the inner code's tail.
                helps = log_heavy < logs[point] + math.log(2)
                ways.insert(0 if helps else 1, (0.0, gains, log_heavy))
            for log_scale, gains, log_heavy in ways if tries_both else ways[:1]:
                if math.log(_UNDERFLOW) < log_scale + log_heavy < useless:
                    heavy = math.exp(log_heavy)
                    low, high = passing_sum(link, terms, depth, gains, heavy, budget)
                    if (log := log_scale + math.log(high + _UNDERFLOW)) <= logs[point]:
                        logs[point] = log
                        # The middle counts only if it is within a third of the sum.
                        passing[point] = (low + high) / 2 / heavy if high < 2 * low else np.nan
            advance(1)
    return logs, passing


def passing_sum(
    link: Link,
    terms: Mapping[Shape, int],
    depth: int,
    gains: PathGains,
    heavy: float,
    budget: Budget,
    precision: float = _PRECISION,
    subsets: bool = True,
) -> Enclosure:
    """The sum of c^events W^distance over the undetectable codewords beyond `depth`.

    Args:
        terms: Those up to `depth`.
        heavy: The same sum over all the inner code's codewords.
        precision: The excess that is not worth more time, as a part of an average CRC's whole sum.
        subsets: Whether a limit above an average CRC's sum is worth any time.
    """
    frame = link.frame
    counted = gains.of_codewords(terms)
    average = heavy * 0.5**frame.checks
    goal = precision * (counted + average)
    roomy = budget.part("exact tail")
    quick = Cost(budget.part("trifle").seconds, 0)
    methods = [
        _Method(heavy if subsets else average, quick, lambda: Enclosure(0, heavy)),
        _Method(0, enumerator_cost(link), partial(_from_messages, link, depth, gains)),
    ]
    if 0 < frame.checks <= 64:
        plain = SignedSum(link, gains.of_branches(frame.weights), frame.checks)
        sums = [plain, sliding_sum(plain, gains, budget.for_refinement())]
        if subsets:
            sums.append(replace(plain, checks=_checks_within(link, budget, plain.word_seconds)))
            # The light codewords that pass a subset are not known, unless buckets hold them apart.
            bucketed = inner_cost(link, depth, 1)
            needed = math.ceil(math.log2(max(1, heavy / (goal + _UNDERFLOW))))
            checks = min(needed, _checks_within(link, budget, bucketed.seconds))
            cost = quick.then(Cost(bucketed.seconds * 2**checks, 0))
            run = partial(_from_buckets, link, depth, gains, checks)
            methods.append(_Method(heavy / 2**checks, cost, run))
        for signed in sums:
            if signed and roomy.admits(signed.cost):
                run = partial(_from_dual_words, signed, gains, counted)
                methods.append(_Method(signed.expected_excess, signed.cost, run))
    affordable = (method for method in methods if roomy.admits(method.cost))
    return min(affordable, key=lambda method: (max(method.excess, goal), method.cost)).run()


def tail_seconds(link: Link) -> float:
    """The estimated time of one sum with all the checks, at an SNR where a plain frame slides."""
    return min(least_seconds(link), enumerator_cost(link).seconds)


def affordable_checks(link: Link, budget: Budget) -> int:
    """How many of the checks the tail can be expected to use."""
    if tail_seconds(link) <= budget.part("exact tail").seconds:
        return link.frame.checks
    word_seconds = SignedSum(link, link.frame.weights, 0).word_seconds
    return _checks_within(link, budget, word_seconds)


def expected_crc_tail(link: Link, inner: InnerSpectrum, logs: Floats, budget: Budget) -> Floats:
    """About what `crc_tail` would make of these logs of the inner code's tail."""
    if affordable_checks(link, budget) < link.frame.checks:
        return logs  # A subset of the checks still gains from every further distance counted.
    allowance = inner.log_tail(-1) + math.log(_rounding(link))
    return np.logaddexp(logs - link.m * math.log(2), allowance)


def _checks_within(link: Link, budget: Budget, word_seconds: float) -> int:
    """The size of a subset of the checks, if each of its words takes so long."""
    seconds = budget.part("slow gain").seconds
    checks = link.frame.checks if link.frame.checks <= 64 else 0
    return int(min(checks, math.log2(max(1, seconds / word_seconds))))


def _from_messages(link: Link, depth: int, gains: PathGains) -> Enclosure:
    counts = weight_enumerator(link)[:, depth + 1 :]
    events, beyond = np.nonzero(counts)
    logs = events * gains.log_c + (depth + 1 + beyond) * gains.log_w
    total = float((counts[events, beyond] * np.exp(logs)).sum())
    return Enclosure(total, total * UPWARD)


def _from_dual_words(signed: SignedSum, gains: PathGains, counted: float) -> Enclosure:
    frame = signed.link.frame
    total, error = signed.evaluate()
    if frame.covered:
        # The CRC's own checks see nothing of a harmless error.
        checks = signed.checks if frame.checks > frame.m else 0
        harmless = SignedSum(signed.link, gains.of_branches(frame.harmless_weights), checks)
        part, part_error = harmless.evaluate()
        total -= part
        error += part_error
    rest = total - counted
    is_exact = signed.checks == frame.checks
    return Enclosure(max(0, rest - error) if is_exact else 0, max(0, rest + error))


def _from_buckets(link: Link, depth: int, gains: PathGains, checks: int) -> Enclosure:
    syndromes = subset_syndromes(link, link.frame, checks)
    signs = (1.0 - 2 * (np.bitwise_count(syndromes & word) & 1) for word in range(1 << checks))
    walk = BucketPass.over(link.frame, min(depth, link.sent_bits), *gains)
    sums = [walk._replace(signs=some).totals(origins(link.frame))[:, -1].sum() for some in signs]
    total = math.fsum(sums) / len(sums) + _rounding(link) * sums[0]
    return Enclosure(0, math.exp(math.log(total) + walk.levels * gains.log_w))


def _rounding(link: Link) -> float:
    """Of a signed pass with buckets, relative to the same pass without signs.

    At each stage a path meets one addition for each unit of weight on two branches, and a few more
    roundings. Its powers of W are exponentials of at most 745.
    """
    return (4 * (link.stages + link.sent_bits) + 3000) * 2.0**-52
