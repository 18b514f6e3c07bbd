"""The equivalent code of the paper's Section III-B, whose codewords are the undetectable errors.

A state is written as in the paper's Table I: the last inputs, with the oldest as the top bit.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, pairwise, product
from typing import NamedTuple

from ccrc_lib import gf2
from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.model.crc import CRC
from ccrc_lib.notation.code_text import MAX_MEMORY
from ccrc_lib.paper.cosets import cycles
from ccrc_lib.runtime.errors import InputError, whole_number

ZERO, DETECTABLE_ZERO, NON_ZERO = KINDS = ("zero", "detectable-zero", "non-zero")

# The search for an example widens step by step, and gives up within about a second.
_EVENTS_TRIED = (4, 16, 64, 256, 1024, 4096)
_MOST_HEADS = 4096


class Step(NamedTuple):
    """Both encoders at one time, the bits they take next, and the weight that this sends."""

    kind: str
    state: int
    input: int
    inner_state: int
    inner_input: int
    weight: int


def equivalent_code(code: ConvCode | str, crc: CRC | str) -> ConvCode:
    """The code with generators p(x) g(x). It encodes q(x) as `code` encodes q(x) p(x).

    Returns:
        A code of memory ν + m, where m is the degree of `crc`.

    Raises:
        InputError: The code has several inputs, feedback or no zero tail, or ν + m is too large.

    >>> equivalent_code("7,5", "x^2+x+1")
    ConvCode('25,33')
    """
    code = as_code(code)
    crc = CRC(crc)
    if code.inputs > 1:
        raise InputError(
            f"the equivalent code is built for one input, and {code} has {code.inputs}. "
            "Use `code.serial`, which sends the same bits"
        )
    if code.feedback or code.termination != "zero":
        raise InputError(
            f"{code} has no equivalent code: that needs a feedforward encoder with a zero tail. "
            'Use `code.replace(feedback=None, termination="zero")`'
        )
    if code.memory + crc.degree > MAX_MEMORY:
        raise InputError(
            f"the equivalent code would have memory {code.memory} + {crc.degree}, above the limit "
            f"of {MAX_MEMORY}: use a shorter CRC or code"
        )
    return code.replace(generators=[oct(gf2.multiply(g, crc.full)) for g in code.generators])


def inner_state(code: ConvCode, crc: CRC, state: int) -> int:
    """The original encoder's state: the last ν coefficients of q(x) p(x) that are complete."""
    return gf2.multiply(state, crc.full) >> crc.degree & (1 << code.memory) - 1


def state_kind(code: ConvCode, crc: CRC, state: int) -> str:
    """Which of `KINDS` a state of `equivalent_code(code, crc)` is.

    Returns:
        "zero" for state 0, "detectable-zero" if only the encoder of `code` is at zero, and else
        "non-zero".

    >>> [state_kind(ConvCode("7,5"), CRC("x^2+x+1"), state) for state in (0, 6, 1)]
    ['zero', 'detectable-zero', 'non-zero']
    """
    if inner_state(code, crc, state):
        return NON_ZERO
    return DETECTABLE_ZERO if state else ZERO


def state_residue(crc: CRC, state: int) -> int:
    """The original encoder's input so far, e(x), modulo p(x).

    q(x) p(x) = x^m e(x) + r(x), where the m incomplete coefficients r(x) depend on the state alone.
    So e(x) = r(x) / x^m modulo p(x).

    Returns:
        The residue modulo the polynomial of `crc`: bit i is the coefficient of x^i.

    >>> state_residue(CRC("x^2+x+1"), 0b0001)
    1
    """
    residue = gf2.multiply(state, crc.full) & (1 << crc.degree) - 1
    for _ in range(crc.degree):
        residue = (residue ^ crc.full * (residue & 1)) >> 1
    return residue


def detectable_zero_cycles(code: ConvCode, crc: CRC) -> list[tuple[int, ...]]:
    """The loops of weight zero that the detectable-zero states form, each in time order.

    Returns:
        A tuple of states of `equivalent_code(code, crc)` for each loop.

    Raises:
        InputError: As for `equivalent_code`.

    >>> detectable_zero_cycles(ConvCode("7,5"), CRC("x^2+x+1"))
    [(6, 13, 11)]
    """
    mask = (1 << equivalent_code(code, crc).memory) - 1
    taps = gf2.reverse(crc.full, crc.degree + 1)

    def silent_step(state: int) -> int:
        """Take the input that hands the original encoder a zero."""
        return state << 1 & mask | (state << 1 & taps).bit_count() & 1

    starts: Iterable[int] = range(1, 1 << crc.degree)
    for _ in range(code.memory):  # ν silent steps empty the original encoder.
        starts = map(silent_step, starts)
    return cycles(starts, silent_step)


