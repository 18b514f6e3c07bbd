"""What a design achieves with a full list decoder, and how far that is from the limit."""

import math
from dataclasses import dataclass
from typing import Any

from ccrc_lib.bounds.finite_length import gap_text, gap_to_limit
from ccrc_lib.bounds.union import UndetectedBound
from ccrc_lib.model.channel import as_channel
from ccrc_lib.model.link import covered_bits
from ccrc_lib.model.snr import ebn0_offset_db
from ccrc_lib.runtime.display import Displayed


@dataclass(frozen=True)
class ListDecoding(Displayed):
    """`bound` is a union bound at one point, so it holds for a list of any size."""

    bound: UndetectedBound

    @property
    def _code(self) -> dict[str, Any] | None:
        """The arguments of a gap, where the limits apply."""
        link = self.bound.spectrum.link
        channel = self.bound.channel
        if covered_bits(link) < link.k or channel != as_channel(channel.snr_db, channel.modulation):
            return None
        return {
            "n": link.sent_bits,
            "k": link.k,
            "ebn0_db": self.bound.snr_db - ebn0_offset_db(link, channel.modulation),
            "error_rate": self.bound.upper,
        }

    def record(self) -> dict[str, Any]:
        """The bound, and its gaps in dB to the two limits or None, for JSON."""
        gaps = None
        code = self._code
        if code and 0 < code["error_rate"] < 0.5 and code["k"] <= code["n"]:
            named = attributes(gap_to_limit(**code), "rcu", "converse")
            gaps = {name: db if math.isfinite(db) else None for name, db in named.items()}
        return {"list_bound": bound_record(self.bound), "gap_db": gaps}

    @property
    def gap(self) -> str:
        """Those gaps in words."""
        if self._code:
            return gap_text(**self._code)
        return "not given: the limits are for soft decisions, no fading, and a CRC over every bit"

    def summary(self) -> dict[str, str]:
        return {
            "union bound, for any list": f"≤ {self.bound.upper:.3g}",
            "gap to the limit, with a full list": self.gap,
        }


def bound_record(bound: UndetectedBound) -> dict[str, Any]:
    """A bound at one point, for JSON."""
    return attributes(bound, "kind", "snr_db", "counted", "tail", "upper", "max_distance")


def attributes(result: object, *names: str) -> dict[str, Any]:
    """These attributes of a result, by name."""
    return {name: getattr(result, name) for name in names}
