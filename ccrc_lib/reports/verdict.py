"""A comparison in plain sentences: the verdict, and what its reader must be told."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ccrc_lib.rates.undetected import UndetectedRate
from ccrc_lib.reports.comparison import Comparison
from ccrc_lib.reports.gains import fewer_than, gain, rate_text, time_between, times_apart
from ccrc_lib.reports.request import Request
from ccrc_lib.reports.side import Side
from ccrc_lib.runtime.errors import worded
from ccrc_lib.search.family import Family

# A bound this many times the estimate proves less than a CRC with seven bits fewer would give.
_USELESS_BOUND = 100
_CONDITIONS = {"hard": "hard decisions", "rayleigh": "Rayleigh fading", "bpsk": "BPSK"}


def verdict(comparison: Comparison) -> str:
    """One or two sentences. The first is about the given CRC, if there is one, and never changes.

    A gain is claimed only if the two estimates' intervals lie apart.
    """
    request = comparison.request
    winner = comparison.winner
    rival = comparison.rival
    first = winner if winner and not request.given else rival
    subject = rival if first is rival else _subject(comparison, first)
    opening = f"{_receiver(request, first)}, {subject} {_performance(request, first)}."
    if not winner:
        return opening
    if winner.crc.full == rival.crc.full and winner.link.frame == rival.link.frame:
        whose = f"{rival} has that polynomial"
        if request.given:
            whose = f"That is the {_standing(comparison, winner)}"
        return f"{opening} {whose}, so there is nothing to gain."
    if request.given:
        closing = f"The {_standing(comparison, winner)}, {winner}, {_advantage(winner, rival)}"
    elif winner.rates or winner.list_bounds:
        closing = f"It {_advantage(winner, rival)}"
    else:
        closing = f"{rival} {_least_distance(rival)}{_check_bits(rival, winner)}"
    if comparison.loses_distance:
        closing += (
            f", but the winner's Hamming distance is lower: {winner.hamming} against "
            f"{rival.hamming}"
        )
    return f"{opening} {closing}."


def _subject(comparison: Comparison, side: Side) -> str:
    return f"the {_standing(comparison, side)}, {side},"


def _standing(comparison: Comparison, side: Side) -> str:
    """What a search has shown of a CRC. It is the "best" only if nothing says otherwise."""
    found: Any = side.found
    designs = found.designs if isinstance(found, Family) else [found]
    design = designs[0]
    among = f"of degree {side.crc.degree}"
    if design.min_hamming_distance:
        among += f" with Hamming distance {design.min_hamming_distance} or more"
    if not design.finished:
        return f"leader {among} when the search was interrupted"
    if not found.exhaustive:
        if design.examined == 1:
            return "chosen CRC"
        return f"winner of {design.examined:,} candidates {among}"
    # The paper's rule finds the best CRC only where no operating point says otherwise.
    if _loses_to_the_rival(comparison, side) or (comparison.request.point and not design.kind):
        rule = f"the {design.kind} bound" if design.kind else "the paper's rule"
        return f"CRC {among} that {rule} prefers"
    is_proven = all(each.proven for each in designs)
    return f"best CRC {among}" if is_proven else f"best CRC found {among}"


def cautions(comparison: Comparison) -> list[str]:
    """What a reader of the verdict must also know, in the words of the request's front."""
    return [worded(text, comparison.request.spelling) for text in _cautions(comparison) if text]


def has_useful_bound(side: Side, index: int = 0) -> bool:
    """Whether the proven bound on link `index` is below 1, and not far above the estimate."""
    return bool(side.upper(index) < min(1, _USELESS_BOUND * side.rates[index].high))


def _cautions(comparison: Comparison) -> Iterator[str]:
    request = comparison.request
    winner = comparison.winner
    rival = comparison.rival
    if winner and (keeping := comparison.keeping):
        if keeping.crc.full == rival.crc.full:
            yield f"No other CRC that keeps that distance beats {rival}."
        else:
            subject = _subject(comparison, keeping)
            yield f"To keep that distance, {subject} {_advantage(keeping, rival)}."
            pairs = _paired_rates(keeping, winner)
            if pairs and all(kept.low <= free.high for kept, free in pairs):
                yield "It is not measurably worse than the winner, so it is the one to take."
    yield comparison.remark
    if shortest := comparison.shortest:
        yield (
            f"No shorter CRC was proven to meet the target of {shortest.target:.3g}. This one's "
            f"bound is {shortest.bound.upper:.3g}."
        )
    if _loses_to_the_rival(comparison, comparison.sides[0]):
        yield f"Keep {rival}: the search found nothing that does better."
    if traffic := request.frames_per_second:
        side = comparison.in_question
        every = time_between(side.noise_rate, traffic)
        yield f"On noise alone, with no signal, {side} accepts a wrong frame every {every}."
    for side in comparison.sides:
        yield _on_the_bound(side)
        if any(worst.low > side.noise_rate for worst in side.worst):
            yield f"At its worst SNR, {side} does worse than on noise alone."
    if winner and not (winner.crc.init or winner.crc.xor_out):
        yield (
            f"{winner} has no preset and no mask, so a frame of zeros passes. Any preset stops "
            "that, and changes no figure here."
        )
    system = request.system
    if system and system.rate_matched and not any(link.sent for link in rival.links):
        usual = f", usually {system.usual_sent_bits[0]}" if system.usual_sent_bits else ""
        yield (
            f"These figures are for {system.name} without rate matching, with each coded bit sent "
            f"once. For the frame as it is sent, give `sent_bits`{usual}."
        )


