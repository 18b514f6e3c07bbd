"""Execute the notebooks side by side, and put their files in place."""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from posixpath import dirname
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any

from ccrc_lib.reports.names import require_known
from ccrc_lib.runner import folders
from ccrc_lib.runner.defaults import (
    RUNNING_NOTEBOOK,
    cell_names,
    cell_values,
    record_path,
)
from ccrc_lib.runtime.errors import InputError, did_you_mean, quoted
from ccrc_lib.runtime.files import require_writable, user_path, write_together
from ccrc_lib.runtime.workers import worker_count


class NotebookError(RuntimeError):
    """A notebook failed, and not because of a parameter."""


def notebooks(folder: Path | None = None) -> dict[str, Path]:
    """The notebooks by name, such as "paper/table_2": in `folder`, or else those in use here."""
    folder = folder or folders.notebooks_folder()
    found = {}
    for path in sorted(folder.rglob("*.ipynb")):
        name = path.relative_to(folder).with_suffix("").as_posix()
        if "/." not in f"/{name}":  # Jupyter keeps its checkpoints in hidden folders.
            found[name] = path
    return found


def reproduce(
    names: Sequence[str] = (),
    output: str | Path | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    report: Callable[[str], object] = lambda line: print(line, flush=True),
) -> list[Path]:
    """Execute notebooks side by side, and return the files written.

    A name is a notebook's ("table_2") or a folder's ("paper"); no names means all. Each notebook
    writes to a temporary folder, and its files are put in place only once it has succeeded: in
    `output`, or else in figures/ (ccrc_output/ for other parameters). A plain run also refreshes
    the outputs in the notebook itself. `report` gets a line as each notebook ends.

    Raises:
        InputError: If a name, a parameter or the output is wrong.
        NotebookError: If a notebook failed for another reason. The others have still run.
    """
    chosen = _chosen([names] if isinstance(names, str) else names)
    jobs = _with_parameters(chosen, parameters)
    if skipped := [path.stem for path in chosen if path not in jobs]:
        report(f"Skipped, as they take none of these parameters: {', '.join(skipped)}")
    home = folders.home()
    target = None if output is None else user_path(output, "output").resolve()
    if target == (home / folders.FIGURES).resolve():
        target = None  # The usual rule then keeps other parameters away from these files.
    require_writable(target or home)
    written: list[Path] = []
    failures: dict[str, Exception] = {}
    stop = Event()
    with ThreadPoolExecutor(worker_count(workers)) as pool:
        futures = {pool.submit(_run, path, jobs[path], target, stop): path.stem for path in jobs}
        try:
            for done, future in enumerate(as_completed(futures), 1):
                name = futures[future]
                try:
                    files, seconds = future.result()
                    written += files
                    outcome = f"{seconds:5.1f} s  {_shown(files[0].parent)}"
                except (InputError, RuntimeError, OSError) as error:
                    failures[name] = error
                    outcome = "failed"
                report(f"[{done:{len(str(len(jobs)))}}/{len(jobs)}] {name:<28} {outcome}")
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)
    if failures:
        typing_only = all(isinstance(error, InputError) for error in failures.values())
        message = "\n".join(f"{name}: {error}" for name, error in sorted(failures.items()))
        raise (InputError if typing_only else NotebookError)(message)
    return sorted(written)


def _chosen(names: Sequence[str]) -> list[Path]:
    known = notebooks()
    chosen = [] if names else list(known.values())
    for name in names:
        key = Path(name).as_posix().removeprefix("notebooks/").removesuffix(".ipynb")
        found = [
            path
            for full, path in known.items()
            if key in (full, path.stem, dirname(full)) or path == user_path(name).resolve()
        ]
        if not found:
            stems = [path.stem for path in known.values()]
            hint = did_you_mean(Path(key).name, stems) or f" Choose from {', '.join(stems)}."
            raise InputError(f"there is no notebook {quoted(name)}.{hint}")
        chosen += found
    return chosen


def _with_parameters(
    paths: Sequence[Path], parameters: Mapping[str, Any] | None
) -> dict[Path, dict[str, Any]]:
    """The notebooks that take any of them, each with its own. Papermill only warns of others."""
    if not parameters:
        return {path: {} for path in paths}
    jobs = {}
    known = set()
    for path in paths:
        names = cell_names(path)
        known |= names
        if own := {name: parameters[name] for name in parameters if name in names}:
            jobs[path] = own
    owner = path.stem if len(paths) == 1 else "this choice of notebooks"
    require_known(parameters, sorted(known), f"{owner} has no parameter")
    return jobs


def _run(
    path: Path, parameters: dict[str, Any], target: Path | None, stop: Event
) -> tuple[list[Path], float]:
    """Execute one notebook and put its files in place. Returns those, and the seconds taken."""
    from ccrc_lib.runner.execution import execute  # Slow to import, and `init` needs none of it.
    from ccrc_lib.runner.run import OWN_FOLDER
    from ccrc_lib.views.style import column

    started = time.monotonic()
    home = folders.home()
    source = path.read_bytes()
    with TemporaryDirectory(prefix="ccrc-") as staged, TemporaryDirectory() as profile:
        environment = {
            "CCRC_HOME": staged,
            "CCRC_PROGRESS": "0",
            "IPYTHONDIR": profile,
            RUNNING_NOTEBOOK: str(path),
            OWN_FOLDER: str(target or ""),
        }
        executed = execute(path, parameters, environment, stop)
        files = {
            (target / file.name if target else home / file.relative_to(staged)): file.read_bytes()
            for file in sorted(Path(staged).rglob("*"))
            if file.is_file()
        }
    # An installation is never written to, and a notebook that was saved meanwhile keeps its edits.
    record = {}
    project = home / "notebooks"
    if project in path.parents and holds(path, source) and not (target or parameters or column()):
        copy = path
        record = _first_record(path, project)
    else:
        beside = (file.parent for file in files if file.parent != home / folders.FIGURES)
        copy = next(beside, target or home / folders.OTHER_RUNS) / path.name
        if copy == path:
            copy = path.with_suffix(".executed.ipynb")
    files[copy] = executed.encode()
    write_together(record | {file: new for file, new in files.items() if not holds(file, new)})
    return list(files), time.monotonic() - started


def _first_record(path: Path, notebooks: Path) -> dict[Path, bytes]:
    """The record of a notebook's defaults, if it has none yet and they can be recorded."""
    record = record_path(notebooks, path.stem)
    with suppress(InputError):
        if not record.exists() and (values := cell_values(path)):
            return {record: f"{json.dumps(values, indent=1)}\n".encode()}
    return {}


def holds(file: Path, content: bytes) -> bool:
    """Whether it is a file with just this content."""
    return file.is_file() and file.read_bytes() == content


def _shown(folder: Path) -> Path:
    return folder.relative_to(Path.cwd()) if Path.cwd() in folder.parents else folder
