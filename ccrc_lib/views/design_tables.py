"""The tables of a CRC design."""

from collections.abc import Mapping

import pandas as pd

from ccrc_lib.bounds.union import UndetectedBound
from ccrc_lib.model.crc import CRC
from ccrc_lib.model.link import Link, covered_bits
from ccrc_lib.rates.undetected import UndetectedRate
from ccrc_lib.reports.gains import rate_text
from ccrc_lib.search.result import Design
from ccrc_lib.spectrum.hamming import hamming_text
from ccrc_lib.views.primer.coding import bit_text


def passing_codewords(code: str, k: int, degree: int) -> pd.DataFrame:
    """Every non-zero codeword that passes each CRC of a degree, for links of a few bits."""
    rows = []
    for koopman in range(1 << degree - 1, 1 << degree):
        crc = CRC.from_koopman(koopman)
        for number in range(1, 1 << k):
            bits = f"{number:0{k}b}"
            codeword = Link(code, crc, k).encode(bits)
            rows.append(
                (str(crc), bit_text(crc.append(bits)), bit_text(codeword), int(codeword.sum()))
            )
    return pd.DataFrame(rows, columns=["CRC", "message with its CRC", "codeword", "distance"])


def podium(design: Design) -> pd.DataFrame:
    """The winner and its runners-up, in rank order."""
    rows = [
        {
            "Koopman": f"0x{each.crc.koopman:X}",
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
        product, union = (bound.at(bound.snr_db, kind) for kind in ("product", "union"))
        rows.append(
            {
                "CRC": name,
                "dmin": min(bound.spectrum.counts, default=f"> {bound.max_distance}"),
                "counted to": bound.max_distance,
                "product, counted": product.counted,
                "tail": bound.tail,
                "product bound": product.upper,
                "union bound": union.upper,
            }
        )
    return pd.DataFrame(rows)


def estimates_table(rates: Mapping[str, UndetectedRate]) -> pd.DataFrame:
    """Each CRC's estimated rate behind a Viterbi decoder, with what it guarantees by itself."""
    rows = []
    for name, rate in rates.items():
        link = rate.bound.spectrum.link
        assert link.crc is not None
        rows.append(
            {
                "CRC": name,
                "estimated rate": rate_text(rate),
                "95% interval": f"{rate.low:.1e} to {rate.high:.1e}",
                "proven bound": rate.upper,
                "Hamming distance": hamming_text(link.crc, covered_bits(link)),
            }
        )
    return pd.DataFrame(rows)