def _on_the_bound(side: Side) -> str:
    for index, rate in enumerate(side.rates):
        if not has_useful_bound(side, index):
            why = "at this SNR it counts the same decoding error many times over"
            if rate.bound.tail > rate.bound.counted:
                why = (
                    f"codewords beyond distance {rate.bound.max_distance} are only bounded and not "
                    "counted, and at this SNR they make up most of it"
                )
            return f"The proven bound for {side} is of no use here: {why}."
    return ""


def _paired_rates(side: Side, other: Side) -> list[tuple[UndetectedRate, UndetectedRate]]:
    """Link by link. There are none for a list decoder, of which the estimates say nothing."""
    return [] if side.list_bounds else list(zip(side.rates, other.rates, strict=False))


def _loses_to_the_rival(comparison: Comparison, side: Side) -> bool:
    """Whether a rival that was among its candidates has the lower estimate on every link."""
    rival = comparison.rival
    floor = comparison.request.searching.get("min_hamming_distance", 0)
    pairs = _paired_rates(side, rival)
    return (
        bool(pairs)
        and side.crc.degree == rival.crc.degree
        and side.crc.full != rival.crc.full
        and rival.least_hamming >= floor
        and all(ours.value > theirs.value for ours, theirs in pairs)
    )


def _receiver(request: Request, side: Side) -> str:
    """The decoder, the channel and the operating point."""
    figures = side.list_bounds or side.rates
    if not figures:
        return "For a list decoder at a high SNR"
    receiver = "Behind a list decoder" if side.list_bounds else "Behind a Viterbi decoder"
    if request.channel:
        receiver += " with " + " and ".join(_CONDITIONS[each] for each in request.channel.values())
    if len(figures) > 1:
        return f"{receiver}, on the worst of {len(figures)} links"
    ((name, value),) = request.point.items()
    if name == "frame_error_rate":
        rate = "a Viterbi decoder's frame error rate" if side.list_bounds else "a frame error rate"
        return f"{receiver} at {rate} of {value:.3g} (Es/N0 = {figures[0].snr_db:.2f} dB)"
    receiver += f" at {'Es' if name == 'snr_db' else 'Eb'}/N0 = {value:g} dB"
    if side.list_bounds:
        return receiver
    return f"{receiver} (a frame error rate of {side.rates[0].frame_error_rate:.2g})"


def _performance(request: Request, side: Side) -> str:
    if side.list_bounds:
        upper = max(bound.upper for bound in side.list_bounds)
        return f"accepts at most {upper:.1e} wrong frames per frame sent, by a proven bound"
    if not side.rates:
        return _least_distance(side)
    rate = max(side.rates, key=lambda rate: rate.value)
    estimate = f"an estimated {rate_text(rate)}" if rate.low else f"fewer than {rate.high:.1e}"
    said = f"accepts {estimate} wrong frames per frame sent"
    if traffic := request.frames_per_second:
        said += f", or one every {interval_between(rate, traffic)}"
    return said


def interval_between(rate: UndetectedRate, frames_per_second: float) -> str:
    """The `time_between` errors at an estimated rate, which may have only an upper limit."""
    if rate.low:
        return time_between(rate.value, frames_per_second)
    return f"{time_between(rate.high, frames_per_second)} or more"


def _least_distance(side: Side) -> str:
    spectrum = side.spectrum
    if spectrum.dmin is None:
        return f"has no undetectable codeword up to distance {spectrum.max_distance}"
    count = spectrum.counts[spectrum.dmin]
    noun = "codeword" if count == 1 else "codewords"
    return f"has a least distance of {spectrum.dmin}, with {count:,} undetectable {noun} there"


def _advantage(side: Side, rival: Side) -> str:
    """What follows a winner's name, on how it compares with the rival."""
    if side.list_bounds and rival.list_bounds:
        said = _bounds_compared(side, rival)
    elif side.rates and rival.rates:
        said = _rates_compared(side, rival)
    else:
        said = _least_distance(side)
    return said + _check_bits(side, rival)


def _check_bits(side: Side, other: Side) -> str:
    if side.crc.degree == other.crc.degree:
        return ""
    return f", with {side.crc.degree} check bits against {other.crc.degree}"


def _rates_compared(side: Side, rival: Side) -> str:
    """For a family, on the links where it gains most and least."""
    pairs = zip(side.rates, rival.rates, strict=True)
    said = [fewer_than(ours, theirs, str(rival)) for ours, theirs in pairs]
    if len(said) == 1:
        return f"accepts {said[0]}"
    factors = [found.value if found else 1 for found in map(gain, side.rates, rival.rates)]
    least, *_, most = np.argsort(factors, kind="stable")
    return f"accepts {said[most]} on link {most + 1}, and {said[least]} on link {least + 1}"


def _bounds_compared(side: Side, rival: Side) -> str:
    """For a family, on the link where it gains least."""
    pairs = zip(side.list_bounds, rival.list_bounds, strict=True)
    factor = min(theirs.upper / ours.upper for ours, theirs in pairs)
    if (times := times_apart(factor)) == "1":
        return f"has about the same bound as {rival}"
    return f"has a bound {times} times {'lower' if factor > 1 else 'higher'} than that of {rival}"
