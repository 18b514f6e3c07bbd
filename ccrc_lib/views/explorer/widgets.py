"""The explorer on screen. It only connects a form and panels to a `Session`."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import ipywidgets as w
from IPython.display import display

from ccrc_lib.links.link_file import load_system
from ccrc_lib.reports.explorer.contest import Contest
from ccrc_lib.reports.explorer.saved import load_design, save_design
from ccrc_lib.reports.explorer.settings import OPENING, Settings, fields_of_system, in_the_form
from ccrc_lib.runtime.errors import InputError, worded
from ccrc_lib.views.explorer import panels
from ccrc_lib.views.explorer.form import FOLDED, Form
from ccrc_lib.views.explorer.session import Session

_PANELS = {"verdict": panels.verdict, "crcs": panels.crcs, "curves": panels.curves}
_FOLDED_PANELS = {"details": panels.details, "spectra": panels.spectra, "python": panels.python}
_ESTIMATE = "Estimate the rates across the plot"
_DIMMED = "<style>.ccrc-stale {opacity: 0.3; user-select: none; pointer-events: none}</style>"


class Explorer:
    """The design explorer. It opens at `start`, as in `Explorer(Settings("LTE", k=24))`.

    By default it opens at a frame error rate of 1e-2. With `scroll`, the page moves to show it.
    """

    def __init__(self, start: Settings | None = None, *, scroll: bool = False) -> None:
        self.session = Session(self._refresh)
        self.form = Form(self.session.edit)
        self.controls = self.form.controls
        self.buttons: dict[str, Any] = {}
        self.notes = {
            name: w.HTML().add_class(f"ccrc-note-{name}") for name in [*self.controls, ""]
        }
        self.panels = {
            name: w.HTML().add_class(f"ccrc-{name}") for name in _PANELS | _FOLDED_PANELS
        }
        self.status = w.HTML(layout={"flex": "1 1 0", "min_width": "0"}).add_class("ccrc-status")
        self.bar = w.FloatProgress(max=1, layout={"width": "120px", "flex": "none"})
        self.folds: dict[str, Any] = {}
        self.widget = self._layout(_DIMMED + panels.SCROLL_HERE if scroll else _DIMMED)
        self._drawn: dict[str, object] = {}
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

        button = w.Button(description=name, layout={"width": "auto", "flex": "none"})
        button.on_click(clicked)
        self.buttons[name] = button
        return button

    def _fold(self, name: str, title: str, children: list[Any]) -> Any:
        fold = w.Accordion([w.VBox(children)], selected_index=None).add_class(f"ccrc-{name}")
        fold.set_title(0, title)
        self.folds[name] = fold
        return fold

    def _layout(self, hidden_html: str) -> Any:
        """The verdict, and below it the form beside the view."""
        shown: list[Any] = []
        folded: list[Any] = []
        for name, row in self.form.rows.items():
            (folded if name in FOLDED else shown).extend([row, self.notes[name]])
        files = w.HBox([self._button("Save", self._save), self._button("Load", self._load)])
        more = self._fold("more", "Channel, ranking, files", [*folded, files])
        form = w.VBox([*shown, more], layout={"flex": "0 0 320px"})
        work = [self._button(_ESTIMATE, self._estimate), self._button("Cancel", self._cancel)]
        results = [
            self.notes[""],
            self.panels["crcs"],
            self.panels["curves"],
            w.HBox([*work, self.bar, self.status]),
            self._fold(
                "detail",
                "Details: firmware, assumptions, gain in dB and bits, spectra, Python",
                [self.panels[name] for name in _FOLDED_PANELS],
            ),
        ]
        view = w.VBox(results, layout={"flex": "1 1 480px", "min_width": "0", "padding": "0 8px"})
        both = w.HBox([form, view], layout={"flex_flow": "row wrap"})
        hidden = w.HTML(hidden_html, layout={"display": "none"})
        return w.VBox([self.panels["verdict"], both, hidden]).add_class("ccrc-explorer")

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
        self.session.tell("file", notice=f"Saved Koopman 0x{result.best.crc.koopman:X} as {path}.")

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
        for name, draw in (_PANELS | _FOLDED_PANELS).items():
            panel = self.panels[name]
            if view and (is_unfolded or name in _PANELS) and view is not self._drawn.get(name):
                panel.value = draw(view)
                self._drawn[name] = view
            (panel.remove_class if session.is_current else panel.add_class)("ccrc-stale")
        if view and session.is_current and view.best.rates:
            self.form.follow(view.snr_db, view.best.rates[0].frame_error_rate)
        label, self.bar.value = session.progress or ("", 0)
        self.status.value = panels.text(label)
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
            message = errors.get(name) or self.session.notices.get(name, "")
            html = panels.note(message, name in errors)
            if name in errors and name in FOLDED and html != note.value:
                self.folds["more"].selected_index = 0
            note.value = html
            note.layout.display = None if message else "none"
