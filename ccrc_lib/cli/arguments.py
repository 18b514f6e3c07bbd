"""The commands' options. Values stay text here: the library's parsers read them."""

from argparse import Action, ArgumentParser


class _Version(Action):
    """Looks the version up only when asked: that takes longer than all the rest of `--help`."""

    def __call__(self, parser: ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"ccrc {version('ccrc')}")
        parser.exit()


def parser() -> ArgumentParser:
    top = ArgumentParser(
        prog="ccrc", description="Design and audit the CRC inside a convolutional code."
    )
    top.add_argument("--version", action=_Version, nargs=0, help="print the version and exit")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, add_options, purpose, example in [
        ("design", _design, "find the best CRC for a code", "--code 133,171 -k 1024 --degree 16"),
        ("audit", _audit, "assess a given CRC", "--code 133,171 -k 1024 --crc koopman:0xA001"),
        ("reproduce", _reproduce, "run notebooks and write their figures and tables", "table_2"),
        ("init", _init, "copy the notebooks into a folder of your own", "my_project"),
    ]:
        epilog = f"example: ccrc {name} {example}"
        add_options(commands.add_parser(name, help=purpose, description=purpose, epilog=epilog))
    return top


def _design(command: ArgumentParser) -> None:
    _link(command)
    goal = command.add_mutually_exclusive_group(required=True)
    goal.add_argument("--degree", help="check bits: 16, or several as 8,12,16 or 17-24")
    goal.add_argument("--target", metavar="RATE", help="find the shortest CRC under this rate")
    add = command.add_argument
    add("--kind", help="the bound at the SNR: product (default; Viterbi) or union (list)")
    add("--max-degree", metavar="M", help="with --target: the longest CRC to try (default 20)")
    add("--runners-up", metavar="N", help="how many to list (default 5)")
    add("--csv", metavar="FILE", help="write the winners here, one row a degree")
    add("--checkpoint", metavar="FILE", help="save progress here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="search on this Dask scheduler's workers")
    _analysis(command, "rank by the product bound at this")


def _audit(command: ArgumentParser) -> None:
    _link(command)
    add = command.add_argument
    add("--crc", required=True, nargs="+", help="x^8+x^2+x+1, koopman:0x83, CRC-8/SMBUS, ...")
    add("--method", default="auto", help="auto, exclusion, construction or listing")
    add("--measure", metavar="FRAMES", help="measure the true rate with this many decoded frames")
    add("--seed", default="1", help="of the measurement (default 1)")
    add("--no-search", action="store_true", help="do not compare with the best CRC of its degree")
    _analysis(command, "bound the undetected rate at this")


def _reproduce(command: ArgumentParser) -> None:
    add = command.add_argument
    add("names", nargs="*", metavar="NAME", help="notebooks, or folders of them (default: all)")
    add("--output", metavar="DIR", help="write here in place of figures/")
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a notebook's parameter; may be repeated",
    )
    add("--workers", metavar="N", help="notebooks to run at once (default: one a core)")
    add("--list", action="store_true", help="print the notebooks' names and run nothing")


def _init(command: ArgumentParser) -> None:
    command.add_argument("folder", metavar="DIR", help="files already there are never replaced")


def _link(command: ArgumentParser) -> None:
    add = command.add_argument_group("the link").add_argument
    add("--code", required=True, nargs="+", help="octal generators, as 133,171, or a name, as LTE")
    add("-k", required=True, help="information bits in a frame, without the CRC")
    add("--puncture", metavar="PATTERN", help="rows as 110,101, a serial mask, or a rate as 3/4")
    add("--feedback", metavar="OCTAL", help="the feedback polynomial of a recursive code")
    add("--invert", metavar="DIGITS", help="one digit a generator, 1 = inverted")
    add("--termination", help="zero (default), tail-biting or truncated")
    add("--notation", default="matlab", help="of the generators: matlab, reversed, left-justified")


def _analysis(command: ArgumentParser, snr_purpose: str) -> None:
    snr = command.add_mutually_exclusive_group()
    snr.add_argument("--snr-db", metavar="DB", help=f"{snr_purpose} Es/N0 of a QPSK symbol")
    snr.add_argument("--ebn0-db", metavar="DB", help="the same, at this Eb/N0")
    command.add_argument("--json", action="store_true", help="print one JSON value and no text")
    add = command.add_argument_group("effort").add_argument
    add("--max-distance", "--depth", metavar="D", help="count codewords up to this distance")
    add("--workers", metavar="N", help="threads (default: one a core); never changes a result")
    add("--budget-seconds", metavar="S", help="refuse work estimated above this, on one core")
    add("--budget-megabytes", metavar="MB", help="refuse work estimated above this, a worker")
