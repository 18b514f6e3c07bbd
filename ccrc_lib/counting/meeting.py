"""Join half-paths whose CRC residues agree: those make the undetectable codewords.

Forward, a node's residue is its message so far modulo p(x). Backward, it is the residue that a
message must have reached for the rest to bring it to zero. Each costs one shift of its parent's,
and a hash table pairs them, so no whole codeword that the CRC detects is ever formed.
Where a tail-biting path crosses the frame's end, the power of x jumps by the frame's length.
"""

from collections.abc import Iterator

import numpy as np

from ccrc_lib.counting.events import free_distance
from ccrc_lib.counting.halves import ANY_NODE, FRAME_END, NOTHING, Cut, Halves
from ccrc_lib.runtime.jit import Array, kernel

_MATCHES_AT_ONCE = 1 << 18
_NODES_AT_ONCE = 1 << 22


def all_matches(cut: Cut, trees: Halves, full: int) -> Iterator[Array]:
    """Rows (forward node, backward node, 0), in batches, for the polynomial `full`."""
    crc = (np.uint64(full >> 1), full.bit_length() - 1, _jump_length(cut))
    residues, table, out = _workspace(trees)
    _index(trees.backward, *crc, residues, table)
    fixed = (*trees, *crc, cut.depth, residues, table)
    start = 0
    while start < len(trees.forward):
        stop = min(len(trees.forward), start + _NODES_AT_ONCE)
        start, found = _probe(*fixed, start, stop, out, 0)
        yield out[:found].copy()


def some_matches(cut: Cut, trees: Halves, koopmans: Array, degree: int) -> Iterator[Array]:
    """Rows (forward node, backward node, index in `koopmans`). A very long list is cut short."""
    residues, table, out = _workspace(trees)
    at_once = 1 + _NODES_AT_ONCE // len(residues)
    start = 0
    while start < len(koopmans):
        crcs = (koopmans[: start + at_once], degree, _jump_length(cut))
        fixed = (*trees, *crcs, cut.depth, residues, table)
        start, found = _probe_each(*fixed, start, out)
        yield out[:found].copy()


def describe(cut: Cut, trees: Halves, matches: Array) -> tuple[Array, Array, Array]:
    """Each match's event distances padded with -1, its number of gaps, and its spare stages."""
    width = 2 + min(cut.depth // free_distance(cut.part.code), cut.part.stages // 2)
    return _describe(*trees, matches, width, cut.part.code.trellis.states)


def _jump_length(cut: Cut) -> int:
    return cut.part.stages if cut.part.kind == "wrap" else 0


def _workspace(trees: Halves) -> tuple[Array, Array, Array]:
    """Residues of both trees; a link for each backward node, then the buckets; the matches."""
    nodes = len(trees.backward)
    # An almost empty table keeps the probe's branch predictable, while it fits in the cache.
    buckets = 1 << max(nodes, min(8 * nodes, 1 << 17), 2).bit_length()
    return (
        np.empty(nodes + len(trees.forward), np.uint64),
        np.empty(nodes + buckets, np.int32),
        np.empty((_MATCHES_AT_ONCE + nodes, 3), np.int32),
    )


@kernel
def _bucket(residue: np.uint64, cell: np.int32, buckets: int) -> np.uint64:
    key = residue ^ np.uint64(cell) * np.uint64(0xD6E8FEB86659FD93)
    mixed = key * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)
    return mixed * np.uint64(buckets) >> np.uint64(32)


@kernel
def _over_x(residue: np.uint64, koopman: np.uint64) -> np.uint64:
    return residue >> np.uint64(1) ^ koopman * (residue & np.uint64(1))


@kernel
def _times_x(residue: np.uint64, koopman: np.uint64, degree: int) -> np.uint64:
    carry = residue >> np.uint64(max(degree - 1, 0))
    return (residue ^ koopman * carry) << np.uint64(1) | carry


@kernel
def _scaled(residue: np.uint64, scale: np.uint64, koopman: np.uint64, degree: int) -> np.uint64:
    """Montgomery's product, residue * scale / x^degree, which never needs a 65th bit."""
    product = np.uint64(0)
    for bit in range(degree):
        product = _over_x(product ^ scale * (residue >> np.uint64(bit) & np.uint64(1)), koopman)
    return product


