"""What the keys of a link's description mean. docs/frames.md has a table of them."""

import json
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from inspect import signature
from typing import Any

from ccrc_lib import gf2
from ccrc_lib.links.shared_block import SharedBlock
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.crc import CRC, FIRST_END, own_order
from ccrc_lib.model.link import MAX_K, Link
from ccrc_lib.notation.runs import index_words, read_indices, read_runs
from ccrc_lib.runtime.errors import InputError, did_you_mean, one_of, quoted, whole_number

Facts = dict[str, Any]

_STAMP = {"format": "ccrc link", "version": 1}
_TYPE_NAMES = {
    str: "text in quotes",
    int: "a number without quotes",
    bool: "true or false, without quotes",
    list: "a list",
    dict: "a table",
}
# The keys with their types, in the order of writing.
_TYPES: dict[str, list[type]] = {
    "format": [str],
    "version": [int],
    "name like": [str],
    "code": [str, list, dict],
    "crc": [str, int],
    "k": [int, float],
    "covered": [int, str, list],
    "order sent puncture": [str, list],
    "lengths": [dict],
    "parity bitorder byteorder packing": [str],
    "stream variable rate_matched": [bool],
    "sent_bits mask init part_bits part": [int],
    "usual_sent_bits": [list],
    "masked_by leaves_out assumes unconfirmed source": [str],
}
_KEYS = {key: types for keys, types in _TYPES.items() for key in keys.split()}
_CODE_KEYS = signature(ConvCode).parameters
_INDICES = "covered", "order", "sent"
_LAYOUT = *_INDICES, "parity", "bitorder", "byteorder", "stream"


@contextmanager
def concerning(key: str) -> Iterator[None]:
    """Mark an `InputError` raised within as a mistake in this key."""
    try:
        yield
    except InputError as error:
        error.field = key
        raise


def check_keys(facts: Facts) -> None:
    """Refuse a later version, an unknown key, and a value of the wrong type."""
    for key, known in _STAMP.items():
        if facts.get(key, known) != known:
            raise InputError(
                f"this release of ccrc reads {key} = {known!r}, not {quoted(facts[key])}"
            )
    for key, value in facts.items():
        with concerning(key):
            if key in _CODE_KEYS and key not in _KEYS:
                raise InputError(f'it belongs to the code, as in code = {{ {key} = "..." }}')
            _require_known(key, _KEYS)
            if type(value) not in _KEYS[key]:
                wanted = " or ".join(_TYPE_NAMES[kind] for kind in _KEYS[key] if kind is not float)
                raise InputError(f"it must be {wanted}, not {quoted(value)}")
    if "packing" in facts:
        facts["packing"] = one_of(facts["packing"], "packing", FIRST_END)


def _require_known(key: str, known: Collection[str]) -> None:
    if key not in known:
        advice = did_you_mean(key, known) or f" The keys here are {', '.join(known)}"
        with concerning(key):
            raise InputError(f"there is no such key.{advice}")


def described_link(facts: Facts) -> Link:
    """The link that these keys describe.

    An `InputError` has the key at fault as its `field`, or else names that key before any other.
    """
    for key in "code", "k":
        with concerning(key):
            if key not in facts:
                raise InputError(
                    'it is missing. A link needs lines such as code = "7,5" and k = 64'
                )
    k = whole_number(facts["k"], "k", 1, MAX_K)
    code = _code(facts, k)
    crc = _crc(facts) if "crc" in facts else None
    m = crc.degree if crc else 0
    layout = {key: facts[key] for key in _LAYOUT if key in facts}
    if "bitorder" in layout and facts.get("packing", own_order(crc)) != own_order(crc):
        # Such a CRC reads the bits as they are sent, so the frame has this order already.
        one_of(layout.pop("bitorder"), "bitorder", [facts["packing"]])
    named: Facts = {"parity": range(k, k + m), "zero": [None]}
    for key in _INDICES:
        with concerning(key):
            if isinstance(value := layout.get(key), str):
                layout[key] = read_indices(value, named if key == "order" else {}, MAX_K)
            elif isinstance(value, int):  # Only `covered` may be a number.
                layout[key] = range(whole_number(value, key, 1, k))
    if "part_bits" in facts or "part" in facts:
        link = _shared_block(facts, code, crc, k)
    else:
        link = Link(code, crc, k, **layout)
    with concerning("sent_bits"):
        if "sent_bits" in facts and (sent := _sent(facts, link)):
            return Link(code, crc, k, sent=sent, **layout)
    return link


