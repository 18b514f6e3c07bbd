"""One CRC for a family of frames: its losses, and the stored searches."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ccrc_lib.experiments.stored import read_stored
from ccrc_lib.model.crc import CRC
from ccrc_lib.search.family import Family
from ccrc_lib.spectrum.hamming import hamming_distance


def stored_families(name: str) -> pd.DataFrame:
    """The stored search of this name: wifi, pdcch or degree_32."""
    return read_stored(f"standards_{name}.csv")


def loss_table(family: Family, members: Sequence[str], crcs: Mapping[str, CRC]) -> pd.DataFrame:
    """A row for each of `crcs` and each member, with its bound over that of the member's best."""
    rows = []
    longest = max(link.k for link in family.links)
    for choice, crc in crcs.items():
        names = choice, f"0x{crc.full:X}", hamming_distance(crc, longest)
        for member, design, loss in zip(
            members, family.designs, family.losses_of(crc), strict=True
        ):
            rows.append((*names, member, design.snr_db, loss))
    return pd.DataFrame(rows, columns=["choice", "full", "hamming", "member", "snr_db", "loss"])


def loss_summary(losses: pd.DataFrame) -> pd.DataFrame:
    """From a `loss_table`, a row for each CRC."""
    columns = {
        "polynomial": ("full", "first"),
        "Hamming distance": ("hamming", "first"),
        "median loss": ("loss", "median"),
        "worst loss": ("loss", "max"),
    }
    return losses.groupby("choice", sort=False).agg(**columns)
