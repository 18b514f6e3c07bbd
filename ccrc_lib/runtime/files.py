"""Write a file so that a reader, or a crash, sees the old content or the new and never a part."""

import os
import time
import uuid
import warnings
from contextlib import suppress
from pathlib import Path

from ccrc_lib.runtime.errors import InputError

_PAUSES = 0.01, 0.05, 0.2, 0.5


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` by `content` (text as UTF-8), creating its folder if needed."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            file.write(content.encode("utf-8") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        _replace(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _replace(draft: Path, path: Path) -> None:
    """On Windows this fails for as long as a virus scanner or an indexer has either file open."""
    refusal = None
    for pause in _PAUSES:
        try:
            draft.replace(path)
            break
        except OSError as error:
            refusal = error.strerror or str(error)
            time.sleep(pause)
    else:
        draft.replace(path)
    if refusal is not None:
        warnings.warn(f"{path} was saved after a retry: {refusal}", stacklevel=3)


def require_writable(folder: Path) -> None:
    """Refuse, before any long work, a folder that can be neither written to nor created."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is not a writable folder: choose another")
