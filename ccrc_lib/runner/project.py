"""Copy the notebooks out of an installation, into a project of the user's."""

import os
import re
from contextlib import suppress
from pathlib import Path

from ccrc_lib import __version__
from ccrc_lib.runner import folders
from ccrc_lib.runner.collection import holds, notebooks
from ccrc_lib.runtime.files import require_writable, user_path, write_together


def init(folder: str | Path) -> tuple[list[Path], list[Path]]:
    """Copy the notebooks to `folder`/notebooks. A file that is already there is never replaced.

    With them go the records of their defaults, the manual, and requirements.txt.

    Returns:
        The notebooks that were written, and those that were left alone though they differ.

    Raises:
        InputError: If the folder cannot be written to.
    """
    source = folders.shipped_notebooks()
    project = user_path(folder, "folder")
    require_writable(project / "notebooks")
    files = {
        project / "notebooks" / path.relative_to(source): path.read_bytes()
        for path in [*notebooks(source).values(), *source.glob("defaults/*.json")]
    }
    for page in folders.shipped_manual().glob("*"):
        if page.suffix in (".md", ".png"):
            files[project / "docs" / page.name] = page.read_bytes()
    files[project / "requirements.txt"] = _requirements().encode()
    missing = {file: files[file] for file in files if not os.path.lexists(file)}
    write_together(missing)
    copies = [file for file in files if file.suffix == ".ipynb"]
    kept = [copy for copy in copies if not holds(copy, files[copy])]
    return [copy for copy in copies if copy in missing], kept


def _requirements() -> str:
    """The versions in use here, with which a co-author gets the same files."""
    from importlib import metadata  # Slow to import, and `ccrc reproduce --list` does without.

    text = f"# Made with ccrc {__version__}. Install that release from its repository, and these:\n"
    with suppress(metadata.PackageNotFoundError):  # A checkout that was never installed.
        for requirement in metadata.requires("ccrc") or ():
            if "extra ==" not in requirement:
                name = re.split(r"[^\w-]", requirement)[0]
                text += f"{name}=={metadata.version(name)}\n"
    return text
