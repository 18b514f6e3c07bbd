"""The tables of a CRC design."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ccrc_lib.bounds.union import UndetectedBound
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link
from ccrc_lib.rates.undetected import UndetectedRate
from ccrc_lib.reports.gains import interval_text, rate_text
from ccrc_lib.reports.side import Side, koopman_text
from ccrc_lib.search.result import Design
from ccrc_lib.views.primer.coding import all_messages, bit_text


def passing_codewords(code: str, k: int, degree: int) -> pd.DataFrame:
    """Every non-zero codeword that passes each CRC of a degree, for links of a few bits."""
    rows = []
    for koopman in range(1 << degree - 1, 1 << degree):
        crc = CRC.from_koopman(koopman)
        for bits in all_messages(k)[1:]:
            codeword = Link(code, crc, k).encode(bits)
            rows.append(
                {
                    "CRC": str(crc),
                    "message with its CRC": bit_text(crc.append(bits)),
                    "codeword": bit_text(codeword),
                    "distance": np.count_nonzero(codeword),
                }
            )
    return pd.DataFrame(rows)


def podium(design: Design) -> pd.DataFrame:
    """The winner and its runners-up, in rank order."""
    rows = [
        {
            "Koopman": koopman_text(each.crc),
            "dmin": each.dmin,
            "count": each.count,
            "counted bound": each.product,
            "with its tail": each.upper,
            "ties the winner": None if each is design else each.crc in design.ties,
        }
        for each in [design, *design.runners_up]
    ]
    return pd.DataFrame(rows).dropna(axis="columns", how="all")


def bounds_table(bounds: Mapping[str, UndetectedBound]) -> pd.DataFrame:
    """Each CRC's product and union bounds at one SNR."""
    rows = []
    for name, bound in bounds.items():
        product = bound.at(bound.snr_db, "product")
        rows.append(
            {
                "CRC": name,
                "dmin": min(bound.spectrum.counts, default=f"> {bound.max_distance}"),
                "counted to": bound.max_distance,
                "product, counted": product.counted,
                "tail": bound.tail,
                "product bound": product.upper,
                "union bound": bound.at(bound.snr_db, "union").upper,
            }
        )
    return pd.DataFrame(rows)


def estimates_table(rates: Mapping[str, UndetectedRate]) -> pd.DataFrame:
    """Each CRC's estimated rate behind a Viterbi decoder, with what it guarantees by itself."""
    return pd.DataFrame(
        {
            "CRC": name,
            "estimated rate": rate_text(rate),
            "95% interval": interval_text(rate),
            "proven bound": rate.upper,
            "Hamming distance": Side([rate.bound.spectrum.link]).hamming,
        }
        for name, rate in rates.items()
    )
