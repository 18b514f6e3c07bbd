"""The explorer on screen. It only connects a form and panels to a `Session`."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from IPython.display import display
from ipywidgets import HTML, Accordion, Button, FloatProgress, HBox, VBox

from ccrc_lib.links.link_file import load_system
from ccrc_lib.reports.explorer.contest import Contest
from ccrc_lib.reports.explorer.saved import load_design, save_design
from ccrc_lib.reports.explorer.settings import OPENING, Settings, fields_of_system, in_the_form
from ccrc_lib.reports.layout import as_html
from ccrc_lib.reports.side import koopman_text
from ccrc_lib.runtime.errors import InputError, worded
from ccrc_lib.views.explorer import panels
from ccrc_lib.views.explorer.form import FOLDED, Form
from ccrc_lib.views.explorer.session import Session

_PANELS: dict[str, Callable[[Contest], str]] = {
    "verdict": panels.verdict,
    "crcs": panels.crcs,
    "curves": panels.curves,
    "details": panels.details,
}
_ESTIMATE = "Estimate the rates across the plot"
_STYLE_SHEET = Path(__file__).with_suffix(".css").read_text("utf-8")


class Explorer:
    """The design explorer. It opens at `start`, as in `Explorer(Settings("LTE", k=24))`.

    By default it opens at a frame error rate of 1e-2. With `scroll`, the page moves to show it.
    """

    def __init__(self, start: Settings | None = None, *, scroll: bool = False) -> None:
        self.session = Session(self._refresh)
        self.form = Form(self.session.edit)
        self.controls = self.form.controls
        self.buttons: dict[str, Any] = {}
        self.notes = {name: HTML().add_class(f"ccrc-note-{name}") for name in [*self.controls, ""]}
        self.panels = {name: HTML().add_class(f"ccrc-{name}") for name in _PANELS}
        self.status = HTML().add_class("ccrc-status")
        self.bar = FloatProgress(max=1)
        self.folds: dict[str, Any] = {}
        self.widget = self._layout(panels.SCROLL_HERE if scroll else "")
        self.folds["detail"].observe(lambda _: self.session.tell(""), "selected_index")
        self.form.ask(asdict(start or Settings(**OPENING)))

    def _ipython_display_(self) -> None:
        display(self.widget)  # type: ignore[no-untyped-call]

    def _button(self, name: str, action: Callable[[], None]) -> Any:
        def clicked(button: object) -> None:
            try:
                action()
            except InputError as error:
                self.session.tell("file", error=worded(error.text, in_the_form))

        button = Button(description=name)
        button.on_click(clicked)
        self.buttons[name] = button
        return button

    def _fold(self, name: str, title: str, children: list[Any]) -> Any:
        fold = Accordion([VBox(children)], selected_index=None).add_class(f"ccrc-{name}")
        fold.set_title(0, title)
        self.folds[name] = fold
        return fold

    def _layout(self, hidden_html: str) -> Any:
        """The verdict, and below it the form beside the view."""
        shown: list[Any] = []
        folded: list[Any] = []
        for name, row in self.form.rows.items():
            (folded if name in FOLDED else shown).extend([row, self.notes[name]])
        files = HBox([self._button("Save", self._save), self._button("Load", self._load)])
        more = self._fold("more", "Channel, ranking, files", [*folded, files])
        form = VBox([*shown, more]).add_class("ccrc-form")
        work = [self._button(_ESTIMATE, self._estimate), self._button("Cancel", self._cancel)]
        results = [
            self.notes[""],
            self.panels["crcs"],
            self.panels["curves"],
            HBox([*work, self.bar, self.status]),
            self._fold(
                "detail",
                "Details: firmware, assumptions, gain in dB and bits, spectra, Python",
                [self.panels["details"]],
            ),
        ]
        both = HBox([form, VBox(results)])
        hidden = HTML(f"<style>{_STYLE_SHEET}</style>{hidden_html}")
        return VBox([self.panels["verdict"], both, hidden]).add_class("ccrc-explorer")

    def _estimate(self) -> None:
        self.session.extend("Estimating the rates across the plot", Contest.with_estimates)

    def _cancel(self) -> None:
        if settings := self.session.cancel():
            self.form.show(asdict(settings))
            self.session.tell("file")

    def _save(self) -> None:
        if not (result := self.session.result):
            raise InputError("nothing was saved, since this form has no finished design")
        path = save_design(result, self.controls["file"].value)
        self.controls["file"].value = str(path)
        self.session.tell(
            "file", notice=f"Saved Koopman {koopman_text(result.best.crc)} as {path}."
        )

    def _load(self) -> None:
        name = self.controls["file"].value.strip()
        if name.lower().endswith(".toml"):
            system = load_system(name)
            self.form.ask(fields_of_system(system) | {"system": "", "link_file": system.text})
        else:
            self.form.ask(asdict(load_design(name)))

    def _refresh(self) -> None:
        session = self.session
        view = session.view
        result = session.result
        is_unfolded = self.folds["detail"].selected_index == 0
        self._show_notes()
        for name, panel in self.panels.items():
            if view and (is_unfolded or name != "details"):
                panel.value = _PANELS[name](view)
            _mark(panel, "ccrc-stale", not session.is_current)
        if view and session.is_current and view.best.rates:
            self.form.follow(view.snr_db, view.best.rates[0].frame_error_rate)
        label, self.bar.value = session.progress or ("", 0)
        self.status.value = as_html(label)
        self.bar.layout.visibility = "visible" if self.bar.value else "hidden"
        self.buttons[_ESTIMATE].disabled = not result or bool(label)
        self.buttons["Cancel"].disabled = not label
        self.buttons["Save"].disabled = not result
        is_settled = not (session.errors.get("") or session.notices.get(""))
        if is_unfolded and is_settled and result and not result.gains:
            session.extend("Finding the gains in dB and in check bits", Contest.with_gains)

    def _show_notes(self) -> None:
        # An error in a field that is not in view goes above the results.
        errors = {
            name if self.form.shows(name) else "": text
            for name, text in self.session.errors.items()
            if text
        }
        for name, note in self.notes.items():
            html = as_html(errors.get(name) or self.session.notices.get(name, ""))
            if name in errors and name in FOLDED and html != note.value:
                self.folds["more"].selected_index = 0
            note.value = html
            _mark(note, "ccrc-error", name in errors)


def _mark(widget: Any, css_class: str, is_on: bool) -> None:
    (widget.add_class if is_on else widget.remove_class)(css_class)
