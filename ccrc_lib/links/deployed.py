"""The frames of real systems. The facts and their sources are in deployed_links.toml."""

import tomllib
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any

from ccrc_lib.links.description import Facts, check_keys, concerning, described_link, toml_text
from ccrc_lib.model.crc import CRC, FIRST_END, own_order
from ccrc_lib.model.link import MAX_K, Link
from ccrc_lib.notation.text import is_blank
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, did_you_mean, name_key, quoted, whole_number


@dataclass(frozen=True)
class DeployedSystem(Displayed):
    """A described link, deployed or from a link file, and what it does not say of the system.

    `name` is the system's, and `source` says where its facts come from.

    >>> deployed_system("lte pbch").link.k
    24
    """

    name: str
    link: Link
    source: str = ""
    variable: bool = False
    """Whether the system has many frame lengths, so that `link.k` is our choice."""
    leaves_out: str = ""
    assumes: str = ""
    """What the receiver is taken to do, where the frame leaves it a choice."""
    unconfirmed: str = ""
    """What the source did not show."""
    usual_sent_bits: tuple[int, ...] = ()
    """What a rate matcher is commonly asked for."""
    masked_by: str = ""
    """What `mask=` stands for."""
    misfit: str = ""
    """Always empty: every system has a link."""
    rate_matched: bool = False
    """Whether LTE's rate matcher follows the encoder, so that `sent_bits=` may be any number."""
    packing: str = ""
    """The order of an octet's bits, where the CRC does not show it: see `bitorder`."""
    text: str = field(default="", repr=False)
    """The whole description as a link file, which reads back equal."""

    @property
    def bitorder(self) -> Any:
        """The `bitorder` with which `numpy.unpackbits` turns the system's octets into its bits.

        A CRC's reflection does not tell it. GSM sends the lowest bit first, and its CRCs, which
        are defined on the bits as they are sent, reflect nothing.
        """
        return self.link.bitorder or self.packing or own_order(self.link.crc)

    def link_with(self, **changes: Any) -> Link:
        """The same described frame with some keys changed. None leaves a key as it is.

        It takes the arguments of `deployed_link`, and `parity`, `bitorder` and `byteorder`.

        Raises:
            InputError: If the system has no such frame.
        """
        facts = tomllib.loads(self.text)
        changes = {key: value for key, value in changes.items() if not is_blank(value)}
        k = whole_number(changes.get("k", self.link.k), "k", 1, MAX_K)
        lengths = facts.get("lengths", [str(self.link.k)])
        if not self.variable and k != self.link.k and str(k) not in lengths:
            raise InputError(
                f"{self.name} has k = {' or '.join(lengths)}, not {k}. For a frame of your own, "
                "write a link file, where variable = true lets k vary"
            )
        link = described_link(facts | changes)
        if "sent" in facts and link.n != self.link.n:
            raise InputError(
                f"the sent bits of {self.name} are listed for k = {self.link.k} and "
                f"{self.link.m} check bits: list them anew for another frame"
            )
        return link

    def summary(self) -> dict[str, str]:
        """The name, the link's own summary, and every note that is not empty."""
        notes = {
            "frame length": "varies; this one is our choice" if self.variable else "",
            "octets": self.packing and f"enter the encoder {FIRST_END[self.bitorder]} bit first",
            "usual sent_bits": ", ".join(map(str, self.usual_sent_bits)),
            "mask": self.masked_by,
            "the model leaves out": self.leaves_out,
            "assumed of the receiver": self.assumes,
            "unconfirmed": self.unconfirmed,
            "source": self.source,
        }
        facts = {"system": self.name} | self.link.summary() | notes
        return {label: text for label, text in facts.items() if text}


@cache
def deployed_systems(layouts: bool = False) -> tuple[DeployedSystem, ...]:
    """The listed systems, each with the link that `deployed_link` gives for its name alone.

    By default they are those whose frame `link.code`, `link.crc` and `link.k` describe in full, so
    that a program may pass those three on. `layouts=True` adds those that rearrange their bits.

    Returns:
        A `DeployedSystem` for each, in the order of deployed_links.toml.

    >>> len(deployed_systems()) < len(deployed_systems(layouts=True))
    True
    """
    systems = map(deployed_system, _entries())
    return tuple(system for system in systems if layouts or system.link.frame.is_plain)


def deployed_system(name: str) -> DeployedSystem:
    """One listed system, named in any case and punctuation.

    Returns:
        Its link, with the source and the notes.

    Raises:
        InputError: If there is none of that name. The message lists them.

    >>> deployed_system("gsm xcch").bitorder
    'little'
    """
    for known in _entries():
        if name_key(known) == name_key(str(name)):
            return _system(known)
    raise InputError(
        f"no deployed system is named {quoted(name)}.{did_you_mean(str(name), _entries())} "
        f"The links are {', '.join(_entries())}"
    )


def deployed_link(
    name: str,
    *,
    k: int | None = None,
    sent_bits: int | None = None,
    mask: int | None = None,
    init: int | None = None,
    crc: CRC | str | None = None,
    part: int | None = None,
) -> Link:
    """The link of a deployed system, named in any case and punctuation.

    Args:
        k: The information bits, if the system has several lengths.
        sent_bits: What LTE's rate matcher is to deliver. Without it the codeword is sent once, in
            the encoder's order. A stream's link takes its length without the tail.
        mask: The identity that the system adds to its parity, such as an RNTI.
        init: Another preset, such as that of a Bluetooth connection.
        crc: Another CRC, of any degree, in the same frame.
        part: Which of DAB's FIBs is checked, from 0. The last, and weakest, by default.

    Returns:
        The system's frame, with these changes.

    Raises:
        InputError: No system has that `name`, or it has no such frame.

    >>> print(deployed_link("lte pbch"))
    (133,171,165) tail-biting, CRC CRC-16/XMODEM, k = 24
    >>> deployed_link("LTE PDCCH", k=27, sent_bits=144, mask=0x1234).encode([0] * 27).shape
    (144,)
    """
    system = deployed_system(name)
    return system.link_with(k=k, sent_bits=sent_bits, mask=mask, init=init, crc=crc, part=part)


def described_system(facts: Facts) -> DeployedSystem:
    """The one reader of descriptions, for link files and deployed systems alike."""
    check_keys(facts)
    with concerning("like"):
        if "like" in facts:
            facts = tomllib.loads(deployed_system(facts.pop("like")).text) | facts
    notes = {key: facts[key] for key in facts.keys() & DeployedSystem.__dataclass_fields__}
    sizes = facts.get("usual_sent_bits", ())
    notes["usual_sent_bits"] = tuple(whole_number(size, "usual_sent_bits", 1) for size in sizes)
    return DeployedSystem(link=described_link(facts), text=toml_text(facts), **notes)


@cache
def _system(name: str) -> DeployedSystem:
    return described_system(_entries()[name] | {"name": name})


@cache
def _entries() -> dict[str, Facts]:
    return tomllib.loads(files(__package__).joinpath("deployed_links.toml").read_text("utf-8"))
