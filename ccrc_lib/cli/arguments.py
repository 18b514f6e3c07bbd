"""The commands' options. Values stay text here: the library's parsers read them."""

from argparse import SUPPRESS, ArgumentParser
from collections.abc import Callable
from typing import Any

from ccrc_lib import __version__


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
    _link(command, "+", "; several make a family")
    _operating_point(command, "rank by a bound here; without one, by the paper's rule")
    group = command.add_argument_group("the design")
    goal = group.add_mutually_exclusive_group().add_argument
    add = group.add_argument
    goal("--degree", help="check bits: 16, or several as 8,12,16 or 17-24 (default: the system's)")
    goal("--target", metavar="RATE", help="find the shortest CRC under this rate")
    add("--max-degree", metavar="M", help="with --target: the longest CRC to try (default 20)")
    add("--crc", nargs="+", help="the rival (default: the system's, or a standard one)")
    add(
        "--member",
        nargs="+",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="one link of a family that shares a CRC, by how it differs, as k=256 puncture=3/4 "
        "snr-db=6; repeat it for each",
    )
    _search(add)
    add("--runners-up", metavar="N", help="how many to list (default 5)")
    add("--csv", metavar="FILE", help="write the winners here, one row a degree")
    add("--checkpoint", metavar="FILE", help="save progress here, and resume from it")
    add("--scheduler", metavar="ADDRESS", help="search on this Dask scheduler's workers")
    _effort(command)


def _audit(command: ArgumentParser) -> None:
    _link(command)
    _operating_point(command, "estimate and bound the undetected error rate here")
    add = command.add_argument_group("the audit").add_argument
    add("--crc", nargs="+", help="CRC-8/SMBUS, x^8+x^2+x+1, koopman:0x83, a RevEng line, ...")
    add("--method", default="auto", help="auto, exclusion, construction or listing")
    add("--measure", metavar="FRAMES", help="also measure the counted errors with so many frames")
    add("--no-search", action="store_true", help="do not compare with the best CRC of its degree")
    _search(add)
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


def _link(command: ArgumentParser, sizes: Any = None, family: str = "") -> None:
    """`sizes` is the `nargs` of a frame's sizes, and `family` ends their help."""
    add = command.add_argument_group(
        "the link", "give --code and -k, --system or --link"
    ).add_argument
    add("--code", nargs="+", help="octal generators, as 133,171, a matrix, or a name, as LTE")
    add("-k", nargs=sizes, help=f"information bits in a frame, without the CRC{family}")
    add("--puncture", metavar="PATTERN", help="rows as 110,101, a serial mask, or a rate as 3/4")
    add("--feedback", metavar="OCTAL", help="the feedback polynomial of a recursive code")
    add("--invert", metavar="DIGITS", help="one digit a generator, 1 = inverted")
    add("--termination", help="zero (default), tail-biting or truncated")
    add("--notation", help="of the generators: matlab (default), reversed or left-justified")
    add("--parity", help="the order of the check bits: plain, or reversed as in UMTS")
    add("--bitorder", help="of each byte as sent: big or little (default: the CRC's own)")
    add("--byteorder", help="of the checksum as sent: big or little (default: the CRC's own)")
    add("--link", metavar="FILE", help="a link file, as ccrc systems NAME prints one")
    add("--system", nargs="+", metavar="NAME", help="a deployed link with its CRC, as LTE PDCCH")
    add("--sent-bits", nargs=sizes, metavar="E", help=f"of a system, after rate matching{family}")
    add("--mask", help="added to a system's parity, as the RNTI 0x1234")


def _operating_point(command: ArgumentParser, purpose: str) -> None:
    group = command.add_argument_group("the operating point", purpose)
    point = group.add_mutually_exclusive_group().add_argument
    add = group.add_argument
    point("--frame-error-rate", metavar="RATE", help="of the decoder before the check, as 1e-2")
    point("--snr-db", metavar="DB", help="Es/N0 of a symbol")
    point("--ebn0-db", metavar="DB", help="Eb/N0")
    add("--modulation", help="qpsk (default) or bpsk")
    add("--list-size", help=SUPPRESS)  # Taken only to say where a list's size can be tried.
    add("--decisions", help="soft (default) or hard")
    add("--fading", help="none (default) or rayleigh")
    add("--frames-per-second", metavar="N", help="also give the time between undetected errors")
    add("--worst-case", action="store_true", help="also estimate the greatest rate at any SNR")


def _search(add: Callable[..., object]) -> None:
    add("--kind", help="rank by product (default; Viterbi decoder), union (list) or spectrum")
    add("--min-hamming-distance", metavar="D", help="search only CRCs that keep this distance")
    add(
        "--candidates",
        nargs="+",
        metavar="N_OR_CRCS",
        help="search a sample of this size, or rank these CRCs, in place of all polynomials",
    )
    add("--seed", help="of samples and measurements; the same seed repeats a result")


def _effort(command: ArgumentParser) -> None:
    command.add_argument("--json", action="store_true", help="print one JSON value and no text")
    add = command.add_argument_group("effort").add_argument
    add("--max-distance", "--depth", metavar="D", help="count codewords up to this distance")
    add("--workers", metavar="N", help="threads (default: one a core); never changes a result")
    add("--budget-seconds", metavar="S", help="refuse work estimated above this, on one core")
    add("--budget-megabytes", metavar="MB", help="refuse work estimated above this, a worker")
