"""A designer's question: named texts, read as a link, an operating point and a search.

The commands, design_your_own and the explorer all fill in the same fields, which are the options
of `ccrc design` with underscores.
"""

import re
import shlex
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from ccrc_lib.links.deployed import DeployedSystem, deployed_system
from ccrc_lib.links.link_file import load_system, read_system
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.crc import CRC, placeholder_crc
from ccrc_lib.model.link import Link
from ccrc_lib.notation.crc_catalogue import MAX_DEGREE, standard_name
from ccrc_lib.notation.text import is_blank
from ccrc_lib.rates.operating_point import one_channel
from ccrc_lib.reports.names import require_known
from ccrc_lib.reports.parameters import CODE_OPTIONS, code_with, read_number
from ccrc_lib.runtime.budget import Budget
from ccrc_lib.runtime.errors import (
    InputError,
    Spelling,
    in_python,
    name_key,
    one_of,
    positive_number,
    quoted,
    whole_number,
)

Fields = Mapping[str, Any]

POINTS = ("snr_db", "ebn0_db", "frame_error_rate")
_OWN_CODE = ("code", *CODE_OPTIONS, "notation")
_DESCRIBED = ("system", "link", "sent_bits", "mask")
_ORDERS = ("parity", "bitorder", "byteorder")
_MEMBER = (*_OWN_CODE, *_DESCRIBED, *_ORDERS, "k", *POINTS)
# The first choice is the default.
_CHANNEL = {
    "modulation": ("qpsk", "bpsk"),
    "decisions": ("soft", "hard"),
    "fading": ("none", "rayleigh"),
}
FIELDS = (
    *_MEMBER,
    *_CHANNEL,
    "crc",
    "degree",
    "target",
    "max_degree",
    "kind",
    "min_hamming_distance",
    "candidates",
    "seed",
    "frames_per_second",
    "worst_case",
    "max_distance",
    "runners_up",
    "method",
    "workers",
    "budget_seconds",
    "budget_megabytes",
)

_NAME = r"[A-Za-z][\w-]*"


class Request:
    """The question about one link. Its fields are read, and checked, at once.

    Args:
        fields: Text or values by the names in `FIELDS`. None stands for a field that is left out.
        spelling: How the command or the form that they come from names them.

    Attributes:
        system: The deployed system or the link file, if one is named.
        given: The link with the CRC that the user has: the field `crc`, or else the system's.
        kind: The ranking: the "product" or "union" bound, or the paper's rule, "spectrum".
        point: The keyword of the operating point, or none.
        channel: The keywords of the channel that differ from the defaults.
        counting: The keywords of a spectrum.
        bounding: Those of a bound at the operating point.
        estimating: Those of an estimate, but for its operating point.
        searching: Those that every kind of search takes.

    Raises:
        InputError: If a field is unknown or wrong, or lacks another that it needs.

    >>> request = Request({"system": "GSM SCH", "degree": "8", "frame_error_rate": "1e-2"})
    >>> request.given.m, request.frame.m, request.point
    (10, 8, {'frame_error_rate': 0.01})
    """

    def __init__(self, fields: Fields, spelling: Spelling = in_python) -> None:
        self.fields = fields = {name: value for name, value in fields.items() if value is not None}
        self.spelling = spelling
        require_known(fields, FIELDS, "there is no field")

        self.system = _read_system(fields)
        crc = given(fields, "crc").get("crc")
        self.given = self.link(crc) if crc or (self.system and self.system.link.crc) else None

        self.point = numbers(fields, *POINTS)
        self.channel = _read_channel(fields)
        usual = "product" if self.point else "spectrum"
        self.kind = one_of(fields.get("kind") or usual, "kind", ("product", "union", "spectrum"))
        self.wants_worst_case = fields.get("worst_case")
        self.frames_per_second = numbers(fields, "frames_per_second").get("frames_per_second")
        if self.frames_per_second is not None:
            positive_number(self.frames_per_second, "frames_per_second")

        limits = numbers(fields, "budget_seconds", "budget_megabytes")
        limits = {name.removeprefix("budget_"): limit for name, limit in limits.items()}
        budget: dict[str, Any] = {"budget": Budget(**limits)}
        self.counting = numbers(fields, "max_distance") | given(fields, "method") | budget
        self.bounding = self.point | self.channel | budget
        self.estimating = self.channel | numbers(fields, "seed") | budget
        self.searching = numbers(fields, "min_hamming_distance", "seed", "workers") | budget
        if "candidates" in fields:
            if is_blank(fields["candidates"]):
                raise InputError("`candidates` needs a value")
            self.searching["candidates"] = read_candidates(fields["candidates"])

        needing_a_point = ["target", "frames_per_second"]
        if self.kind != "spectrum":
            self.searching |= self.bounding | {"kind": self.kind}
            needing_a_point.append("kind")
        if not self.wants_worst_case:
            needing_a_point += self.channel
        if not self.point:
            for name in given(fields, *needing_a_point):
                raise InputError(f"`{name}` needs `snr_db`, `ebn0_db` or `frame_error_rate`")

    def changed(self, **fields: Any) -> "Request":
        """The same request with these fields set, or left out for None."""
        return Request(self.fields | fields, self.spelling)

    def texts(self) -> dict[str, str]:
        """The fields as one would type them."""
        texts: dict[str, str] = {}
        for name, value in given(self.fields, *self.fields).items():
            if isinstance(value, ConvCode):
                arguments = value.arguments()
                texts |= {"code": arguments.pop("generators"), **arguments}
            elif isinstance(value, DeployedSystem):
                texts[name] = value.name if name == "system" else value.text
            elif value is not False:
                texts[name] = ";".join(map(str, value)) if isinstance(value, list) else str(value)
        return texts

    def link(self, crc: CRC | str | None) -> Link:
        """The frame under `crc`, or under the system's own for None."""
        return read_link(self.fields | {"system": self.system, "link": None}, crc)

    @property
    def degree(self) -> int:
        """The one asked for, or else that of the listed candidates or of the given CRC."""
        if asked := numbers(self.fields, "degree"):
            return whole_number(asked["degree"], "degree", 1, MAX_DEGREE)
        if isinstance(listed := self.searching.get("candidates"), list):
            return listed[0].degree  # type: ignore[no-any-return]
        if not self.given:
            raise InputError("give the number of check bits, as `degree=16`. Or give a `target`")
        return self.given.m

    @cached_property
    def frame(self) -> Link:
        """The `frame_of` its own `degree`."""
        return self.frame_of(self.degree)

    def frame_of(self, degree: int) -> Link:
        """The link to design for. Its CRC lends the winner a preset, a mask and reflections."""
        crc = placeholder_crc(degree)
        if self.given and self.given.crc:
            if self.given.m == degree:
                return self.given
            is_reflected = self.given.crc.reflect_in
            crc = CRC(crc, reflect_in=is_reflected, reflect_out=is_reflected)
        return self.link(crc)

    @property
    def rival(self) -> Link:
        """The given link, or else the frame under the nearest standard CRC that fits it."""
        if self.given:
            return self.given
        for degree in range(self.degree, MAX_DEGREE):
            with suppress(InputError):  # Several inputs, or whole bytes, rule some degrees out.
                return self.link(standard_name(degree))
        return self.link(standard_name(MAX_DEGREE))


