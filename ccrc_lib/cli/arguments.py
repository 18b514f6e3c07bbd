"""The commands' options. Values stay text here: the library's parsers read them.

Each table has an option as --help prints it, and then its help.
"""

from argparse import SUPPRESS, ArgumentParser
from typing import Any

from ccrc_lib import __version__

_POINT = {
    "--frame-error-rate RATE": "of the decoder before the check, as 1e-2",
    "--snr-db DB": "Es/N0 of a symbol",
    "--ebn0-db DB": "Eb/N0",
}
_AT_THE_POINT = {
    "--modulation MODULATION": "qpsk (default) or bpsk",
    "--list-size SIZE": SUPPRESS,  # Taken only to say where a list's size can be tried.
    "--decisions DECISIONS": "soft (default) or hard",
    "--fading FADING": "none (default) or rayleigh",
    "--frames-per-second N": "also give the time between undetected errors",
    "--worst-case": "also estimate the greatest rate at any SNR",
}
_GOAL = {
    "--degree DEGREE": "check bits: 16, or several as 8,12,16 or 17-24 (default: the system's)",
    "--target RATE": "find the shortest CRC under this rate",
}
_SEARCH = {
    "--kind KIND": "rank by product (default; Viterbi decoder), union (list) or spectrum",
    "--min-hamming-distance D": "search only CRCs that keep this distance",
    "--candidates N_OR_CRCS ...": (
        "search a sample of this size, or rank these CRCs, in place of all polynomials"
    ),
    "--seed SEED": "of samples and measurements; the same seed repeats a result",
}
_DESIGN = {
    "--max-degree M": "with --target: the longest CRC to try (default 20)",
    "--crc CRC ...": "the rival (default: the system's, or a standard one)",
}
_DESIGN_SEARCH = _SEARCH | {
    "--runners-up N": "how many to list (default 5)",
    "--csv FILE": "write the winners here, one row a degree",
    "--checkpoint FILE": "save progress here, and resume from it",
    "--scheduler ADDRESS": "search on this Dask scheduler's workers",
}
_AUDIT = {
    "--crc CRC ...": "CRC-8/SMBUS, x^8+x^2+x+1, koopman:0x83, a RevEng line, ...",
    "--method METHOD": "auto, exclusion, construction or listing",
    "--measure FRAMES": "also measure the counted errors with so many frames",
    "--no-search": "do not compare with the best CRC of its degree",
} | _SEARCH
_EFFORT = {
    "--workers N": "threads (default: one a core); never changes a result",
    "--budget-seconds S": "refuse work estimated above this, on one core",
    "--budget-megabytes MB": "refuse work estimated above this, a worker",
}


def parser() -> ArgumentParser:
    """The parser of every command. The one that was chosen is the `command` of its result."""
    top = ArgumentParser(
        prog="ccrc", description="Design and audit the CRC inside a convolutional code."
    )
    top.add_argument("--version", action="version", version=f"ccrc {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, example: str) -> ArgumentParser:
        epilog = f"example: ccrc {name} {example}"
        return commands.add_parser(name, help=purpose, description=purpose, epilog=epilog)

    _design(command("design", "find the best CRC for a code", "--code 133,171 -k 1024 --degree 16"))
    _audit(command("audit", "assess a given CRC", "--system LTE PBCH --frame-error-rate 1e-2"))
    systems = command(
        "systems", "list the deployed systems, or print one as a link file", "GSM SCH"
    )
    systems.add_argument("name", nargs="*", metavar="NAME", help="the system to print")
    _reproduce(command("reproduce", "run notebooks and write their figures and tables", "table_2"))
    init = command("init", "copy the notebooks into a folder of your own", "my_project")
    init.add_argument("folder", metavar="DIR", help="files already there are never replaced")
    return top


def _design(command: ArgumentParser) -> None:
    _link(command, "...", "; several make a family")
    _operating_point(command, "rank by a bound here; without one, by the paper's rule")
    group = command.add_argument_group("the design")
    _add(group.add_mutually_exclusive_group(), _GOAL)
    _add(group, _DESIGN)
    group.add_argument(
        "--member",
        nargs="+",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one link of a family that shares a CRC, by how it differs, as k=256 puncture=3/4 "
        "snr-db=6; repeat it for each",
    )
    _add(group, _DESIGN_SEARCH)
    _effort(command)


def _audit(command: ArgumentParser) -> None:
    _link(command)
    _operating_point(command, "estimate and bound the undetected error rate here")
    _add(command.add_argument_group("the audit"), _AUDIT)
    _effort(command)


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


def _link(command: ArgumentParser, several: str = "", family: str = "") -> None:
    """`several` is "..." if a frame may have several sizes, and `family` ends their help."""
    options = {
        "--code CODE ...": "octal generators, as 133,171, a matrix, or a name, as LTE",
        f"-k K {several}": f"information bits in a frame, without the CRC{family}",
        "--puncture PATTERN": "rows as 110,101, a serial mask, or a rate as 3/4",
        "--feedback OCTAL": "the feedback polynomial of a recursive code",
        "--invert DIGITS": "one digit a generator, 1 = inverted",
        "--termination TERMINATION": "zero (default), tail-biting or truncated",
        "--notation NOTATION": "of the generators: matlab (default), reversed or left-justified",
        "--parity PARITY": "the order of the check bits: plain, or reversed as in UMTS",
        "--bitorder BITORDER": "of each byte as sent: big or little (default: the CRC's own)",
        "--byteorder BYTEORDER": "of the checksum as sent: big or little (default: the CRC's own)",
        "--link FILE": "a link file, as ccrc systems NAME prints one",
        "--system NAME ...": "a deployed link with its CRC, as LTE PDCCH",
        f"--sent-bits E {several}": f"of a system, after rate matching{family}",
        "--mask MASK": "added to a system's parity, as the RNTI 0x1234",
    }
    _add(command.add_argument_group("the link", "give --code and -k, --system or --link"), options)


def _operating_point(command: ArgumentParser, purpose: str) -> None:
    group = command.add_argument_group("the operating point", purpose)
    _add(group.add_mutually_exclusive_group(), _POINT)
    _add(group, _AT_THE_POINT)


def _effort(command: ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="print one JSON value and no text")
    group = command.add_argument_group("effort")
    group.add_argument(
        "--max-distance", "--depth", metavar="D", help="count codewords up to this distance"
    )
    _add(group, _EFFORT)


def _add(group: Any, options: dict[str, str]) -> None:
    """Add switches, options of one value, and those of several words."""
    for usage, meaning in options.items():
        match usage.split():
            case [flag]:
                group.add_argument(flag, action="store_true", help=meaning)
            case [flag, value]:
                group.add_argument(flag, metavar=value, help=meaning)
            case [flag, value, "..."]:
                group.add_argument(flag, metavar=value, nargs="+", help=meaning)
