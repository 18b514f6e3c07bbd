"""The explorer's controls, and the fields of `Settings` that they stand for."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from ipywidgets import Combobox, Dropdown, FloatLogSlider, FloatSlider, HBox, IntSlider, Text

from ccrc_lib.model.channel import DECISIONS
from ccrc_lib.notation.crc_catalogue import crc_names
from ccrc_lib.notation.named_codes import NAMED_CODES
from ccrc_lib.reports.explorer.settings import LABELS, UNITS, Settings, presets, system_of
from ccrc_lib.reports.request import numbers
from ccrc_lib.runtime.errors import InputError

FOLDED = ("unit", "feedback", "decisions", "fading", "ranking", "target", "file")

_OF_THE_CODE = ("code", "puncture", "feedback", "termination")
_OWN_CODE = {"system": "", "link_file": "", "sent_bits": None}
_LINK_FILE = "(a link file)"
_CODES_ALONE = "Codes alone"
# The first group to hold the start of a system's name takes it.
_GROUPS: dict[str, Any] = {
    "Mobile networks": ("GSM", "GPRS", "EDGE", "UMTS", "LTE", "NB-IoT"),
    "Satellites and space": ("GPS", "SBAS", "Galileo", "CCSDS"),
    "Other radios": "",
}
_HINTS = {
    "code": "as 133,171, or a matrix",
    "puncture": "none, 3/4 or 110,101",
    "sent_bits": "each coded bit once",
    "sample": "every polynomial",
    "min_hamming_distance": "none, or as 4",
    "feedback": "none, or octal",
    "target": "as 1e-9",
}


class Form:
    """`fields` is what the user asks for. The controls show it, and `edited` gets it after an edit.

    A slider is only a handle on the text beside it, so any value can be typed, and none is rounded.
    """

    def __init__(self, edited: Callable[..., object]) -> None:
        self.fields: dict[str, Any] = {}
        self.controls = _controls()
        self.sliders = _sliders()
        self.rows = dict(self.controls)
        self._edited = edited
        self._is_filling = False
        for name, control in self.controls.items():
            labelled = self.sliders.get(name, control)
            labelled.description = LABELS[name]
            if name in self.sliders:
                labelled.observe(partial(self._slid, name), "value")
                self.rows[name] = HBox([labelled, control])
            self.rows[name].add_class(f"ccrc-{name}")
            if name != "file":
                control.observe(partial(self._changed, name), "value")

    def shows(self, name: str) -> bool:
        """Whether this field has a control, and it is offered for the present link."""
        return name in self.rows and self.rows[name].layout.display != "none"

    def show(self, fields: Mapping[str, Any]) -> None:
        """Take these fields, and put them into the controls."""
        self.fields |= fields
        self._fill({name: value for name, value in fields.items() if name in self.controls})
        self._fill({"preset": self._starting_point()})
        system = None
        with suppress(InputError):  # The session reports it.
            system = system_of(self.fields["system"], self.fields["link_file"])
        is_long = self.sliders["degree"].value > Settings.LONGEST_FULL_SEARCH
        self.rows["sample"].layout.display = None if is_long else "none"
        self.rows["sent_bits"].layout.display = None if system and system.rate_matched else "none"

    def ask(self, fields: Mapping[str, Any]) -> None:
        """`show` these fields, as an edit."""
        self.show(fields)
        self._edited(**self.fields)

    def follow(self, snr_db: float, frame_error_rate: float) -> None:
        """Show whichever of the two the user has not set."""
        if self.fields["frame_error_rate"] is None:
            self._fill({"frame_error_rate": f"{frame_error_rate:.2g}"})
        else:
            self._fill({"snr_db": f"{snr_db:.2f}"})

    def _starting_point(self) -> Any:
        """A named code stays chosen for as long as the fields are still its own."""
        if self.fields["link_file"]:
            return _LINK_FILE
        chosen = self.controls["preset"].value
        if chosen in presets() and presets()[chosen].items() <= self.fields.items():
            return chosen
        return self.fields["system"]

    def _changed(self, name: str, change: Any) -> None:
        if self._is_filling:
            return
        changes = {name: change.new}
        if name == "preset":
            if change.new not in ("", *presets()):  # A group's heading chooses nothing.
                self._fill({name: change.old})
                return
            changes = _OWN_CODE | presets().get(change.new, {})
        elif name in _OF_THE_CODE:
            changes |= _OWN_CODE
        elif name == "snr_db":
            changes["frame_error_rate"] = None
        elif name == "frame_error_rate" and not change.new.strip():
            changes = {name: None, "snr_db": self.controls["snr_db"].value}
        self.ask(changes)

    def _slid(self, name: str, change: Any) -> None:
        if not self._is_filling:
            self.controls[name].value = format(change.new, change.owner.readout_format)

    def _fill(self, values: Mapping[str, Any]) -> None:
        self._is_filling = True
        try:
            for name, value in values.items():
                self.controls[name].value = "" if value is None else str(value)
                if name in self.sliders:
                    with suppress(InputError, KeyError):  # The session reports a bad number.
                        self.sliders[name].value = numbers({name: value}, name)[name]
        finally:
            self._is_filling = False


def _starting_points() -> list[tuple[str, str]]:
    """The (label, value) of each, in groups under headings."""
    options = [("(own code)", ""), (_LINK_FILE, _LINK_FILE)]
    for group in (_CODES_ALONE, *_GROUPS):
        options.append((f"── {group} ──", group))
        options += [(name, name) for name in sorted(presets()) if _group_of(name) == group]
    return options


def _group_of(name: str) -> str:
    if name in NAMED_CODES:
        return _CODES_ALONE
    return next(group for group in _GROUPS if name.startswith(_GROUPS[group]))


def _sliders() -> dict[str, Any]:
    plain = {"readout": False, "continuous_update": False}
    return {
        "k": FloatLogSlider(base=2, min=3, max=14, step=0.25, readout_format=".0f", **plain),
        "degree": IntSlider(min=1, max=32, **plain),
        "snr_db": FloatSlider(min=0, max=14, step=0.1, readout_format=".1f", **plain),
        "frame_error_rate": FloatLogSlider(
            min=-6, max=-0.5, step=0.25, readout_format=".2g", **plain
        ),
    }


def _controls() -> dict[str, Any]:
    """One for each label, from top to bottom. Those that offer no choices are plain texts."""
    choices = {
        "preset": _starting_points(),
        "termination": [
            ("zero, unless named", ""),
            ("zero", "zero"),
            ("tail-biting", "tail-biting"),
        ],
        "unit": list(UNITS),
        "decisions": DECISIONS,
        "fading": [("none", "none"), ("Rayleigh", "rayleigh")],
        "ranking": [("product bound", "product"), ("spectrum (the paper's)", "spectrum")],
    }
    controls = {
        name: Dropdown(options=choices[name])
        if name in choices
        else Text(placeholder=_HINTS.get(name, " "), continuous_update=False)
        for name in LABELS
    }
    return controls | {
        "crc": Combobox(
            options=crc_names(), placeholder="a CRC of that degree", continuous_update=False
        ),
        "file": Text("design.json", placeholder="design.json, or a link file .toml"),
    }