def as_option(name: str, value: str = "") -> str | None:
    """The `Spelling` of a command.

    >>> as_option("k"), as_option("max_degree", "20"), as_option("ConvCode.from_ints")
    ('-k', '--max-degree 20', None)
    """
    if name == "budget":
        return "--budget-seconds and --budget-megabytes"
    if name not in (*FIELDS, "checkpoint", "csv", "member", "measure", "no_search"):
        return None
    option = "-k" if name == "k" else f"--{name.replace('_', '-')}"
    return f"{option} {value}".strip()


def command_for(requests: Iterable[Request]) -> str:
    """The `ccrc design` command that asks the same, quoted for a POSIX shell."""
    members = [request.texts() for request in requests]
    shared = {n: text for n, text in members[0].items() if all(m.get(n) == text for m in members)}
    words: list[Any] = ["ccrc", "design"]
    for name, text in shared.items():
        option = as_option(name)
        if name == "worst_case":
            words.append(option)
        else:
            words += [f"{option}={text}"] if text.startswith("-") else [option, text]
    if len(members) > 1:
        for member in members:
            own = [f"{name}={text}" for name, text in member.items() if name not in shared]
            words += ["--member", *(own or [f"k={member.get('k')}"])]
    return shlex.join(words)


def given(fields: Fields, *names: str) -> dict[str, Any]:
    """Those of these fields that have a value."""
    return {name: fields[name] for name in names if not is_blank(fields.get(name))}


def numbers(fields: Fields, *names: str) -> dict[str, Any]:
    """Those of these fields that are not None, each by `read_number`, which refuses a blank."""
    return {name: read_number(name, fields[name]) for name in names if fields.get(name) is not None}


def read_link(fields: Fields, crc: CRC | str | None = None) -> Link:
    """The link of a `system`, a `link` file, or a `code` and `k`. A `crc` replaces its own.

    Raises:
        InputError: If the fields describe no link, or mix those ways.

    >>> print(read_link({"code": "7,5", "puncture": "2/3", "k": "1e2"}, "x^3+x+1").sent_bits)
    158
    """
    own = given(fields, *_OWN_CODE)
    frame = numbers(fields, "k", "sent_bits") | given(fields, *_ORDERS)
    if system := _read_system(fields):
        for name in own:
            raise InputError(f"{system.name} has its own code: leave out `{name}`")
        return system.link_with(crc=crc, mask=_mask(fields.get("mask")), **frame)
    for name in given(fields, *_DESCRIBED):
        raise InputError(f"`{name}` belongs to a deployed link: name its `system`")
    if "code" not in own or "k" not in frame:
        raise InputError(
            "describe the link by its `code` and `k`, or name a deployed `system` or a `link` file"
        )
    return Link(code_with(**own), crc, **frame)


