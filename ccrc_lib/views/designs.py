"""The tables of a CRC design."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link
from ccrc_lib.rates.bounds import UndetectedBound
from ccrc_lib.search.result import Design


def passing_codewords(code: str, k: int, degree: int) -> pd.DataFrame:
    """Every non-zero codeword that passes each CRC of a degree, for links of a few bits."""
    rows = []
    for koopman in range(1 << degree - 1, 1 << degree):
        crc = CRC.from_koopman(koopman)
        for number in range(1, 1 << k):
            bits = f"{number:0{k}b}"
            message, codeword = crc.append(bits), Link(code, crc, k).encode(bits)
            words = ("".join(map(str, word)) for word in (message, codeword))
            rows.append((str(crc), *words, int(codeword.sum())))
    return pd.DataFrame(rows, columns=["CRC", "message with its CRC", "codeword", "distance"])


def podium(design: Design) -> pd.DataFrame:
    """The winner and its runners-up, in rank order."""
    rows: list[dict[str, Any]] = []
    for each in [design, *design.runners_up]:
        row = {"Koopman": f"0x{each.crc.koopman:X}", "dmin": each.dmin, "count": each.count}
        counted = {} if each.product is None else {"counted bound": each.product}
        rows.append(row | counted | {"ties the winner": each.crc in design.ties if rows else None})
    return pd.DataFrame(rows)


def operating_point(bounds: Mapping[str, UndetectedBound]) -> pd.DataFrame:
    """Each CRC's product and union bounds at one SNR."""
    rows = []
    for name, bound in bounds.items():
        product, union = (bound.at(bound.snr_db, kind) for kind in ("product", "union"))
        rows.append(
            {
                "CRC": name,
                "dmin": bound.spectrum.dmin or f"> {bound.max_distance}",
                "counted to": bound.max_distance,
                "product, counted": product.counted,
                "tail": bound.tail,
                "product bound": product.upper,
                "union bound": union.upper,
            }
        )
    return pd.DataFrame(rows)
