"""Print results as text or JSON, in whatever encoding the stream has."""

import codecs
import io
import json
import sys
import unicodedata
from collections.abc import Iterable, Mapping

_SPELLINGS = {"≤": "<=", "≥": ">=", "≈": "~", "±": "+-", "×": "x", "−": "-", "–": "-", "…": "..."}


def tolerate_any_encoding() -> None:
    """Spell in ASCII what a stream cannot hold, as when Windows redirects it under cp1252."""
    codecs.register_error("ccrc-spell", _spelt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ccrc-spell")


def report(as_json: bool, record: object, blocks: Iterable[Mapping[str, str] | str]) -> None:
    """Print `record`, or else each block: a paragraph, or labels beside their values."""
    if as_json:
        print(json.dumps(record, indent=2))
    else:
        print(*(each if isinstance(each, str) else _aligned(each) for each in blocks), sep="\n\n")


def _aligned(rows: Mapping[str, str]) -> str:
    width = max(map(len, rows))
    return "\n".join(f"{label:<{width}}  {value}".rstrip() for label, value in rows.items())


def _spelt(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    plain = _SPELLINGS.get(character) or unicodedata.normalize("NFKC", character)
    return plain.encode("ascii", "backslashreplace").decode(), error.start + 1
