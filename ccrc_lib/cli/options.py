"""Read the options as the library's values."""

from argparse import Namespace
from typing import Any

from ccrc_lib.model.code import ConvCode
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.errors import InputError
from ccrc_lib.views.parameters import read_parameters


def code_of(options: Namespace) -> ConvCode:
    names = ("puncture", "feedback", "invert", "termination", "notation")
    return ConvCode(" ".join(options.code), **{name: getattr(options, name) for name in names})


def numbers(options: Namespace, *names: str) -> dict[str, Any]:
    """Those of these options that were given, read as a notebook reads its parameters."""
    given = [name for name in names if getattr(options, name) is not None]
    read = read_parameters(vars(options), dict.fromkeys(given))
    if blank := [name for name in given if read[name] is None]:
        raise InputError(f"{blank[0]} needs a value")
    return read


def budget_of(options: Namespace) -> Budget:
    given = numbers(options, "budget_seconds", "budget_megabytes")
    return Budget(**{name.removeprefix("budget_"): amount for name, amount in given.items()})


def refuse(options: Namespace, mode: str, *names: str) -> None:
    for name in names:
        if getattr(options, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} has no meaning with {mode}: leave it out")
