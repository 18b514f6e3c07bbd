"""Write files so that a reader, or a crash, sees the old content or the new and never a part."""

import errno
import os
import shutil
import time
import uuid
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ccrc_lib.runtime.errors import InputError, quoted

_RETRY_SECONDS = 0.01, 0.05, 0.2, 0.5


def user_path(path: object, name: str = "the path") -> Path:
    """A path as a user gives it, in which ~ is the home folder."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{name} must be the path of a file or folder, not {quoted(path)}")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path's version raises on ~nobody)


def writable_file(path: object, name: str) -> Path:
    """The `user_path` of a file to be written later. It is tried now, before any long work."""
    file = user_path(path, name)
    try:
        if not _is_stream(file):
            require_writable(Path(os.path.realpath(file)).parent)
    except OSError as error:
        raise InputError(f"`{name}` cannot be the file {file}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"`{name}` cannot be the file {file}: {error.text}") from None
    return file


def require_writable(folder: Path) -> None:
    """Refuse, before any long work, a folder that can be neither written to nor created."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not is_writable(nearest):
        raise InputError(f"{nearest} is not a writable folder: choose another")


def is_writable(folder: Path) -> bool:
    """Found by writing, since on Windows `os.access` accepts every folder."""
    with suppress(OSError), _draft_in(folder):
        return True
    return False


def write_atomically(path: Path, content: str | bytes) -> None:
    """`write_together` for one file."""
    write_together({path: content})


def write_together(files: Mapping[Path, str | bytes]) -> None:
    """Replace all these files by their content (text as UTF-8), or none if one cannot be written.

    Folders are created, symbolic links followed and permissions kept. A pipe or a device is
    written to directly. An OSError names the file that it concerns.
    """
    with ExitStack() as stack:
        targets = {}
        for path, content in files.items():
            with _naming(path):
                data = content.encode("utf-8") if isinstance(content, str) else content
                if _is_stream(path):
                    path.write_bytes(data)
                    continue
                target = Path(os.path.realpath(path))
                target.parent.mkdir(parents=True, exist_ok=True)
                draft = stack.enter_context(_draft_in(target.parent))
                targets[draft] = target
                if target.exists():
                    shutil.copymode(target, draft)
                with draft.open("wb") as file:
                    file.write(data)
                    file.flush()
                    os.fsync(file.fileno())
        for draft, target in targets.items():
            with _naming(target):
                _replace(draft, target)


def _is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device. Raises OSError for a folder or a write-protected file."""
    if path.is_dir():
        raise OSError(errno.EISDIR, "it is a folder")
    if path.exists() and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "it is write-protected")
    return path.exists() and not path.is_file()


@contextmanager
def _draft_in(folder: Path) -> Iterator[Path]:
    draft = folder / f".{uuid.uuid4().hex}.part"
    draft.touch()
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


def _replace(draft: Path, path: Path) -> None:
    """On Windows this fails for as long as a virus scanner or an indexer has either file open."""
    refusal = None
    for pause in _RETRY_SECONDS:
        try:
            draft.replace(path)
            break
        except OSError as error:
            refusal = error.strerror or error
            time.sleep(pause)
    else:
        draft.replace(path)
    if refusal:
        warnings.warn(f"{path} was saved after a retry: {refusal}", stacklevel=4)
