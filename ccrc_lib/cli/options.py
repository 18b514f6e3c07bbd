"""The options of `design` and `audit`, as requests."""

import re
from argparse import Namespace
from typing import Any

import numpy as np

from ccrc_lib.reports.request import FIELDS, Request, as_option, read_members
from ccrc_lib.runtime.errors import InputError

# A space parts two CRCs, except around a plus or inside a RevEng line.
_BETWEEN_CRCS = r"(?<=[^\s+,;])\s+(?=[^\s+,;])(?!(?!width)\w+=)"


def requests_of(options: Namespace, degree: int | None = None) -> list[Request]:
    """One for each link: every --member, at each of several -k and --sent-bits."""
    if options.list_size is not None:
        raise InputError(
            "bounds hold for a list of any size, with `kind=union`. One size can be measured in "
            "Python, with ccrc_lib.simulate"
        )
    fields: dict[str, Any] = {name: getattr(options, name, None) for name in FIELDS}
    fields["degree"] = degree
    for name in "code", "crc", "system", "candidates":  # The shell has split these at their spaces.
        fields[name] = fields[name] and " ".join(fields[name])
    if fields["candidates"]:
        fields["candidates"] = re.sub(_BETWEEN_CRCS, ";", fields["candidates"])
    if isinstance(options.k, list) and any(re.match(r"0\d", word) for word in options.k[1:]):
        raise InputError("several `k` make a family: write one length without spaces, as 1024")
    members = read_members(map(" ".join, getattr(options, "member", ())), fields) or [fields]
    return [
        Request(member | {"k": k, "sent_bits": sent_bits}, as_option)
        for member in members
        for k in np.ravel(member["k"]).tolist()
        for sent_bits in np.ravel(member.get("sent_bits", [None])).tolist()
    ]


def refuse(options: Namespace, mode: str, *names: str) -> None:
    """Raise an `InputError` if any of these options was given, as `mode` has no use for them."""
    for name in names:
        if getattr(options, name) is not None:
            raise InputError(f"`{name}` has no meaning with {mode}: leave it out")
