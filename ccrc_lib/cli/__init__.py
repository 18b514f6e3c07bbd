"""The `ccrc` command: read the arguments, run one command, and report errors in one line."""

import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from ccrc_lib.cli.arguments import parser
from ccrc_lib.cli.output import tolerate_any_encoding
from ccrc_lib.runtime.errors import InputError

# A command's module loads only when it runs, which keeps `ccrc --help` quick.
_MODULES = {"design": "design", "audit": "audit", "reproduce": "notebooks", "init": "notebooks"}
# The library's messages name its keywords; here the same things are options.
_AS_OPTIONS = {
    r"budget=Budget\([^)]*\)": "--budget-seconds and --budget-megabytes",
    r", or use ConvCode\.from_ints\S*|, or ConvCode\.from_ints for decimal values": "",
    r"\b(notation|feedback|puncture|termination|method|kind|checkpoint)=": r"--\1 ",
    r"\bdegree=(?=\d)": "--degree ",
    r"\b(max|snr|ebn0|runners)_(distance|degree|db|up)\b": r"--\1-\2",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 for a failure, 2 for bad input or 130 for an interrupt."""
    tolerate_any_encoding()
    options = parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _tell("warning", message)
            module = import_module(f"ccrc_lib.cli.{_MODULES[options.command]}")
            getattr(module, options.command)(options)
        sys.stdout.flush()
    except InputError as error:
        _tell("error", error)
        return 2
    except KeyboardInterrupt:
        resumable = getattr(options, "checkpoint", None)
        _tell("interrupted", "run the same command to resume" if resumable else "stopped")
        return 130
    except BrokenPipeError:
        # The reader has gone, as with `| head`. Python would complain again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except MemoryError:
        _tell("error", "out of memory: lower --budget-megabytes or --workers")
        return 1
    except (OSError, RuntimeError) as error:
        _tell("error", error)
        return 1
    return 0


def _tell(kind: str, message: object) -> None:
    text = str(message)
    for keyword, option in _AS_OPTIONS.items():
        text = re.sub(keyword, option, text)
    print(f"ccrc: {kind}: {text}", file=sys.stderr)