def link_facts(link: Link) -> Facts:
    """The keys that describe `link`."""
    facts: Facts = {"code": link.code.arguments(), "k": link.k}
    if link.code.is_named_ccsds and link.code == ConvCode("CCSDS"):
        facts["code"] = "CCSDS"
    if link.crc:
        facts["crc"] = str(link.crc)
    if isinstance(link, SharedBlock):
        return facts | {"part_bits": link.k // link.parts, "part": link.judged}
    facts |= link.arguments()
    if "order" in facts:
        facts["order"] = _order_entries(facts["order"], link)
    for key in facts.keys() & _INDICES:
        facts[key] = " ".join(index_words(facts[key]))
    return facts


def toml_text(facts: Facts) -> str:
    """A link file of these keys."""
    facts = facts | _STAMP
    return "".join(f"{key} = {_toml(facts[key])}\n" for key in _KEYS if key in facts)


def _toml(value: object) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{key if key.isidentifier() else _toml(key)} = {_toml(value[key])}" for key in value
        )
        return f"{{ {', '.join(pairs)} }}"
    # JSON's strings, numbers and lists are TOML's, except that it leaves DEL as it is.
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", r"\u007f")


def _order_entries(order: tuple[tuple[int, ...], ...], link: Link) -> list[int | str]:
    """With the word "parity" where it fits, since that serves a CRC of any degree."""
    entries = [bits[0] if len(bits) == 1 else "+".join(map(str, bits)) or "zero" for bits in order]
    if link.k in entries:
        first = entries.index(link.k)
        place = slice(first, first + link.m)
        if entries[place] == [*range(link.k, link.k + link.m)]:
            entries[place] = ["parity"]
    return entries


def _code(facts: Facts, k: int) -> ConvCode:
    given = facts["code"] if isinstance(facts["code"], dict) else {"generators": facts["code"]}
    for key in given:
        _require_known(key, _CODE_KEYS)
    given.setdefault("generators", None)
    with concerning("code"):
        code = ConvCode(**given)
    if not (puncture := facts.get("lengths", {}).get(str(k), facts.get("puncture"))):
        return code
    with concerning("lengths" if "lengths" in facts else "puncture"):
        if code.puncture:
            raise InputError("the code is punctured already: give the pattern once")
        if isinstance(puncture, str) and not set(puncture) & set("/,;["):
            puncture = "".join(read_runs(puncture, list, MAX_K))
        return ConvCode(**given | {"puncture": puncture})


def _crc(facts: Facts) -> CRC:
    with concerning("crc"):
        crc = CRC(facts["crc"])
    crc = CRC(crc, init=facts.get("init"))
    mask = whole_number(facts.get("mask", 0), "mask", 0, 2**crc.degree - 1)
    if "masked_by" in facts:
        return CRC(crc, xor_out=crc.xor_out ^ mask)
    if mask not in (0, crc.xor_out):
        raise InputError(
            f"leave out `mask`, as {facts['name']} adds no identity to its parity. Or give `crc` "
            "an xor_out"
        )
    return crc


def _shared_block(facts: Facts, code: ConvCode, crc: CRC | None, k: int) -> Link:
    if "part_bits" not in facts:
        raise InputError(f"a frame of {facts['name']} has one CRC: leave out `part`")
    parts, rest = divmod(k, whole_number(facts["part_bits"], "part_bits", 1))
    if rest or parts < 2 or not crc or {*_LAYOUT, "rate_matched"} & set(facts):
        raise InputError(
            f"part_bits must divide k = {k} into several messages, and takes a crc but none of "
            f"{', '.join(_LAYOUT)}"
        )
    judged = whole_number(facts.get("part", parts - 1), "part", 0, parts - 1)
    return SharedBlock(code, crc, k, parts, judged)


def _sent(facts: Facts, link: Link) -> list[int] | None:
    """The outputs that make up `sent_bits`, unless `link` sends them as it is."""
    size = whole_number(facts["sent_bits"], "sent_bits")
    if facts.get("rate_matched") and "sent" not in facts:
        if link.code.outputs != 3 or link.code.puncture:
            raise InputError("LTE's rate matcher takes an unpunctured code with three outputs")
        return _rate_matched(
            link.code.steps(link.n), whole_number(size, "sent_bits", link.k, MAX_K)
        )
    if link.stream and "sent" not in facts and size == link.frame.own_bits:
        return list(range(size))
    if size != link.sent_bits:
        raise InputError(
            f"{facts['name']} has no rate matcher, and sends {link.sent_bits} bits for "
            f"k = {link.k}: leave out `sent_bits`"
        )
    return None


def _rate_matched(n: int, sent_bits: int) -> list[int]:
    """LTE's circular buffer: three streams of n bits, each read by columns from rows of 32."""
    padding = -n % 32
    columns = [gf2.reverse(column, 5) ^ 1 for column in range(32)]
    stages = [t for column in columns for t in range(column - padding, n, 32) if t >= 0]
    return [3 * stages[j % n] + j // n % 3 for j in range(sent_bits)]
