"""`ccrc systems`: the deployed systems, or one of them as a link file."""

from argparse import Namespace
from typing import Any

from ccrc_lib.gf2 import to_text
from ccrc_lib.links.deployed import deployed_system, deployed_systems
from ccrc_lib.reports.layout import as_text


def systems(options: Namespace) -> None:
    """Print a line for each system, or the link file of the one that is named."""
    if options.name:
        print(deployed_system(" ".join(options.name)).text, end="")
        return
    links: dict[str, Any] = {each.name: each.link for each in deployed_systems(layouts=True)}
    lengths = {name: f"k = {link.k}" for name, link in links.items()}
    crcs = {name: link.crc.name or to_text(link.crc.full) for name, link in links.items()}
    codes = {name: str(link.code.replace(puncture=None)) for name, link in links.items()}
    print(as_text([lengths, crcs, codes]))
