"""The file from which a search resumes.

It holds how far each pass has come. A resumed search chooses its passes anew and takes from the
file those that it finds there, so it ends as an uninterrupted one would, under any budget.
"""

import hashlib
import json
import math
import time
import warnings
from typing import Any, NamedTuple

from ccrc_lib.runtime.errors import InputError, quoted
from ccrc_lib.runtime.files import writable_file, write_atomically
from ccrc_lib.search.candidates import Candidates

FORMAT = "ccrc search checkpoint"
VERSION = 3

_SAVE_SECONDS = 1.0


class Position(NamedTuple):
    """A pass for the `keep` best at `depth` (None by counts) has seen the numbers below `next`.

    `beam` is None in an exact pass. Otherwise it is the estimated seconds allowed for each step,
    and `left_out` a lower bound on the log of the score of each candidate left out for that reason.
    """

    depth: int | None
    keep: int
    next: int
    leaders: list[int]
    beam: float | None = None
    left_out: float | None = None

    @property
    def key(self) -> tuple[object, ...]:
        """What tells one pass of a search from another."""
        return self.depth, self.keep, self.beam


class Checkpoint:
    """`search` holds every argument that changes a pass; None stands for the plain choice."""

    def __init__(
        self, path: object, search: dict[str, Any], candidates: Candidates, snr_slack: float = 0.0
    ) -> None:
        """A file whose SNR is off by up to `snr_slack` dB lends only its passes by counts."""
        self.path = writable_file(path, "checkpoint")
        self.search = search
        self._passes = {position.key: position for position in self._load(candidates, snr_slack)}
        self._due = 0.0
        self._failing = False

    def furthest(self, start: Position) -> Position:
        """Where the pass that begins at `start` stopped. An exact one serves for any beam."""
        exact = self._passes.get(start._replace(beam=None).key, start)
        return self._passes.get(start.key, exact._replace(beam=start.beam))

    def is_due(self) -> bool:
        return time.monotonic() > self._due

    def save(self, position: Position) -> None:
        """A failed write costs only the means to resume, so the search goes on."""
        started = time.monotonic()
        self._passes[position.key] = position
        others = [each._asdict() for each in self._passes.values() if each is not position]
        content = {"format": FORMAT, "version": VERSION, "search": self.search}
        content |= {"position": position._asdict(), "other_passes": others}
        try:
            write_atomically(self.path, json.dumps(content | {"sha256": _digest(content)}) + "\n")
            self._failing = False
        except OSError as error:
            if not self._failing:
                warnings.warn(
                    f"cannot write the checkpoint {self.path}: {error.strerror or error}. The "
                    "search goes on, and will try again",
                    stacklevel=2,
                )
            self._failing = True
        self._due = started + max(_SAVE_SECONDS, 20 * (time.monotonic() - started))

    def _load(self, candidates: Candidates, snr_slack: float) -> list[Position]:
        try:
            saved = json.loads(self.path.read_bytes())
        except FileNotFoundError:
            return []
        except OSError as error:
            raise InputError(f"cannot read the checkpoint {self.path}: {error.strerror}") from None
        except (ValueError, RecursionError):
            saved = None
        if not isinstance(saved, dict) or saved.get("format") != FORMAT:
            raise self._refusal("is damaged, or is not a checkpoint")
        if (version := saved.get("version")) not in (1, 2, VERSION):
            raise self._refusal(
                f"has format version {quoted(version)}, and this ccrc reads up to {VERSION}"
            )
        try:
            if saved.pop("sha256", None) != _digest(saved):
                raise self._refusal("is damaged: its checksum is wrong")
            for name, value in self.search.items():
                if not is_same(theirs := saved["search"].get(name), value, snr_slack):
                    reason = f"belongs to another search: its {name} is {quoted(theirs)}"
                    raise self._refusal(reason)
            saved = _from_version_1(saved) if version == 1 else saved
            passes = [Position(**each) for each in [*saved["other_passes"], saved["position"]]]
            if all(_is_possible(position, candidates) for position in passes):
                same_snr = is_same(saved["search"]["snr_db"], self.search.get("snr_db"))
                return [each for each in passes if same_snr or each.depth is None]
        except (AttributeError, KeyError, TypeError, RecursionError):
            pass
        raise self._refusal("is damaged: no search could have written it")

    def _refusal(self, reason: str) -> InputError:
        return InputError(f"{self.path} {reason}. It is left as it was; choose another file")


def is_same(stored: object, value: object, slack: float = 0.0) -> bool:
    """Whether a stored value is this one, but for the last digits of a computed SNR."""
    if isinstance(stored, float) and isinstance(value, float):
        return math.isclose(stored, value, abs_tol=1e-9 + slack)
    return stored == value


def _from_version_1(saved: dict[str, Any]) -> dict[str, Any]:
    """It held the latest pass alone, of an exhaustive search of a plain frame."""
    search = saved["search"]
    keep = max(search["runners_up"] + 1, 1 if search["snr_db"] is None else 3)
    return saved | {"position": saved["position"] | {"keep": keep}, "other_passes": []}


def _is_possible(position: Position, candidates: Candidates) -> bool:
    depth, keep, following, leaders, *floats = position
    whole = [0 if depth is None else depth, keep, following, *leaders]
    return (
        isinstance(leaders, list)
        and all(type(number) is int and number >= 0 for number in whole)
        and all(number is None or type(number) is float for number in floats)
        and candidates.numbers.start <= following <= candidates.numbers.stop
        and all(koopman.bit_length() == candidates.degree for koopman in leaders)
        and (not candidates.listed or set(leaders) <= set(candidates.by_koopman))
    )


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
