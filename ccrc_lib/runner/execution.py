"""Execute one notebook through papermill, on this interpreter, with output that never varies."""

import asyncio
import json
import logging
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from subprocess import DEVNULL
from textwrap import indent
from threading import Event
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import ensure_event_loop

from ccrc_lib.runner import folders
from ccrc_lib.runner.defaults import plain
from ccrc_lib.runtime.errors import InputError

_INPUT_ERRORS = {InputError.__name__, *(kind.__name__ for kind in InputError.__subclasses__())}
_WIDGET = "application/vnd.jupyter.widget-view+json"
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_START_SECONDS = 300  # On a busy machine a kernel may need more than papermill's minute.
_WATCH_SECONDS = 0.1  # Short enough that Ctrl-C seems to act at once.

# Failures are raised, so papermill need not also log them.
logging.getLogger("papermill").addHandler(logging.NullHandler())


def execute(
    path: Path, parameters: Mapping[str, Any], environment: Mapping[str, str], stop: Event
) -> str:
    """The executed notebook's text. As in JupyterLab, its kernel works in the notebook's folder.

    The kernel gets these further `environment` variables, and is killed once `stop` is set.
    Raises the notebook's own InputError, or a RuntimeError that describes any other failure.
    """
    try:
        notebook = nbformat.read(path, as_version=4)  # type: ignore[no-untyped-call]
    except (ValueError, AttributeError, nbformat.ValidationError) as error:
        raise InputError(f"{path} is not a valid notebook: {error}") from None
    metadata = notebook.metadata
    notebook.metadata = {"kernelspec": _KERNEL}
    try:
        notebook = papermill.execute_notebook(
            notebook,
            None,
            # Papermill would make text of a tuple or an array, and "(13, 15)" of (0o15, 0o17).
            json.loads(json.dumps(parameters, default=plain)),
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=_START_SECONDS,
            kernel_manager_class=_kernel_manager(path.parent, environment, stop),
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in _INPUT_ERRORS:
            raise InputError(error.evalue) from None
        what = f"{error.ename}: {error.evalue}".removesuffix(": ")
        code = indent(error.source, "    ")
        raise RuntimeError(f"{what}, in cell {error.exec_count}:\n{code}") from None
    finally:
        # Papermill opens an event loop for this thread and leaves it to the garbage collector.
        if not (loop := ensure_event_loop()).is_running():
            loop.close()
    notebook.metadata = metadata
    return _stripped(notebook)


def _kernel_manager(
    folder: Path, environment: Mapping[str, str], stop: Event
) -> type[AsyncKernelManager]:
    # Not the kernel registered as "python3", which may belong to any interpreter.
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    settings = os.environ | environment
    if repository := folders.checkout():  # The kernel must import this copy of the library.
        paths = [str(repository), os.environ.get("PYTHONPATH")]
        settings["PYTHONPATH"] = os.pathsep.join(filter(None, paths))

    class Manager(AsyncKernelManager):
        kernel_spec = KernelSpec(argv=launch, language="python")

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            options.update(cwd=str(folder), env=settings, stdout=DEVNULL, stderr=DEVNULL)
            await super().start_kernel(**options)
            self.watch(self.provisioner)

        def watch(self, provisioner: Any) -> None:
            if not provisioner.has_process:
                return
            if stop.is_set():
                provisioner.process.kill()
            else:
                asyncio.get_running_loop().call_later(_WATCH_SECONDS, self.watch, provisioner)

    return Manager


def _stripped(notebook: Any) -> str:
    """The notebook without what differs from run to run: timings, paths and widget handles."""
    for key in ("papermill", "widgets"):
        notebook.metadata.pop(key, None)
    for cell in notebook.cells:
        cell.metadata = {
            key: value
            for key, value in cell.metadata.items()
            if key not in ("papermill", "execution") and (key, value) != ("tags", [])
        }
        if cell.cell_type != "code":
            continue
        outputs: list[Any] = []
        for output in cell.outputs:
            # Timing decides where a stream is cut into pieces.
            if "name" in output and outputs and outputs[-1].get("name") == output.name:
                outputs[-1].text += output.text
            elif _WIDGET not in output.get("data", {}):
                outputs.append(output)
        cell.outputs = outputs
    return f"{nbformat.writes(notebook)}\n"  # type: ignore[no-untyped-call]
