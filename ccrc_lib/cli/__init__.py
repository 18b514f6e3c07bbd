"""The `ccrc` command: read the arguments, run one command, and report errors in one line.

Start at `arguments`. `options` turns those of `design` and `audit` into requests, and `output`
prints their reports. Each other file is a command, but for `cluster` and `streams`.
"""

import shlex
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module

from ccrc_lib.cli.arguments import parser
from ccrc_lib.cli.streams import finish_streams, prepare_streams
from ccrc_lib.runtime.errors import InputError, InputWarning, worded


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 0, 1 for a failure, 2 for bad input or 130 for an interrupt."""
    prepare_streams()
    words = sys.argv[1:] if argv is None else argv
    options = parser().parse_args(words)
    options.line = shlex.join(["ccrc", *words])
    print_once = cache(_print_error)

    def tell(kind: str, message: object) -> None:
        # A notebook's message names its own parameters.
        if isinstance(message, InputError | InputWarning) and options.command != "reproduce":
            from ccrc_lib.reports.request import as_option

            message = worded(message.text, as_option)
        print_once(f"ccrc: {kind}: {message}")

    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: tell("warning", message)
            # A command's module loads only when it runs, which keeps `ccrc --help` quick.
            getattr(import_module(f"ccrc_lib.cli.{options.command}"), options.command)(options)
        sys.stdout.flush()
    except InputError as error:
        tell("error", error)
        return 2
    except KeyboardInterrupt:
        resumable = getattr(options, "checkpoint", None)
        tell("interrupted", "run the same command to resume" if resumable else "stopped")
        return 130
    except BrokenPipeError:  # The reader has gone, as with `| head`.
        return 1
    except MemoryError:
        tell("error", "out of memory: lower --budget-megabytes or --workers")
        return 1
    except (OSError, RuntimeError) as error:
        tell("error", error)
        return 1
    finally:
        finish_streams()
    return 0


def _print_error(line: str) -> None:
    with suppress(OSError):
        print(line, file=sys.stderr)
