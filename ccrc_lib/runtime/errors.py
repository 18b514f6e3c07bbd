"""The errors that a caller can fix, and the checks of plain arguments that raise them."""

import difflib
import math
import numbers
from collections.abc import Callable, Collection
from typing import Any

Spelling = Callable[[str, str], str | None]
"""How a command or a form names an argument and its value, if any. None if it has no such thing."""


def in_python(name: str, value: str) -> str:
    """The `Spelling` of a call."""
    if (name, value) == ("budget", "..."):
        return "budget=Budget(seconds=..., megabytes=...)"
    return f"{name}={value}" if value else name


def worded(text: str, spelling: Spelling) -> str:
    """`text` with each argument in backticks, as `k` or `parity="plain"`, in a front's own words.

    A later sentence that needs what the front lacks is left out.

    >>> worded('`k` is odd. Use `code.encode`. Or say `parity="plain"`', in_python)
    'k is odd. Use code.encode. Or say parity="plain"'
    """
    sentences: list[str] = []
    for sentence in text.split(". "):
        # A stray backtick marks nothing.
        arguments = [] if sentence.count("`") % 2 else sentence.split("`")[1::2]
        for argument in arguments:
            name, _, value = argument.partition("=")
            own = spelling(name, value)
            if own is None and sentences:
                break
            sentence = sentence.replace(f"`{argument}`", own or argument, 1)
        else:
            sentences.append(sentence)
    return ". ".join(sentences)


class _Message(Exception):
    """Its `text` marks the arguments that it names, so that it can be `worded` for any front."""

    def __init__(self, text: object = "") -> None:
        self.text = str(text)
        super().__init__(worded(self.text, in_python))


class InputError(_Message, ValueError):
    """An argument is wrong. The message names the cause and the fix.

    It is a `ValueError`.

    >>> from ccrc_lib import as_bits
    >>> as_bits("102")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ccrc_lib.runtime.errors.InputError: bits may hold only 0 and 1, ...
    """

    field = ""
    """The field of a form beside which the message belongs, if that is known."""


class InputWarning(_Message, UserWarning):
    """An argument is valid, but was probably meant otherwise."""


class BudgetError(InputError):
    """The request would take more time or memory than the budget allows.

    >>> from ccrc_lib import error_events
    >>> error_events("7,5", 60)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ccrc_lib.runtime.errors.BudgetError: ...
    """


class CatastrophicCodeError(InputError):
    """The inner code has infinitely many error events of one distance.

    >>> from ccrc_lib import event_spectrum
    >>> event_spectrum("6,5")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    ccrc_lib.runtime.errors.CatastrophicCodeError: (6,5) is catastrophic: ...
    """


def quoted(value: object) -> str:
    """`repr(value)`, short enough for a message. Its end stays, since a path ends in its name."""
    if isinstance(value, int) and value.bit_length() > 256:
        return f"a {value.bit_length()}-bit number"
    try:
        text = repr(value)
    except ValueError:  # It holds an integer too long for Python to print.
        text = f"a {type(value).__name__}"
    text = text.replace("`", r"\x60")  # In a message, backticks mark an argument.
    return text if len(text) <= 80 else f"{text[:37]}...{text[-40:]}"


def whole_number(value: Any, name: str, low: int = 0, high: int | None = None) -> int:
    """`value` as an int in [low, high]. Whole floats such as 1e6 pass; booleans do not."""
    is_integer = isinstance(value, (int, numbers.Integral))  # int is quicker to test.
    if isinstance(value, bool) or not (
        is_integer or (isinstance(value, float) and value.is_integer())
    ):
        raise InputError(f"`{name}` must be a whole number, not {quoted(value)}")
    number = int(value)
    if number < low or (high is not None and number > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high:,}"
        raise InputError(f"`{name}` must be {allowed}, not {quoted(number)}")
    return number


def positive_number(value: Any, name: str) -> float:
    """`value` as a float above zero. Infinity passes."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and value > 0):
        raise InputError(f"`{name}` must be a positive number, not {quoted(value)}")
    try:
        return float(value)
    except OverflowError:
        return math.inf


def one_of(value: object, name: str, choices: Collection[str]) -> str:
    """The choice that `value` spells, ignoring case, spaces, hyphens and underscores."""
    if isinstance(value, str):
        for choice in choices:
            if name_key(choice) == name_key(value):
                return choice
    listed = ", ".join(map(repr, choices))
    raise InputError(f"`{name}` must be one of {listed}, not {quoted(value)}")


def name_key(name: str) -> str:
    """A name without the case and punctuation in which its spellings differ."""
    return "".join(filter(str.isalnum, name)).casefold()


def did_you_mean(name: str, known: Collection[str]) -> str:
    """A sentence offering the nearest known names, or nothing."""
    by_key = {name_key(candidate): candidate for candidate in known}
    near = difflib.get_close_matches(name_key(name[:100]), by_key, n=3)
    return f" Did you mean {' or '.join(repr(by_key[key]) for key in near)}?" if near else ""
