import csv
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pytest

import ccrc_lib as cc
import plain
from ccrc_lib.model import gf2

REFERENCE = defaultdict(list)
with (Path(__file__).parents[1] / "data/event_spectra.csv").open() as file:
    for row in csv.DictReader(file):
        REFERENCE[row["generators"], row["puncture"] or None].append(row)


@pytest.mark.parametrize(("generators", "puncture"), REFERENCE)
def test_reference_spectra(generators, puncture):
    rows = [row for row in REFERENCE[generators, puncture] if int(row["events"])]
    spectrum = cc.event_spectrum(cc.ConvCode(generators, puncture), int(rows[-1]["d"]))
    assert spectrum.dfree == int(rows[0]["d"])
    assert spectrum.counts == {int(row["d"]): int(row["events"]) for row in rows}
    assert spectrum.bit_weights == {int(row["d"]): int(row["bit_weight"]) for row in rows}


def test_counts_pass_64_bits():
    # T(D, N) = D^5 N / (1 - 2 D N) for (7,5).
    spectrum = cc.event_spectrum("7,5", 105)
    assert (spectrum.counts[105], spectrum.bit_weights[105]) == (2**100, 101 * 2**100)


def walk_events(code, depth):
    paths = [(phase, 0, 0, 0, 0, (1,)) for phase in range(code.period)]
    while paths:
        phase, state, length, weight, pattern, choices = paths.pop()
        for bit in choices:
            after, outputs = plain.step(code, state, bit)
            heavier = weight + sum(plain.kept(code, phase + length, outputs))
            if heavier <= depth and after:
                paths.append((phase, after, length + 1, heavier, 2 * pattern + bit, (0, 1)))
            elif heavier <= depth:
                yield heavier, length + 1, phase, 2 * pattern + bit


@pytest.mark.parametrize("seed", range(40))
def test_events_match_a_plain_walk(seed):
    code = plain.random_link(np.random.default_rng(seed), 9, 0).code
    depth = cc.free_distance(code) + 3
    events = sorted(walk_events(code, depth))
    assert cc.error_events(code, depth) == events
    spectrum, ones = cc.event_spectrum(code, depth), Counter()
    for distance, _, _, pattern in events:
        ones[distance] += pattern.bit_count()
    assert spectrum.dfree == events[0][0]
    assert (spectrum.counts, spectrum.bit_weights) == (Counter(e[0] for e in events), ones)


def test_a_common_factor_is_what_makes_a_code_catastrophic():
    for first in range(9, 16, 2):
        for second in range(1, 16):
            code = cc.ConvCode.from_ints([first, second])
            assert cc.is_catastrophic(code) == (gf2.gcd(first, second) != 1)


def test_puncturing_that_makes_a_code_catastrophic_is_named():
    with pytest.raises(cc.CatastrophicCodeError, match="puncturing pattern"):
        cc.event_spectrum(cc.ConvCode("7,5", puncture="1,0"), 10)


def test_hopeless_requests_are_refused():
    with pytest.raises(cc.BudgetError, match="would fit"):
        cc.event_spectrum("133,171", 10**8)
    with pytest.raises(cc.BudgetError, match="would fit"):
        cc.error_events("133,171", 60)
