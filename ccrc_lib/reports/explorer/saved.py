"""A design as a versioned JSON file."""

import itertools
import json
import os
import re
from dataclasses import replace
from pathlib import Path

from ccrc_lib.notation.crc_catalogue import standard_name
from ccrc_lib.reports.explorer.contest import Contest
from ccrc_lib.reports.explorer.settings import FORM, Settings
from ccrc_lib.reports.names import require_known
from ccrc_lib.reports.records import design_record
from ccrc_lib.runtime.errors import InputError, quoted
from ccrc_lib.runtime.files import user_path, write_atomically

FORMAT = "ccrc design"
VERSION = 3

_LARGEST_FILE = 50_000_000
# The settings that each version lacks. It took their defaults for granted.
_SINCE_3 = {"min_hamming_distance", "sent_bits", "sample", "link_file"}
_SINCE_2 = {"frame_error_rate", "decisions", "fading", "system"}
_IMPLIED = {"1": _SINCE_2 | _SINCE_3, "2": _SINCE_3, "3": set()}


def save_design(contest: Contest, path: str | Path) -> Path:
    """Write the settings and the winner, and return the file's path.

    Another file of that name is never replaced: design.json then becomes design-2.json.

    Raises:
        InputError: If the file cannot be written.
    """
    # Processors differ in a computed float's last digits.
    result = json.loads(json.dumps(design_record(contest.design)), parse_float=_six_digits)
    record = {
        "format": FORMAT,
        "version": VERSION,
        "settings": contest.settings.form(),
        "result": result,
    }
    text = json.dumps(record, indent=2) + "\n"
    path = user_path(str(path).strip())
    try:
        if path.is_dir():
            raise InputError(f"{quoted(str(path))} is not a file's name: give one like design.json")
        stem = re.sub(r"-\d\d?$", "", path.stem)
        for number in itertools.count(2):
            if not os.path.lexists(path) or (path.is_file() and path.read_bytes() == text.encode()):
                break
            path = path.with_stem(f"{stem}-{number}")
        write_atomically(path, text)
    except OSError as error:
        raise InputError(f"cannot write {quoted(str(path))}: {error.strerror}") from None
    return path


def load_design(path: str | Path) -> Settings:
    """The settings of a saved design. Its result is computed again, for the stored winner.

    Raises:
        InputError: If the file cannot be read, or is not a whole saved design.
    """
    cannot = f"cannot read {quoted(str(path))}"
    try:
        with user_path(str(path).strip()).open("rb") as file:
            # Given bytes, json detects UTF-16 and a byte-order mark.
            record = json.loads(file.read(_LARGEST_FILE), object_pairs_hook=_without_repeats)
        return _settings_in(record)
    except InputError as error:
        raise InputError(f"{cannot}: {error.text}") from None
    except OSError as error:
        raise InputError(f"{cannot}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{cannot} as JSON in UTF-8 or UTF-16: {error}") from None


def _settings_in(record: object) -> Settings:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f'it is not a saved design, as it lacks "format": "{FORMAT}"')
    version = record.get("version")
    if (implied := _IMPLIED.get(str(version))) is None:
        raise InputError(f"it has version {quoted(version)}; this ccrc reads 1 to {VERSION}")
    given = record.get("settings")
    if not isinstance(given, dict):
        raise InputError('it has no "settings" object')
    known = [key for key in FORM if key not in implied]
    require_known(given, known, "it has the unknown setting")
    if missing := [key for key in known if key not in given]:
        raise InputError(f"it lacks the settings {', '.join(missing)}")
    settings = Settings(**given)
    if implied and settings.system and not settings.crc:  # That meant a standard CRC.
        settings = replace(settings, crc=standard_name(settings.degree))
    result = record.get("result")
    if not isinstance(result, dict):
        return settings
    return replace(settings, saved=result | {"settings": settings.form()})


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise ValueError("a key appears twice in one object")
    return record


def _six_digits(number: str) -> float:
    return float(f"{float(number):.6g}")
