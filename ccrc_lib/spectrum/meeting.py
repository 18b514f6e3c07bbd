"""Join half-paths whose CRC residues agree: those make the undetectable codewords.

Forward, a node's residue is its message so far modulo p(x). Backward, it is the residue that a
message must have reached for the rest to bring it to zero. Each costs one shift of its parent's,
and a hash table pairs them, so no whole codeword that the CRC detects is ever formed.
Where a tail-biting path crosses the frame's end, the power of x jumps by the frame's length.
In a frame with a layout, a residue is instead the XOR of the syndromes of a half's wrong inputs.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.spectrum.halves import ANY_NODE, FRAME_END, Cut, Halves
from ccrc_lib.spectrum.residues import MIXER, over_x, power_of_x, product, times_x

# A kernel's call ends after about so much, for the sake of memory and of interrupts.
_MATCHES_AT_ONCE = 1 << 18
_NODES_AT_ONCE = 1 << 22
# An almost empty hash table keeps the probe's branch predictable, while it fits in the cache.
_CACHED_BUCKETS = 1 << 16


class _Checks(NamedTuple):
    """What the kernels know of the CRCs.

    Attributes:
        koopmans: int64, one for each CRC.
        jump: The stages by which a path goes back where it crosses the frame's end.
        syndromes: int64 (CRCs, stages). Without a layout it is empty.
        cells_per_stage: A node's `cell` over this is its stage in a layout.
    """

    koopmans: Array
    degree: int
    jump: int
    syndromes: Array
    cells_per_stage: int


class _Table(NamedTuple):
    """A hash table of the backward nodes, by residue and cell.

    Attributes:
        heads: The last node put in each bucket.
        links: For each node, the one before it in its bucket, or -1.
        seen: A byte a bucket, with a bit for each eighth. Most probes end here, within the cache.
    """

    forward_residues: Array
    backward_residues: Array
    heads: Array
    links: Array
    seen: Array


def joined(cut: Cut, trees: Halves, koopmans: Array, degree: int) -> Iterator[Array]:
    """Rows (forward node, backward node, index in `koopmans`), in batches."""
    part = cut.part
    nodes = len(trees.backward)
    buckets = 1 << max(nodes, min(4 * nodes, _CACHED_BUCKETS)).bit_length()
    table = _Table(
        np.empty(len(trees.forward), np.int64),
        np.empty(nodes, np.int64),
        np.empty(buckets, np.int32),
        np.empty(nodes, np.int32),
        np.empty(buckets, np.uint8),
    )
    matches = np.empty((_MATCHES_AT_ONCE + nodes, 3), np.int32)
    jump = part.stages if part.kind == "wrap" and not part.layout else 0
    at_once = 1 + _NODES_AT_ONCE // (nodes + len(trees.forward) + part.period)
    for first in range(0, len(koopmans), at_once):
        some = koopmans[first : first + at_once]
        syndromes = part.layout.syndromes(some) if part.layout else np.empty((0, 0))
        checks = _Checks(
            some.view(np.int64),
            degree,
            jump,
            syndromes.view(np.int64),
            4 * part.code.trellis.states,
        )
        crc = node = 0
        while crc < len(some):
            crc, node, found = _join(trees, checks, cut.depth, table, crc, node, matches)
            yield matches[:found] + np.array([0, 0, first], np.int32)


def describe(cut: Cut, trees: Halves, matches: Array) -> tuple[Array, Array, Array]:
    """Each match's event distances padded with -1, its number of gaps, and its spare stages."""
    most = cut.part.stages // (cut.part.code.memory + 1)
    if cut.part.lightest:
        most = min(most, cut.depth // cut.part.lightest)
    events = np.full((len(matches), most + 2), -1, np.int16)
    counts = _write_events(trees, matches, cut.part.code.trellis.states, events)
    spare = trees.backward["time"][matches[:, 1]] - trees.forward["time"][matches[:, 0]]
    return events, counts - 1, spare


@kernel
def _write_residues(nodes: Array, backward: bool, checks: _Checks, crc: int, out: Array) -> None:
    """A parent comes before its children, so one sweep serves a tree."""
    koopmans, degree, jump, syndromes, cells_per_stage = checks
    koopman = koopmans[crc]
    across_the_end = power_of_x(jump if backward else -jump, koopman, degree) if jump else 1
    for index in range(len(nodes)):
        node = nodes[index]
        parent = np.uint32(node.parent)
        if node.parent < 0 or not (degree or syndromes.size):
            out[index] = 0
        elif syndromes.size:
            earlier = node if backward else nodes[parent]
            stage = np.uint32(earlier.cell) // np.uint32(cells_per_stage)
            out[index] = out[parent] ^ syndromes[crc, stage] if node.bit == 1 else out[parent]
        elif node.bit == FRAME_END:
            out[index] = product(out[parent], across_the_end, koopman, degree)
        elif backward:
            out[index] = over_x(out[parent] ^ node.bit, koopman)
        else:
            out[index] = times_x(out[parent], koopman, degree) ^ node.bit


@kernel
def _bucket(residue: int, cell: int, buckets: int) -> tuple[np.uint64, int]:
    """The bucket, and the bit in its byte of `seen`."""
    mixed = (residue ^ cell * MIXER) * MIXER
    return np.uint64(mixed >> 32 & buckets - 1), 1 << (mixed >> 29 & 7)


@kernel
def _join(
    trees: Halves, checks: _Checks, depth: int, table: _Table, crc: int, start: int, matches: Array
) -> tuple[int, int, int]:
    """Go on from a CRC and a forward node. Returns where to go on next, and the matches found."""
    forward, backward = trees
    forward_residues, backward_residues, heads, links, seen = table
    found = 0
    while crc < len(checks.koopmans):
        if not start:
            _write_residues(forward, False, checks, crc, forward_residues)
            _write_residues(backward, True, checks, crc, backward_residues)
            seen[:] = 0
            for index, residue in enumerate(backward_residues):
                node = backward[index]
                if node.joins == ANY_NODE or (node.joins and residue == 0):
                    bucket, bit = _bucket(residue, node.cell, len(heads))
                    links[index] = heads[bucket] if seen[bucket] else -1
                    heads[bucket] = index
                    seen[bucket] |= bit
        for index in range(start, len(forward)):
            node = forward[np.uint64(index)]
            residue = forward_residues[np.uint64(index)]
            bucket, bit = _bucket(residue, node.cell, len(heads))
            if not seen[bucket] & bit or not node.joins:
                continue
            link = heads[bucket]
            while link >= 0:
                other = backward[link]
                if (
                    backward_residues[link] == residue
                    and other.cell == node.cell
                    and node.weight + other.weight <= depth
                    and other.time >= node.time
                    and (other.joins == ANY_NODE or node.parent < 0)
                ):
                    matches[found] = index, np.int64(link), crc
                    found += 1
                link = links[link]
            if found >= _MATCHES_AT_ONCE:
                return crc, index + 1, found
        start = 0
        crc += 1
    return crc, start, found


@kernel
def _write_events(trees: Halves, matches: Array, states: int, events: Array) -> Array:
    """Fill each match's row with the distances of its events, and return how many each has."""
    counts = np.zeros(len(matches), np.int64)
    for row in range(len(matches)):
        across = 0  # The weight of the event in which the halves meet.
        for side, nodes in enumerate(trees):
            node = nodes[matches[row, side]]
            closed = node.closed
            across += node.weight - (nodes[closed].weight if closed >= 0 else 0)
            while closed >= 0:
                end = nodes[closed]
                closed = nodes[end.parent].closed
                events[row, counts[row]] = end.weight - (nodes[closed].weight if closed >= 0 else 0)
                counts[row] += 1
        if node.cell & states - 1:
            events[row, counts[row]] = across
            counts[row] += 1
    return counts
