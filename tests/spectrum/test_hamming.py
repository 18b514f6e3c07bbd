import csv
import itertools
from pathlib import Path

import numpy as np
import pytest

import ccrc_lib as cc
from ccrc_lib import gf2
from ccrc_lib.runtime.progress import watching
from ccrc_lib.spectrum import hamming, listing
from ccrc_lib.spectrum.hamming import hamming_distances, hamming_text

with (Path(__file__).parents[1] / "data" / "hamming_distance.csv").open() as file:
    BREAK_POINTS = list(csv.DictReader(file))


def by_multiples(full, k):
    return min(gf2.multiply(full, factor).bit_count() for factor in range(1, 1 << k, 2))


def by_flips(full, k):
    """Widen the set of syndromes that so many flips can make, one position at a time."""
    fewest, least = {0: 0}, full.bit_count()
    for position in range(k + gf2.degree(full)):
        residue = gf2.remainder(1 << position, full)
        least = min(least, fewest.get(residue, least) + 1)
        for syndrome, flips in list(fewest.items()):
            fewest[syndrome ^ residue] = min(fewest.get(syndrome ^ residue, 99), flips + 1)
    return least


@pytest.mark.parametrize(
    "row", BREAK_POINTS, ids=lambda row: f"{row['full']}-{row['hamming_distance']}"
)
def test_koopmans_break_points_from_both_sides(row):
    crc, k = cc.CRC.from_full(int(row["full"], 16)), int(row["max_data_bits"])
    assert cc.hamming_distance(crc, k) >= int(row["hamming_distance"])
    assert cc.hamming_distance(crc, k + 1) < int(row["hamming_distance"])


@pytest.mark.parametrize(
    ("degree", "k"), [*itertools.product(range(1, 8), [1, 2, 5, 11, 26, 57, 121])]
)
def test_every_small_polynomial(degree, k):
    koopmans = range(1 << degree - 1, 1 << degree)
    expected = np.array([by_flips(2 * koopman + 1, k) for koopman in koopmans])
    for cap in (1, 3, 4, 65):
        assert np.array_equal(hamming_distances(koopmans, k, cap), np.minimum(expected, cap))


@pytest.mark.parametrize("listing_seconds", [1e-30, 1e30])
def test_each_method_alone_meets_the_list_of_multiples(monkeypatch, listing_seconds):
    monkeypatch.setattr(hamming, "MESSAGE_SECONDS", listing_seconds)
    monkeypatch.setattr(hamming, "_LIST_SECONDS", listing_seconds)
    monkeypatch.setattr(listing, "_BITS_AT_ONCE", 10)
    rng = np.random.default_rng(0)
    for degree, k in itertools.product([12, 16, 21], [1, 3, 11]):
        koopmans = rng.integers(1 << degree - 1, 1 << degree, 12).tolist()
        expected = [by_multiples(2 * koopman + 1, k) for koopman in koopmans]
        assert hamming_distances(koopmans, k).tolist() == expected


def test_degree_64():
    crc = cc.CRC("CRC-64/XZ")
    assert cc.hamming_distance(crc, 12) == by_multiples(crc.full, 12)
    assert cc.hamming_distance("x^64+x^4+x^3+x+1", 1000) == 5
    sparse_multiple = cc.CRC.from_full(gf2.divide(1 << 66 | 1, 0b111)[0])
    assert cc.hamming_distance(sparse_multiple, 10**15) == 2


def test_past_the_budget_it_says_what_is_known():
    with pytest.raises(cc.BudgetError, match=r"degree 64 at k = 300 .* It is at least \d"):
        cc.hamming_distance("CRC-64/XZ", 300, budget=1)
    with pytest.raises(cc.BudgetError, match="MB"):
        cc.hamming_distance("CRC-32/ISO-HDLC", 2000, budget=cc.Budget(megabytes=0.01))
    assert hamming_text(cc.CRC("CRC-64/XZ"), 300, budget=1) == "at least 6"
    assert hamming_text(cc.CRC("CRC-32/ISO-HDLC"), 268) == "6"


@pytest.mark.parametrize("k", [0, -1, 2.5, "8", None, True])
def test_a_bad_length_is_refused(k):
    with pytest.raises(cc.InputError, match="k must be"):
        cc.hamming_distance("x^3+x+1", k)


def test_a_distance_that_is_out_of_reach_is_refused_before_the_long_searches():
    weights = []
    with watching(lambda label, _: weights.append(label)), pytest.raises(cc.BudgetError):
        cc.hamming_distance("CRC-64/XZ", 10**5, budget=100)
    assert weights[-1] == "Hamming distance: weight 4"
