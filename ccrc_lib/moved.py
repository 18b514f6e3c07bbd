"""The import paths of the first release, for the programs and notebooks that use them."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

_COUNTING = "codewords construction events exclusion halves listing meeting parts planning spectrum"
_MODULES = {f"analysis.{name}": [f"counting.{name}"] for name in _COUNTING.split()} | {
    "analysis.bit_errors": ["rates.bit_errors"],
    "analysis.bounds": ["rates.bounds", "simulation.undetected", "model.channel"],
    "analysis.counting": ["counting.methods"],
    "analysis.tail": ["rates.remainder"],
    "simulation.channel": ["model.channel", "model.modulation"],
    "simulation.noise": ["runtime.noise"],
}


def attributes(package: str) -> Callable[[str], Any]:
    """A package's `__getattr__`. Each once offered its modules and its share of public names."""

    def find(name: str) -> Any:
        if name in (public := sys.modules["ccrc_lib"]).__all__:
            return getattr(public, name)
        if name.isidentifier() and name[0] != "_" and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find


def install() -> None:
    sys.meta_path.append(_Finder())


class _Finder:
    """Makes a module at each old path, which looks its names up in their new homes."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        moved = name.startswith("ccrc_lib.") and name.removeprefix("ccrc_lib.") in _MODULES
        return ModuleSpec(name, self) if moved else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _lookup(_MODULES[module.__name__.removeprefix("ccrc_lib.")])


def _lookup(homes: list[str]) -> Callable[[str], Any]:
    def find(name: str) -> Any:
        for home in homes:
            if hasattr(module := import_module(f"ccrc_lib.{home}"), name):
                return getattr(module, name)
        raise AttributeError(name)

    return find
