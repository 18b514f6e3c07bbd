"""The parameters behind figures/, which tell a changed run of a notebook from the original.

A kernel cannot see whether its parameters cell was edited. So the first plain `ccrc reproduce` of a
notebook records the cell's values in notebooks/defaults/, and later runs are compared with those.
"""

import ast
import json
import os
from pathlib import Path
from typing import Any

from ccrc_lib.runner import folders
from ccrc_lib.runtime.errors import InputError

RUNNING_NOTEBOOK = "CCRC_NOTEBOOK"
"""The environment variable in which `ccrc reproduce` tells a kernel its notebook's path."""


def record_path(notebooks: Path, name: str) -> Path:
    """Where the record of the notebook `name` is kept, in a folder of `notebooks`."""
    return notebooks / "defaults" / f"{name}.json"


def find_defaults(name: str) -> dict[str, Any] | None:
    """The record of the notebook `name`, or its saved parameters cell while it has no record."""
    places = (folders.home() / "notebooks", folders.notebooks_folder(), folders.shipped_notebooks())
    for notebooks in places:
        if (record := record_path(notebooks, name)).is_file():
            return _json_object(record)
        for notebook in sorted(notebooks.rglob(f"{name}.ipynb")):
            return cell_values(notebook)
    running = os.environ.get(RUNNING_NOTEBOOK)
    return cell_values(Path(running)) if running else None


def plain(value: Any) -> Any:
    """The `default` of `json.dumps` for a parameter: numbers as such, a code or a CRC as text."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, range) else str(value)


def cell_names(notebook: Path) -> set[str]:
    """The names that the cell tagged `parameters` assigns."""
    nodes = ast.walk(_parameters_cell(notebook))
    return {
        node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }


def cell_values(notebook: Path) -> dict[str, Any]:
    """What the cell tagged `parameters` assigns, as a record would hold it.

    Raises:
        InputError: If the cell cannot be read, fails, or assigns what JSON cannot hold.
    """
    program = compile(_parameters_cell(notebook), notebook.name, "exec")
    values: dict[str, Any] = {}
    try:
        exec(program, {}, values)  # The kernel runs this very cell.
        return dict(json.loads(json.dumps(values, default=list)))
    except Exception as error:
        raise InputError(
            f"the parameters cell of {notebook.name} must assign only text, numbers, lists and "
            f"None: {error}"
        ) from None


def _parameters_cell(notebook: Path) -> ast.Module:
    try:
        cells = _json_object(notebook)["cells"]
        tagged = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", [])]
        return ast.parse("\n".join("".join(cell["source"]) for cell in tagged))
    except (KeyError, TypeError, SyntaxError) as error:
        raise InputError(f"cannot read the parameters cell of {notebook.name}: {error}") from None


def _json_object(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error}. Restore it, or delete it") from None
