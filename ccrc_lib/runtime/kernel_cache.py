"""A disk cache for numba's kernels that notices a change in any file, and a failing disk."""

import hashlib
import inspect
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.serialize import dumps

from ccrc_lib.runtime.files import write_atomically

_CHECKSUM_BYTES = 32


class KernelCache(NullCache):  # type: ignore[misc]
    """One file for each compilation, named after all that went into it.

    There is no index that could point at older code. Each file begins with its checksum, since
    damaged machine code would crash the process.
    """

    def __init__(self, function: Any) -> None:
        self._function = function
        self._numba = CompileResultCacheImpl(function)
        self._folder = Path(self._numba.locator.get_cache_path())
        self._stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The stored compilation, or None if it is missing or damaged."""
        context.refresh()
        with suppress(OSError):
            content = self._path(signature, context.codegen()).read_bytes()
            code = content[_CHECKSUM_BYTES:]
            if hashlib.sha256(code).digest() == content[:_CHECKSUM_BYTES]:
                return self._numba.rebuild(context, pickle.loads(code))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a compilation and remove those of older code, unless the disk refuses."""
        if not self._numba.check_cachable(compiled):
            return
        code = dumps(self._numba.reduce(compiled))
        with suppress(OSError):
            for file in self._folder.glob(f"{self._stem}-*.kernel"):
                if self._version not in file.name:
                    file.unlink()
            path = self._path(signature, compiled.codegen)
            write_atomically(path, hashlib.sha256(code).digest() + code)

    @cached_property
    def _version(self) -> str:
        return fingerprint(self._function)[:16]

    def _path(self, signature: Any, codegen: Any) -> Path:
        target = repr((signature, codegen.magic_tuple(), numba.__version__, sys.version))
        variant = hashlib.sha256(target.encode()).hexdigest()[:16]
        return self._folder / f"{self._stem}-{self._version}-{variant}.kernel"


def fingerprint(function: Any) -> str:
    """A hash of all the code and constants of its own package that `function` reaches by name.

    It reads what is loaded, not the files, which may have changed since they were imported.
    """
    package = function.__module__.partition(".")[0]
    seen = set()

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
        # Python adds this member to a class when an instance is first copied.
        members = [member for name, member in vars(value).items() if name != "__slotnames__"]
        return [value.__bases__, *members]
    names = list(_names(value.__code__))
    scopes = [value.__globals__]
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
