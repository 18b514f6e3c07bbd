"""Where the notebooks are, and where they write."""

import os
from pathlib import Path

from ccrc_lib.runtime.files import is_writable, user_path

FIGURES = "figures"
OTHER_RUNS = "ccrc_output"

_PACKAGE = Path(__file__).resolve().parents[1]
_BUNDLED = _PACKAGE / "_notebooks"


def checkout() -> Path | None:
    """The repository that this library runs from; None if it was installed from a wheel."""
    return None if _BUNDLED.is_dir() else _PACKAGE.parent


def shipped_notebooks() -> Path:
    """The notebooks that come with this library: a wheel's, or its checkout's."""
    repository = checkout()
    return repository / "notebooks" if repository else _BUNDLED


def shipped_manual() -> Path:
    """The manual that comes with this library."""
    repository = checkout()
    return repository / "docs" if repository else _PACKAGE / "_docs"


def enclosing_project() -> Path | None:
    """The checkout or `ccrc init` copy that holds the working directory."""
    here = Path.cwd()
    for folder in (here, *here.parents):
        if (folder / "notebooks" / "start_here.ipynb").is_file():
            return folder
    return None


def notebooks_folder() -> Path:
    """The notebooks in use: the enclosing project's, or else the shipped ones."""
    project = enclosing_project()
    return project / "notebooks" if project else shipped_notebooks()


def home() -> Path:
    """The folder that holds figures/ and ccrc_output/. Never one inside an installation."""
    if chosen := os.environ.get("CCRC_HOME"):
        return user_path(chosen).absolute()
    project = enclosing_project() or checkout()
    return project if project and is_writable(project) else Path.cwd()
