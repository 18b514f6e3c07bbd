"""numba's disk cache, made to notice a change in any file and to survive a failing disk."""

import hashlib
import inspect
import pickle
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache

_DISK_FAULTS = OSError, EOFError, pickle.UnpicklingError


class KernelCache(FunctionCache):  # type: ignore[misc]
    def load_overload(self, *arguments: Any) -> Any:
        with suppress(*_DISK_FAULTS):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        try:
            super().save_overload(*arguments)
        except _DISK_FAULTS:
            # The index is written first, so it may now point at an older kernel's code.
            with suppress(OSError):
                Path(self._cache_file._index_path).unlink()

    def _index_key(self, *arguments: Any) -> Any:
        return super()._index_key(*arguments), fingerprint(self._py_func)


def fingerprint(function: Any) -> str:
    """A hash of all the code and constants of its own package that `function` reaches by name.

    It reads what is loaded, not the files, which may have changed since they were imported.
    """
    package, seen = function.__module__.partition(".")[0], set()

    def parts(value: Any) -> Iterator[object]:
        value = inspect.unwrap(value) if callable(value) else value
        if isinstance(value, FunctionType | type):
            yield value.__qualname__
            if value not in seen and value.__module__.partition(".")[0] == package:
                seen.add(value)
                yield from parts(_contents(value, package))
        elif isinstance(value, CodeType):
            yield from parts([value.co_code, value.co_names, value.co_consts])
        elif isinstance(value, tuple | list | dict):
            yield len(value)
            for item in value.items() if isinstance(value, dict) else value:
                yield from parts(item)
        elif isinstance(value, property):
            yield from parts(value.fget)
        elif isinstance(value, np.ndarray):
            yield value.dtype, value.shape, value.tobytes()
        elif isinstance(value, set | frozenset):
            yield sorted(map(repr, value))
        elif not isinstance(value, ModuleType):
            yield re.sub(r" at 0x\w+", "", repr(value))

    return hashlib.sha256(repr(list(parts(function))).encode()).hexdigest()


def _contents(value: FunctionType | type, package: str) -> list[object]:
    """A class's members, or a function's code and whatever its names may stand for."""
    if isinstance(value, type):
        return [value.__bases__, *vars(value).values()]
    names, scopes = list(_names(value.__code__)), [value.__globals__]
    found = [cell.cell_contents for cell in value.__closure__ or ()]
    for scope in scopes:
        found += [scope[name] for name in names if name in scope]
        for module in found:
            is_own = isinstance(module, ModuleType) and module.__name__.partition(".")[0] == package
            if is_own and not any(vars(module) is known for known in scopes):
                scopes.append(vars(module))
    return [value.__code__, value.__defaults__, value.__kwdefaults__, *found]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