def trace(code: ConvCode, crc: CRC, quotient: int) -> list[Step]:
    """Both encoders from the first bit of q(x) until they are back at zero: the paper's Table I.

    Args:
        code, crc: As for `equivalent_code`.
        quotient: q(x), with the first bit highest.

    Returns:
        A `Step` for each time.

    Raises:
        InputError: As for `equivalent_code`, or `quotient` is not positive.

    >>> [step.inner_input for step in trace(ConvCode("7,5"), CRC("x^2+x+1"), 0b1101)]
    [1, 0, 0, 0, 1, 1, 0, 0, 0]
    """
    memory = equivalent_code(code, crc).memory
    inputs = whole_number(quotient, "q(x)", 1) << memory + 1
    states = [(inputs >> left) % (1 << memory) for left in range(inputs.bit_length(), -1, -1)]
    steps = []
    for time, (state, after) in enumerate(pairwise(states)):
        inner = inner_state(code, crc, state)
        inner_bit = inner_state(code, crc, after) & 1
        branch = gf2.reverse(inner << 1 | inner_bit, code.memory + 1)
        weight = int(code.trellis.weights[time % code.period, branch])
        steps.append(Step(state_kind(code, crc, state), state, after & 1, inner, inner_bit, weight))
    return steps


def event_spans(steps: Sequence[Step]) -> list[tuple[int, int]]:
    """The times at which each error event of the original code starts and ends.

    Returns:
        (start, end) for each event, as indices into the `steps` of `trace`.

    >>> event_spans(trace(ConvCode("7,5"), CRC("x^2+x+1"), 0b1101))
    [(0, 3), (4, 8)]
    """
    resting = [time for time, step in enumerate(steps) if not step.inner_state]
    return [(a, b) for a, b in pairwise(resting) if b > a + 1]


def undetectable_error(code: ConvCode, crc: CRC, gaps: Sequence[int]) -> int:
    """The q(x) of a short undetectable error whose events lie `gaps` apart.

    The CRC would detect the error if it ended after any event but the last, so it is one error
    event of the equivalent code.

    Args:
        code, crc: As for `equivalent_code`.
        gaps: The stages between each event and the next: one or more numbers from 0 to 1000.

    Returns:
        q(x), with the first bit highest, as `trace` takes it.

    Raises:
        InputError: As for `equivalent_code`, or no short error has these gaps.

    >>> bin(undetectable_error(ConvCode("7,5"), CRC("x^2+x+1"), gaps=[0]))
    '0b11'
    """
    equivalent_code(code, crc)
    whole_number(len(gaps), "the number of gaps", 1)
    gaps = [whole_number(gap, "a gap", 0, 1000) for gap in gaps]
    for count in _EVENTS_TRIED:
        events = list(islice(_event_patterns(code.memory), count))
        last_events = {(e.bit_length(), gf2.remainder(e, crc.full)): e for e in reversed(events)}
        lengths = set(map(int.bit_length, events))
        errors = []
        for earlier in islice(product(events, repeat=len(gaps)), _MOST_HEADS):
            head = 0
            for event, gap in zip(earlier, gaps, strict=True):
                head = (head << event.bit_length() | event) << gap
                if not gf2.remainder(head, crc.full):
                    break
            else:
                for length in lengths:
                    if last := last_events.get((length, gf2.remainder(head << length, crc.full))):
                        errors.append(head << length | last)
        if errors:
            return gf2.divide(min(errors) >> code.memory, crc.full)[0]
    raise InputError(f"no short undetectable error has gaps {gaps}: try others, or a shorter CRC")


def _event_patterns(memory: int) -> Iterator[int]:
    """The inputs of a feedforward code's error events, shortest first."""
    unfinished = [1]
    for _ in range(64):
        yield from (bits << memory for bits in unfinished if bits & 1)
        longer = (bits << 1 | bit for bits in unfinished for bit in (0, 1))
        unfinished = [bits for bits in longer if bits % (1 << memory)]
