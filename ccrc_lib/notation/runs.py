"""Long lists in short text: words, where `word*3` or `(several words)*3` is a repeat."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from ccrc_lib.runtime.errors import InputError, did_you_mean, quoted

_TOKEN = re.compile(r"\*\d{1,30}|[()*]|[^\s,()*]+")
_RANGE = re.compile(r"(\d{1,18}):(-?\d{1,18})(?::(-?[1-9]\d{0,17}))?")
_SUM = re.compile(r"\d{1,18}(\+\d{1,18})*")


def read_runs(text: str, meaning: Callable[[str], Sequence[Any]], limit: int) -> list[Any]:
    """The entries that the words stand for. More than `limit` are refused before they are made.

    >>> "".join(read_runs("(10*2 0)*2 1", list, 100))
    '10100101001'
    """
    entries: list[Any] = []
    opened = []
    start = None  # Of the word or group that a repeat would apply to.
    for token in _TOKEN.findall(re.sub(r" ?([*:+]) ?", r"\1", " ".join(text.split()))):
        if token == "(":
            opened.append(len(entries))
            start = None
        elif token == ")" and opened:
            start = opened.pop()
        else:
            if token[0] not in ")*":
                run = meaning(token)
                times = 1
                start = len(entries)
            elif token[1:] and start is not None:
                run = entries[start:]
                times = int(token[1:])
            else:
                raise InputError(f"{token!r} is out of place: write a repeat as (1 0)*3")
            if start + max(len(run), 1) * times > limit:
                raise InputError(f"{quoted(token)} expands past the limit of {limit:,} entries")
            entries[start:] = list(run) * times
    if opened:
        raise InputError("a bracket is not closed")
    return entries


def read_indices(text: str, named: dict[str, Sequence[Any]], limit: int) -> list[Any]:
    """Indices, ranges as Python's start:stop:step, sums as tuples, and the words of `named`.

    >>> read_indices("0:3 zero*2 4+7 6:3:-2", {"zero": [None]}, 100)
    [0, 1, 2, None, None, (4, 7), 6, 4]
    """

    def meaning(word: str) -> Sequence[Any]:
        if _SUM.fullmatch(word):
            return [tuple(map(int, word.split("+"))) if "+" in word else int(word)]
        if (ends := _RANGE.fullmatch(word)) and (span := range(*map(int, ends.groups("1")))):
            return span
        if word.lower() in named:
            return named[word.lower()]
        raise InputError(
            f"{quoted(word)} names no bit. Write indices from 0, or ranges as 0:96 or 95:-1:-1, "
            f"which stop before their second number.{did_you_mean(word, named)}"
        )

    return read_runs(text, meaning, limit)


def index_words(entries: Sequence[int | str]) -> Iterator[str]:
    """Words for `read_indices`, with a range for three or more evenly spaced indices.

    >>> " ".join(index_words([0, 1, 2, "zero", 9, 6, 3, 0, 5]))
    '0:3 zero 9:-1:-3 5'
    """
    rest: deque[Any] = deque(entries)
    while rest:
        first = rest.popleft()
        step = 0
        with suppress(IndexError, TypeError):  # At the end, or beside a word.
            if rest[1] - rest[0] == rest[0] - first:
                step = rest[0] - first
        if not step:
            yield str(first)
            continue
        last = first
        while rest and rest[0] == last + step:
            last = rest.popleft()
        yield f"{first}:{last + (1 if step > 0 else -1)}:{step}".removesuffix(":1")
