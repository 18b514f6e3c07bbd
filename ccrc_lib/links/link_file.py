"""Read and write link files, as people type them and as their editors save them."""

import codecs
import re
import tomllib
from os import PathLike
from pathlib import PurePath

from ccrc_lib.links.deployed import DeployedSystem, described_system
from ccrc_lib.links.description import Facts, link_facts, toml_text
from ccrc_lib.model.link import Link, require_link
from ccrc_lib.runtime.errors import InputError, quoted
from ccrc_lib.runtime.files import user_path, writable_file, write_atomically

# Room for the longest list of indices, and soon reached in a file that is something else.
_MOST_BYTES = 1 << 28
# What word processors and web pages make of quotes and spaces.
_TYPOGRAPHY = str.maketrans("“”„‘’\u00a0\u202f\u3000", '"""\'\'   ', "\u200b\ufeff")


def load_link(path: str | PathLike[str]) -> Link:
    """The link that a TOML file describes. docs/frames.md lists its keys.

    Returns:
        The `Link` in the file at `path`. `save_link` has an example.

    Raises:
        InputError: The file cannot be read, or has a mistake. The message names its line and key.
    """
    return load_system(path).link


def save_link(link: Link, path: str | PathLike[str]) -> None:
    """Write any link as a file, which `load_link` reads back equal.

    A file that is already at `path` is replaced.

    Raises:
        InputError: `link` is no `Link`, or the file cannot be written.

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     save_link(Link("7,5", "CRC-8/SMBUS", k=16), f"{folder}/mine.toml")
    ...     load_link(f"{folder}/mine.toml").k, load_system(f"{folder}/mine.toml").name
    (16, 'mine')
    """
    write_atomically(writable_file(path, "the link file"), link_text(link))


def link_text(link: Link) -> str:
    """What `save_link` writes.

    >>> print(link_text(Link("7,5", "CRC-8/SMBUS", 16, covered=range(8))), end="")
    format = "ccrc link"
    version = 1
    code = { generators = "7,5" }
    crc = "CRC-8/SMBUS"
    k = 16
    covered = "0:8"
    """
    return toml_text(link_facts(require_link(link)))


def load_system(path: str | PathLike[str]) -> DeployedSystem:
    """`load_link`, with the file's name and notes.

    Returns:
        The link in the file at `path`, with its notes. Without a `name` key it is named after the
        file.

    Raises:
        InputError: As for `load_link`.
    """
    file = user_path(path, "the link file")
    try:
        with file.open("rb") as opened:
            return read_system(opened.read(_MOST_BYTES + 1), str(file))
    except OSError as error:
        raise InputError(f"cannot read the link file {file}: {error.strerror}") from None


def read_system(content: str | bytes, origin: str = "the link file") -> DeployedSystem:
    """`load_system` for a file's content. `origin` names it in errors, and in place of a name."""
    if len(content) > _MOST_BYTES:
        raise InputError(f"{origin} is no link file: it has over {_MOST_BYTES:,} bytes")
    text = re.sub(r"\r+\n?", "\n", content if isinstance(content, str) else _decoded(content))
    facts = _parsed(text, origin)
    name = PurePath(origin).stem
    if [*map(type, facts.values())] == [dict] and "code" not in facts:
        ((name, facts),) = facts.items()  # An entry of deployed_links.toml, with its heading.
    try:
        return described_system({"name": name} | facts)
    except InputError as error:
        named = (word for word in re.findall(r"\w+", str(error)) if word in facts)
        key = error.field or next(named, "k")
        located = InputError(f"{origin}{_line_of(key, text)}, {key}: {error}")
        located.field = key
        raise located from None


def _line_of(key: str, text: str) -> str:
    """Where a key is set: on a line of its own, as a heading, or in an inline table."""
    setting = re.compile(rf"(^|[{{,.\[])\s*['\"]?{re.escape(key)}['\"]?\s*[=.\]]")
    for find in setting.match, setting.search:
        for number, line in enumerate(text.removeprefix("\ufeff").split("\n"), 1):
            if find(line.partition("#")[0]):
                return f", line {number}"
    return ""


def _decoded(data: bytes) -> str:
    """Windows writes UTF-16 for `>` in PowerShell, and its own code page in older editors."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _parsed(text: str, origin: str) -> Facts:
    # Typographic quotes are right inside a note, so they are replaced only as a last resort.
    for attempt in text.removeprefix("\ufeff"), text.translate(_TYPOGRAPHY):
        try:
            return tomllib.loads(attempt)
        except (ValueError, RecursionError) as error:
            problem = str(error)
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", problem)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    raise InputError(
        f"{origin}, line {number}: cannot read {quoted(lines[number - 1].strip())} as TOML: "
        f'{problem}. Write each key once, as key = "text" or key = 160, and a comment after #'
    )