@kernel
def _scale(power: int, koopman: np.uint64, degree: int) -> np.uint64:
    """The scale that multiplies by x^power."""
    scale = _times_x(np.uint64(1) << np.uint64(max(degree - 1, 0)), koopman, degree)
    square = _times_x(scale, koopman, degree) if power > 0 else _over_x(scale, koopman)
    power = abs(power)
    while power:
        if power & 1:
            scale = _scaled(scale, square, koopman, degree)
        square, power = _scaled(square, square, koopman, degree), power >> 1
    return scale


@kernel
def _index(
    backward: Array, koopman: np.uint64, degree: int, jump: int, residues: Array, table: Array
) -> None:
    heads, scale = table[len(backward) :], _scale(jump, koopman, degree)
    heads[:] = -1
    for index in range(len(backward)):
        node, residue = backward[index], np.uint64(0)
        if node.parent >= 0 and degree:
            later = residues[np.uint32(node.parent)]
            if node.bit == FRAME_END:
                residue = _scaled(later, scale, koopman, degree)
            else:
                residue = _over_x(later ^ np.uint64(node.bit), koopman)
        residues[index] = residue
        if node.joins == ANY_NODE or (node.joins and residue == 0):
            bucket = _bucket(residue, node.cell, len(heads))
            table[index], heads[bucket] = heads[bucket], index


@kernel
def _probe(
    forward: Array,
    backward: Array,
    koopman: np.uint64,
    degree: int,
    jump: int,
    depth: int,
    residues: Array,
    table: Array,
    start: int,
    stop: int,
    out: Array,
    found: int,
) -> tuple[int, int]:
    """Add the matches of forward nodes `start` to `stop`; return where it stopped, and the rows."""
    heads, own = table[len(backward) :], residues[len(backward) :]
    scale = _scale(-jump, koopman, degree)
    for index in range(start, stop):
        node, residue = forward[index], np.uint64(0)
        if node.parent >= 0 and degree:
            earlier = own[np.uint32(node.parent)]
            if node.bit == FRAME_END:
                residue = _scaled(earlier, scale, koopman, degree)
            else:
                residue = _times_x(earlier, koopman, degree) ^ np.uint64(node.bit)
        own[index] = residue
        link = heads[_bucket(residue, node.cell, len(heads))] | -(node.joins == NOTHING)
        while link >= 0:
            if residues[link] == residue:
                other = backward[link]
                if (
                    other.cell == node.cell
                    and node.weight + other.weight <= depth
                    and other.time >= node.time
                    and (other.joins == ANY_NODE or node.parent < 0)
                ):
                    out[found, 0], out[found, 1], out[found, 2] = index, link, 0
                    found += 1
            link = table[link]
        if found >= _MATCHES_AT_ONCE:
            return index + 1, found
    return stop, found


@kernel
def _probe_each(
    forward: Array,
    backward: Array,
    koopmans: Array,
    degree: int,
    jump: int,
    depth: int,
    residues: Array,
    table: Array,
    start: int,
    out: Array,
) -> tuple[int, int]:
    found, first = np.int64(0), np.int64(0)
    while start < len(koopmans) and found < _MATCHES_AT_ONCE // 2:
        koopman, before = np.uint64(koopmans[start]), found
        _index(backward, koopman, degree, jump, residues, table)
        _, found = _probe(  # type: ignore[assignment]
            forward, backward, koopman, degree, jump, depth, residues, table,
            first, len(forward), out, found,  # type: ignore[arg-type]
        )  # fmt: skip
        out[before:found, 2] = start
        start += 1
    return start, int(found)


@kernel
def _describe(
    forward: Array, backward: Array, matches: Array, width: int, states: int
) -> tuple[Array, Array, Array]:
    events = np.full((len(matches), width), -1, np.int16)
    gaps, spare = np.empty(len(matches), np.int64), np.empty(len(matches), np.int64)
    for row in range(len(matches)):
        count = across = 0
        for side in range(2):
            nodes = backward if side else forward
            node = nodes[matches[row, side]]
            closed, weight = node.closed, node.weight
            across += weight - (nodes[closed].weight if closed >= 0 else 0)
            while closed >= 0:
                weight = nodes[closed].weight
                closed = nodes[nodes[closed].parent].closed
                events[row, count] = weight - (nodes[closed].weight if closed >= 0 else 0)
                count += 1
        if node.cell & (states - 1):
            events[row, count] = across
            count += 1
        gaps[row] = count - 1
        spare[row] = node.time - forward[matches[row, 0]].time
    return events, gaps, spare
