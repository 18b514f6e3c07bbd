"""Make stdout and stderr safe, whatever their encoding and even if they are closed or full."""

import codecs
import io
import os
import sys
import unicodedata

_SPELLINGS = {"≤": "<=", "≥": ">=", "≈": "~", "±": "+-", "×": "x", "−": "-", "–": "-"}


def prepare_streams() -> None:
    """Make stdout and stderr safe to print to.

    What a stream cannot hold is spelt in ASCII, as when Windows redirects it under cp1252. A
    closed one is replaced, since `print` would send a closed stderr's text to stdout.
    """
    codecs.register_error("ccrc-spell", _spelt)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or open(os.devnull, "w")  # noqa: PTH123, SIM115
        setattr(sys, name, stream)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ccrc-spell")


def finish_streams() -> None:
    """Drop what a failed stream still holds, or Python would complain of it as it exits."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _spelt(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    plain = _SPELLINGS.get(character) or unicodedata.normalize("NFKC", character)
    return plain.encode("ascii", "backslashreplace").decode(), error.start + 1
