import json
from collections import Counter
from math import comb
from pathlib import Path

import numpy as np
import pytest

import ccrc_lib as cc
import plain
from ccrc_lib import gf2
from ccrc_lib.spectrum.codewords import count_shapes
from ccrc_lib.spectrum.exclusion import exclude, gap_period
from ccrc_lib.spectrum.halves import Cut
from ccrc_lib.spectrum.parts import frame_parts

REFERENCE = json.loads((Path(__file__).parents[1] / "data/undetected_spectra.json").read_text())


@pytest.mark.parametrize("method", ["exclusion", "construction", "auto"])
@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: f"{row['code']}-{row['k']}")
def test_reference_spectra(row, method):
    link = cc.Link(cc.ConvCode(**row["code"]), cc.CRC.from_full(row["full"]), row["k"])
    counts = cc.undetected_spectrum(link, row["depth"], method).counts
    assert counts == {int(d): count for d, count in row["counts"].items()}


@pytest.mark.parametrize("seed", range(120))
def test_every_method_finds_the_codewords_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    link = plain.random_link(rng, max_k=8, max_degree=5)
    depth = int(rng.integers(0, link.sent_bits + 3))
    shapes = {s: n for s, n in plain.brute_force_shapes(link).items() if sum(s) <= depth}
    counts = Counter()
    for shape, count in shapes.items():
        counts[sum(shape)] += count
    for method in ("exclusion", "construction", "listing"):
        spectrum = cc.undetected_spectrum(link, depth, method)
        assert (spectrum.counts, spectrum.shapes) == (counts, shapes)
        assert spectrum.dmin == min(counts, default=None)


@pytest.mark.parametrize("seed", range(40))
def test_any_split_gives_the_same_shapes(seed):
    link = plain.random_link(np.random.default_rng([1, seed]), max_k=9, max_degree=3)
    full, depth = link.crc.full if link.crc else 1, link.sent_bits // 2
    expected = {s: n for s, n in plain.brute_force_shapes(link).items() if sum(s) <= depth}
    for split in range(1, depth + 1, 2):
        parts = [part for group in frame_parts(link.frame, False) for part in group]
        cuts = [Cut(part, depth, split, gap_period(part, full)) for part in parts]
        crc = np.array([full >> 1], np.uint64)
        batches = (batch for cut in cuts for batch, _ in exclude(cut, crc, link.m))
        assert count_shapes(batches)[0] == expected


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_longer_frames_match_a_dynamic_program(seed):
    link = plain.random_link(np.random.default_rng([2, seed]), 50, 4, max_memory=3)
    depth = 3 * cc.free_distance(link.code) + 1
    expected = plain.dynamic_program(link, depth)
    for method in ("exclusion", "construction"):
        assert cc.undetected_spectrum(link, depth, method).counts == expected


@pytest.mark.parametrize("seed", range(30))
def test_single_patterns_are_the_events_that_the_crc_divides(seed):
    link = plain.random_link(np.random.default_rng([3, seed]), 20, 4)
    depth, full = cc.free_distance(link.code) + 4, link.crc.full if link.crc else 1
    events = cc.error_events(link.code, depth)
    expected = Counter(e.distance for e in events if gf2.remainder(e.pattern, full) == 0)
    for method in ("exclusion", "construction"):
        assert cc.undetected_spectrum(link, depth, method).single_patterns == expected


def test_counts_stay_exact_beyond_64_bits():
    # (3,2) has one event at each distance d >= 3, of d - 1 stages, so s events of total distance
    # d can be chosen in C(d - 2s - 1, s - 1) ways and placed in C(N - d + 2s, s).
    link, depth = cc.Link("3,2", None, 3000), 27
    expected = {
        d: sum(
            comb(d - 2 * s - 1, s - 1) * comb(link.stages - d + 2 * s, s)
            for s in range(1, d // 3 + 1)
        )
        for d in range(3, depth + 1)
    }
    assert expected[depth] > 2**80
    for method in ("exclusion", "construction"):
        assert cc.undetected_spectrum(link, depth, method).counts == expected


@pytest.mark.parametrize("crc", ["x^24+x^7+x^2+x+1", "x^33+x^13+1", "x^63+x+1", "x^64+x^63+x+1"])
@pytest.mark.parametrize("termination", ["zero", "tail-biting"])
def test_exclusion_holds_at_high_degrees(crc, termination):
    link = cc.Link(cc.ConvCode("7,5", termination=termination), crc, 8)
    listed = cc.undetected_spectrum(link, 18, "listing")
    assert listed.shapes
    assert cc.undetected_spectrum(link, 18, "exclusion").shapes == listed.shapes


def test_the_default_depth_passes_dmin():
    spectrum = cc.undetected_spectrum(cc.Link("133,171", "koopman:0xA001", 1024))
    assert (spectrum.dmin, spectrum.counts[20], spectrum.max_distance) == (20, 4213, 24)
    assert Counter(spectrum.singles) + Counter(spectrum.multiples) == spectrum.counts


def test_up_to_counts_what_it_lacks():
    link = cc.Link("7,5", "x^3+x+1", 12)
    shallow, deep = (cc.undetected_spectrum(link, depth) for depth in (7, 12))
    assert (shallow.up_to(12), deep.up_to(7)) == (deep, shallow)
    assert shallow.up_to(12).counts == plain.dynamic_program(link, 12)
    assert sum(shallow.up_to(12).counts.values()) - sum(shallow.counts.values()) == 285
    large = cc.Link("133,171", "CRC-32/ISO-HDLC", 1024)
    with pytest.raises(cc.BudgetError):
        cc.undetected_spectrum(large, 10, budget=0.05).up_to(200)


@pytest.mark.parametrize("method", ["exclusion", "construction", "listing"])
def test_a_codeword_that_sends_nothing_has_distance_zero(method):
    link = cc.Link("7,5", "x+1", 8, sent=range(0, 22, 3))
    spectrum = cc.undetected_spectrum(link, method=method)
    assert (spectrum.dmin, spectrum.counts[0], spectrum.summary()["dmin"]) == (0, 1, "0")


def test_a_refusal_names_a_depth_that_fits():
    link = cc.Link("133,171", "CRC-32/ISO-HDLC", 1024)
    with pytest.raises(cc.BudgetError, match=r"max_distance=\d+ would fit") as refusal:
        cc.undetected_spectrum(link, 200, budget=0.05)
    depth = int(str(refusal.value).split("max_distance=")[2].split()[0])
    assert cc.undetected_spectrum(link, depth, budget=0.05).dmin is None
    with pytest.raises(cc.BudgetError):
        cc.undetected_spectrum(link, depth + 1, budget=0.05)


def test_a_short_frame_is_counted_to_any_depth():
    spectrum = cc.undetected_spectrum(cc.Link("133,171", "CRC-32/ISO-HDLC", 10), 200)
    assert sum(spectrum.counts.values()) == 2**10 - 1


def test_codes_that_cannot_be_analysed_are_refused_with_the_reason():
    with pytest.raises(cc.CatastrophicCodeError, match="catastrophic"):
        cc.undetected_spectrum(cc.Link("6,5", "x^3+x+1", 10), 10)
    with pytest.raises(cc.InputError, match="truncated"):
        cc.undetected_spectrum(cc.Link(cc.ConvCode("7,5", termination="truncated"), None, 10), 10)
