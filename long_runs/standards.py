"""The searches behind one_crc_for_all."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import ccrc_lib as cc
from ccrc_lib import gf2
from ccrc_lib.experiments.families import loss_table
from ccrc_lib.search.candidates import Candidates
from long_runs.second_count import second_count
from long_runs.store import Pieces, Row, full_form

CODE = "133,171"
K = 1024
DEGREE = 32
ORDERS = range(K + DEGREE, 1086)
FRAME_ERROR_RATE = 1e-2
FLOOR = 6  # Above the Hamming distance of both deployed CRCs on their longest member.


@cache
def irreducibles(order: int, most: int) -> list[int]:
    """Those of an odd `order`, if their degree is at most `most`, by Berlekamp's splitting."""
    degree = next((d for d in range(1, most + 1) if (2**d - 1) % order == 0), None)
    if degree is None:
        return []
    product = 1 << order | 1
    for smaller in (d for d in range(1, order) if order % d == 0):
        product = gf2.divide(product, gf2.gcd(product, 1 << smaller | 1))[0]
    pieces = [product]
    for start in range(1, order):
        if all(gf2.degree(piece) == degree for piece in pieces):
            break
        # It is its own square modulo x^order + 1, so modulo each factor it is 0 or 1.
        splitter = sum({1 << start * 2**i % order for i in range(degree)})
        parts = ((piece, gf2.gcd(piece, splitter)) for piece in pieces)
        pieces = [p for whole, part in parts for p in (part, gf2.divide(whole, part)[0]) if p > 1]
    return sorted(pieces)


def of_order(order: int, degree: int) -> list[int]:
    """Every whole polynomial of this degree and order."""
    repeats = order & -order
    odd = [d for d in range(1, order + 1, 2) if order % d == 0]
    products = [{1}, *(set[int]() for _ in range(degree))]
    for factor in [f for d in odd for f in irreducibles(d, degree)] * min(repeats, degree):
        for size in range(degree, gf2.degree(factor) - 1, -1):
            products[size] |= {gf2.multiply(p, factor) for p in products[size - gf2.degree(factor)]}
    return sorted(p for p in products[degree] if gf2.order(p, order) == order)


def standards_degree_32() -> Pieces:
    """The deployed CRCs, a sample, and the polynomials whose order is just above k + 32.

    The multiples of those form a cyclic code, so errors that are rotations of each other pass or
    fail together. The mean count is unchanged, but it is made of fewer and larger lumps, so a
    lucky polynomial might escape more of it.
    """
    searches: dict[str, Any] = {name: [name] for name in ("CRC-32/ISO-HDLC", "CRC-32/ISCSI")}
    searches["sample"] = 5000
    searches["guided"] = [cc.CRC.from_full(p) for order in ORDERS for p in of_order(order, DEGREE)]
    return {name: partial(_best_of, name, candidates) for name, candidates in searches.items()}


def _best_of(search: str, candidates: Any) -> Iterator[Row]:
    best = cc.design_crc(CODE, K, DEGREE, candidates=candidates, runners_up=0, workers=1)
    if second_count(best.link, best.dmin) != {best.dmin: best.count}:
        raise AssertionError(f"a second count of {best.crc} differs")
    names = {"search": search, "examined": best.examined, "full": full_form(best.crc)}
    yield names | {"dmin": best.dmin, "count": best.count}


def standards_wifi() -> Pieces:
    """Each code rate, on frames from an acknowledgement up. The octets leave out the check."""
    sizes = ("1/2", 10), ("1/2", 100), ("2/3", 100), ("3/4", 28), ("5/6", 10)
    links = {
        f"rate {rate}, {octets} octets": cc.Link(cc.ConvCode("802.11", rate), None, 8 * octets)
        for rate, octets in sizes
    }
    known = ["CRC-32/ISO-HDLC", "CRC-32/ISCSI", "koopman:0xBA0DC66B"]
    sample = map(cc.CRC.from_koopman, Candidates(DEGREE, 97).koopmans(range(97)).tolist())
    return _family(links, cc.CRC(known[0]), candidates=[*known, *sample], budget=600)


def standards_pdcch() -> Pieces:
    """Every polynomial, for four payload sizes from 13 to 43 bits and four aggregation levels."""
    sizes = (13, 576), (27, 72), (31, 288), (43, 144)
    links = {f"{k} bits in {e}": cc.deployed_link("LTE PDCCH", k=k, sent_bits=e) for k, e in sizes}
    return _family(links, cc.CRC("CRC-16/XMODEM"))


def _family(links: dict[str, cc.Link], deployed: cc.CRC, **options: Any) -> Pieces:
    """Every loss is against the member's own best with no floor, so that the rows compare."""
    options |= {"frame_error_rate": FRAME_ERROR_RATE, "degree": deployed.degree, "workers": 1}

    @cache
    def designed(floor: int | None) -> cc.Family:
        return cc.design_family(links.values(), min_hamming_distance=floor, **options)

    def rows(choice: str, floor: int | None = None) -> list[Row]:
        crc = deployed if choice == "deployed" else designed(floor).crc
        return loss_table(designed(None), list(links), {choice: crc}).to_dict("records")

    floors = {"deployed": None, "designed": None, f"designed, distance at least {FLOOR}": FLOOR}
    return {choice: partial(rows, choice, floor) for choice, floor in floors.items()}
