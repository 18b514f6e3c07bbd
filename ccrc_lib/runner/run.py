"""One run of a notebook: its parameters, and the files that it writes."""

import hashlib
import json
import os
import re
import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ccrc_lib import __version__
from ccrc_lib.reports.parameters import CODE_OPTIONS, read_parameters
from ccrc_lib.runner import folders
from ccrc_lib.runner.defaults import RUNNING_NOTEBOOK, find_defaults, plain
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, quoted
from ccrc_lib.runtime.files import write_together
from ccrc_lib.views import tables
from ccrc_lib.views.output import show
from ccrc_lib.views.style import column, rendered

OWN_FOLDER = "CCRC_OWN_FOLDER"
"""The environment variable by which `ccrc reproduce --output` asks any run for its record."""

_LONGEST_LABEL = 60  # Of a folder's name: Windows allows a whole path only 260 characters.
# What papermill injects for a tuple or an array of whole numbers, where a polynomial is expected.
_FLATTENED = re.compile(
    r'(?ms)\A# Parameters$.*^(\w*codes?|feedback) = [^\n]*"([(\[]+\d[\d, ()\[\]]*)"'
)


class Run(Displayed):
    """One run of a notebook. Its parameters, read from `namespace`, are its attributes.

    A notebook says `Run("figure_6", globals())`. Its values are compared with those behind
    figures/, which notebooks/defaults/ records, and a run that differs writes elsewhere. Code that
    has no parameters cell gives its `defaults` here. Any folder but figures/ also gets
    NAME_run.json, which records the library's version and the parameters.

    Raises:
        InputError: If a parameter cannot be read, or later if a file cannot be written.

    >>> run = Run("demo", {"code": "133 171", "k": "256"}, code="133,171", k=1024)
    >>> run.k, run.is_default("code"), run.is_default(), run.folder
    (256, True, False, 'ccrc_output/k=256')
    """

    def __init__(self, name: str, namespace: Mapping[str, Any], /, **defaults: Any) -> None:
        self._name = _file_stem(name)
        defaults = defaults or find_defaults(name) or {}
        _warn_of_flattened_numbers(namespace)
        self._values = read_parameters(namespace, defaults)
        self._defaults = read_parameters(defaults, defaults)
        self._given = {n: namespace[n] for n in (*defaults, *CODE_OPTIONS) if n in namespace}
        self._home = folders.home()
        if os.environ.get(OWN_FOLDER):
            self._write("", {})

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._values:
            raise AttributeError(
                f"{self._name} has no parameter {name}. If it is new, save the notebook as "
                f"{self._name}.ipynb under notebooks/, and delete its record in notebooks/defaults/"
            )
        return self._values[name]

    def is_default(self, *names: str) -> bool:
        """Whether these parameters, or all, have the values behind the committed files."""
        return all(self._values[name] == self._defaults[name] for name in names or self._values)

    @property
    def folder(self) -> str:
        """figures/ for the defaults; otherwise a folder named after what differs."""
        changed = [f"{n}={value}" for n, value in self._values.items() if not self.is_default(n)]
        if column():
            changed.append(f"column={column()}")
        if not changed:
            return folders.FIGURES
        words = "_".join(changed)
        label = re.sub(r"[^\w=.+]+", "-", words, flags=re.ASCII)
        label = label.replace("=-", "=").replace("-_", "_").strip("-")
        if label != words or len(label) > _LONGEST_LABEL:
            label = f"{label[:_LONGEST_LABEL]}_{hashlib.sha256(words.encode()).hexdigest()[:6]}"
        return f"{folders.OTHER_RUNS}/{label}"

    def save_figure(
        self, figure: Figure, data: pd.DataFrame | None = None, part: str = "", alt: str = ""
    ) -> None:
        """Show `figure` with its `alt` text. Write it as PNG and PDF, and its numbers as CSV."""
        files: dict[str, str | bytes] = {kind: rendered(figure, kind) for kind in ("png", "pdf")}
        self._write(part, files if data is None else files | {"csv": tables.as_csv(data)})
        show(figure, alt)

    def save_table(self, table: pd.DataFrame, part: str = "") -> None:
        """Show `table`, and write it as CSV and Markdown."""
        self._write(part, {"csv": tables.as_csv(table), "md": tables.as_markdown(table)})
        show(table)

    def _write(self, part: str, files: Mapping[str, str | bytes]) -> None:
        stem = f"{self._name}_{_file_stem(part)}" if part else self._name
        named = {f"{stem}.{suffix}": data for suffix, data in files.items()}
        if self.folder != folders.FIGURES or os.environ.get(OWN_FOLDER):
            record = {
                "format": "ccrc run",
                "version": 1,
                "ccrc": __version__,
                "parameters": self._given,
                "column": column() or None,
            }
            named[f"{self._name}_run.json"] = json.dumps(record, indent=1, default=plain) + "\n"
        try:
            write_together({self._home / self.folder / name: data for name, data in named.items()})
        except OSError as error:
            raise InputError(
                f"cannot write {error.filename}: {error.strerror}. Set CCRC_HOME to a writable "
                "folder"
            ) from None

    def summary(self) -> dict[str, str]:
        values = {name: _value_text(value) for name, value in self._values.items()}
        return values | {"files go to": f"{self.folder}/"}

    def __repr__(self) -> str:
        return "\n".join(f"{label}: {text}" for label, text in self.summary().items())


def _warn_of_flattened_numbers(namespace: Mapping[str, Any]) -> None:
    """Papermill turns (0o15, 0o17) into the text "(13, 15)", which reads as another code."""
    if RUNNING_NOTEBOOK in os.environ:  # `ccrc reproduce` passes such numbers as numbers.
        return
    for found in filter(None, map(_FLATTENED.search, namespace.get("In", ()))):
        if " " in found[2]:
            warnings.warn(
                f"{found[1]} is read as the octal text {found[2]!r}. If papermill was given "
                'numbers, it has written them in decimal: give text such as "15,17"',
                stacklevel=3,
            )


def _value_text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_value_text, value))
    if isinstance(value, float):
        return f"{value:g}"
    return "none" if value is None else str(value)


def _file_stem(name: str) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w-]*", name):
        raise InputError(f"{quoted(name)} cannot name a file: use letters, digits and underscores")
    return name