def _read_channel(fields: Fields) -> dict[str, Any]:
    channel = {}
    for name, value in given(fields, *_CHANNEL).items():
        usual, other = choices = _CHANNEL[name]
        if name != "fading" and name_key(str(value)) not in choices:
            raise InputError(
                f"bounds and estimates take `{name}={usual}` or `{name}={other}`, not "
                f"{quoted(value)}. Quantised levels and QAM can be measured in Python, with "
                "ccrc_lib.simulate"
            )
        if one_of(value, name, choices) == other:
            channel[name] = other
    return channel


def _read_system(fields: Fields) -> DeployedSystem | None:
    named = given(fields, "system", "link")
    if len(named) > 1:
        raise InputError("give a deployed `system` or a `link` file, not both")
    for name, value in named.items():
        if isinstance(value, DeployedSystem):
            return value
        if name == "system":
            return deployed_system(value)
        # No file's name has a line break, and every link file's text has one.
        return read_system(value) if "\n" in str(value) else load_system(value)
    return None


def link_of_degree(fields: Fields, degree: int) -> Link:
    """The frame for which to design a CRC. A system keeps its own if that has this degree."""
    return Request(given(fields, *_MEMBER) | {"degree": degree}).frame


def read_members(texts: Iterable[str], shared: Fields) -> list[dict[str, Any]]:
    """The fields of a family's members. Each text says how one differs from `shared`.

    A semicolon before a name also starts a new member.

    Raises:
        InputError: If a text is not `name=value` pairs of a link and an operating point.

    >>> read_members(["k=64; system=LTE PDCCH snr-db=3"], {"code": "7,5", "ebn0_db": 5})
    [{'code': '7,5', 'ebn0_db': 5, 'k': '64'}, {'system': 'LTE PDCCH', 'snr_db': '3'}]
    """
    members = []
    for text in (part for each in texts for part in re.split(rf";\s*(?={_NAME} ?=)", each)):
        own = _member(text)
        replaced: list[str] = []
        if own.keys() & POINTS:
            replaced += POINTS
        if "code" in own:
            replaced += _DESCRIBED
        if own.keys() & {"system", "link"}:
            replaced += (*_OWN_CODE, *_ORDERS, "system", "link")
        members.append({n: value for n, value in shared.items() if n not in replaced} | own)
    return members


def read_family(members: Iterable[Fields], degree: int) -> tuple[list[Link], list[float]]:
    """The members' links for a CRC of `degree`, and the Es/N0 in dB at which each runs.

    Raises:
        InputError: With the number of the member that is wrong.
    """
    links = []
    snrs = []
    for number, member in enumerate(members, 1):
        try:
            request = Request({**member, "degree": degree})
            links.append(request.frame)
            snrs.append(one_channel(request.frame, **request.bounding).snr_db[0])
        except InputError as error:
            raise InputError(f"member {number}: {error.text}") from None
    return links, snrs


def read_candidates(value: Any) -> int | list[CRC] | None:
    """A sample's size, or CRCs parted by commas or semicolons.

    >>> read_candidates("5,000"), read_candidates("koopman:0x83, x^8+x+1")
    (5000, [CRC('x^8+x^2+x+1'), CRC('x^8+x+1')])
    """
    if is_blank(value):
        return None
    if isinstance(value, list | tuple):
        return [CRC(each) for each in value]
    if isinstance(value, str) and not re.fullmatch(r"[-+\d\s,._]+([eE]\+?\d+)?", value):
        return [CRC(each) for each in re.split("[,;]", value) if each.strip()]
    return whole_number(read_number("candidates", value), "candidates")


def _member(text: str) -> dict[str, str]:
    before, *pairs = re.split(rf"(?:^|(?<=[\s,]))-{{0,2}}({_NAME}) ?=", text.strip())
    if before or not pairs:
        raise InputError(f'write a member as "k=256 puncture=3/4 snr_db=6", not {quoted(text)}')
    fields = {}
    for written, value in zip(pairs[::2], pairs[1::2], strict=True):
        name = written.lower().replace("-", "_")
        require_known([name], _MEMBER, "a member has no")
        if name in fields:
            raise InputError(f"{quoted(text)} gives {name} twice: part two members by a semicolon")
        fields[name] = value.strip(" ,;\"'")
    return fields


def _mask(value: Any) -> Any:
    try:
        return int(value, 0) if isinstance(value, str) else value
    except ValueError:
        raise InputError(f"write the mask as 0x1234 or in decimal, not {quoted(value)}") from None
