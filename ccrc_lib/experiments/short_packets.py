"""Short codes beside the finite-length limits: their frames, simulation and stored results."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ccrc_lib.decoding.list_decoder import list_decode
from ccrc_lib.experiments.stored import read_stored
from ccrc_lib.model.channel import transmit
from ccrc_lib.model.code import ConvCode
from ccrc_lib.model.crc import placeholder_crc
from ccrc_lib.model.link import Link
from ccrc_lib.model.snr import ebn0_offset_db

# Batches double from the first, up to a limit on memory. The seeded rows depend on both.
_FIRST_BATCH = 250
_BITS_AT_ONCE = 1 << 21

PUBLISHED_SHORT_LINK = Link(
    ConvCode("561,753", "1101101111110111111,1111111111011110110", termination="tail-biting"),
    "full:0x1565",
    k=64,
)
"""From GitHub UCLA-Communications-Systems-Lab/elf-tbcc-spectrum, k64n128v8.yaml."""


def stored_short_packets(name: str) -> pd.DataFrame:
    """The stored run of this name: bound, lists, gaps or contest."""
    return read_stored(f"short_{name}.csv")


def fitted_link(code: ConvCode, degree: int, n: int, k: int) -> Link:
    """A frame of `n` sent bits, by leaving out or repeating evenly spread outputs.

    Its CRC only holds the place of one that is still to be designed.
    """
    crc = placeholder_crc(degree) if degree else None
    outputs = code.sent_bits(k + degree)
    return Link(code, crc, k, sent=None if n == outputs else [j * outputs // n for j in range(n)])


def list_runs(link: Link, ebn0_db: ArrayLike, frames: int, seed: int) -> pd.DataFrame:
    """At each point, up to `frames` frames or 100 errors, with a list of 256 times 2^m paths."""
    # Not `simulate`, whose draws differ: copied notebooks check against these seeded rows.
    rng = np.random.default_rng(seed)
    rows = []
    list_size = min(256 << link.m, 1 << 20)
    for ebn0 in np.ravel(ebn0_db).tolist():
        sent = errors = erasures = paths = 0
        while sent < frames and errors < 100:
            batch = min(
                frames - sent, max(_FIRST_BATCH, min(sent, _BITS_AT_ONCE // link.sent_bits))
            )
            bits = rng.integers(0, 2, (batch, link.k), np.uint8)
            llr = transmit(link.encode(bits), snr_db=ebn0 + ebn0_offset_db(link), seed=rng)
            found = list_decode(link, llr, list_size, workers=1)
            errors += int(((found.bits != bits).any(axis=1) | ~found.passed).sum())
            sent += batch
            paths += int(found.tried.sum())
            erasures += int((~found.passed).sum())
        rows.append((ebn0, list_size, sent, errors, erasures, paths / sent))
    names = ["ebn0_db", "list_size", "frames", "errors", "erasures", "mean_list"]
    return pd.DataFrame(rows, columns=names)
