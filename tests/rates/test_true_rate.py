import csv
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chisquare

import ccrc_lib as cc
import plain
from ccrc_lib import gf2
from ccrc_lib.bounds import inner_tail
from ccrc_lib.model.channel import as_channel
from ccrc_lib.rates import heavy, operating_point
from ccrc_lib.rates.passing import passing_fraction
from ccrc_lib.simulation.intervals import clopper_pearson
from ccrc_lib.simulation.trials import Trials

CHANNELS = {"soft": {}, "hard": {"decisions": "hard"}, "rayleigh": {"fading": "rayleigh"}}
with (Path(__file__).parents[1] / "data" / "true_rates.csv").open(encoding="utf-8") as file:
    TRUE_RATES = list(csv.DictReader(file))


@pytest.mark.slow
@pytest.mark.parametrize("row", TRUE_RATES, ids=lambda row: f"{row['full']}-{row['snr_db']}")
def test_it_meets_long_plain_simulations(row):
    names = ("generators", "puncture", "feedback", "termination")
    code, crc = cc.ConvCode(**{n: row[n] or None for n in names}), cc.CRC(f"full:{row['full']}")
    link = cc.Link(code, crc, int(row["n"]) - crc.degree)
    rate = cc.undetected_rate(link, snr_db=float(row["snr_db"]), **CHANNELS[row["channel"]])
    seen = int(row["undetected"])
    low, high = clopper_pearson(seen, seen / float(row["rate"]))
    assert low <= rate.high and rate.low <= high
    assert rate.low < rate.value < rate.high <= min(2.5 * rate.low, rate.upper)
    if row["frame_error_rate"]:
        assert rate.frame_error_rate == pytest.approx(float(row["frame_error_rate"]), rel=0.12)


def test_at_8_db_it_is_the_conditional_measurement():
    rate = cc.undetected_rate(cc.Link("133,171", "koopman:0x1E0F", 1024), snr_db=8)
    assert 1.1e-26 < rate.low < 1.45e-26 < rate.high < 1.8e-26 < rate.upper


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_plain_simulation_on_any_layout_and_channel(seed):
    rng = np.random.default_rng([2, seed])
    link, options = plain.random_layout(rng, 30, 4), list(CHANNELS.values())[seed % 3]
    point = {"snr_db": 2 + 2 * bool(options), **options}
    rate = cc.undetected_rate(link, budget=30, **point)
    plainly = cc.simulate(link, frames=60_000, precision="exact", workers=1, **point)
    low, high = clopper_pearson(plainly.undetected, plainly.frames, 0.999)
    assert low <= rate.high * 1.05 and rate.low <= high * 1.05
    assert rate.frame_error_rate == pytest.approx(plainly.frame_error_rate.value, rel=0.2)


@pytest.mark.parametrize("seed", range(16))
def test_heavy_errors_are_drawn_as_the_product_bound_weighs_them(seed, monkeypatch):
    monkeypatch.setattr(inner_tail, "_FLOATS_A_SPAN", 1)
    rng = np.random.default_rng([3, seed])
    link, depth, frames = plain.random_layout(rng, 6, 0, max_memory=2), seed % 4, 20_000
    shapes = {tuple(e): plain.frame_events(link, e) for e in plain.all_messages(link.n)[1:]}
    odds = {
        error: cc.pairwise_error(np.array(shape), -6).prod()
        for error, shape in shapes.items()
        if sum(shape) > depth and not np.array(error)[link.frame.known_zeros].any()
    }
    trials = heavy.HeavyErrors(link, as_channel(-6), depth, rng)
    if not odds:
        assert Trials(trials.gather, trials.log_total).run(10).hits == 0 or trials.is_plain
    elif min(map(min, shapes.values())) > 0:
        drawn = Counter(map(tuple, trials._draw(frames)))
        total = np.exp(trials.log_by_origin).sum()
        expected = frames * np.array(list(odds.values())) / total
        seen = [drawn[error] for error in odds]
        assert drawn.keys() <= odds.keys()
        both = np.append(seen, frames - sum(seen)), np.append(expected, frames - sum(expected))
        assert chisquare(*(v[both[1] > 1e-6] for v in both)).pvalue > 1e-4
    else:
        assert trials.is_plain


@pytest.mark.parametrize("options", CHANNELS.values(), ids=CHANNELS)
@pytest.mark.parametrize("wanted", [0.95, 0.3, 1e-2])
def test_a_frame_error_rate_names_the_snr_that_has_it(wanted, options):
    link = cc.Link("23,33", "x^8+x^2+x+1", 100)
    snr_db = cc.undetected_bound(link, frame_error_rate=wanted, max_distance=0, **options).snr_db
    plainly = cc.simulate(link, snr_db=snr_db, errors=2000, frames=10**6, **options)
    assert plainly.frame_error_rate.value == pytest.approx(wanted, rel=0.12)


def test_points_keep_their_shape_and_repeat_exactly():
    link, wanted = cc.Link("7,5", "x^5+x^2+1", 40), [[0.1, 1e-3], [1e-9, 1e-30]]
    rate = cc.undetected_rate(link, frame_error_rate=wanted, budget=30)
    assert rate.value.shape == rate.snr_db.shape == (2, 2)
    assert np.array_equal(rate.frame_error_rate, wanted)
    assert rate == cc.undetected_rate(link, frame_error_rate=wanted, budget=30)
    again = cc.undetected_rate(link, snr_db=rate.snr_db, seed=1, budget=30)
    np.testing.assert_allclose(again.frame_error_rate, wanted, rtol=0.15)
    np.testing.assert_allclose(again.value, rate.value, rtol=0.25)
    assert not np.array_equal(again.value, rate.value)


@pytest.mark.parametrize("snr_db", [-200, -10, 30, 200])
def test_extreme_snrs_give_ordered_values(snr_db):
    rate = cc.undetected_rate(cc.Link("7,5", "x^5+x^2+1", 200), snr_db=snr_db, budget=10)
    assert 0 <= rate.low <= rate.value <= rate.high <= rate.upper <= 1
    assert rate.value == pytest.approx(2**-5, rel=0.1) if snr_db < 0 else rate.value > 0


@pytest.mark.parametrize("snr_db", [-6, 3, 8])
def test_an_endless_budget_gives_an_estimate(snr_db):
    link = cc.Link("7,5", "x^3+x+1", 12)
    endless = cc.undetected_rate(link, snr_db=snr_db, budget=np.inf)
    usual = cc.undetected_rate(link, snr_db=snr_db)
    assert endless.low <= usual.high and usual.low <= endless.high < 1.5 * endless.low


@pytest.mark.parametrize("snr_db", [0, 3, 6])
def test_a_long_crc_on_a_short_frame_is_covered(snr_db):
    """All 255 codewords can be listed, and the law of 2^-32 says nothing of them."""
    link = cc.Link("7,5", "CRC-32/ISO-HDLC", 8)
    rate = cc.undetected_rate(link, snr_db=snr_db)
    listed = cc.estimate_undetected(link, snr_db=snr_db, frames=20_000, max_distance=84)
    assert rate.low <= listed.high and listed.low <= rate.high


@pytest.mark.parametrize(
    "point",
    [{}, {"snr_db": 3, "frame_error_rate": 0.1}]
    + [{"frame_error_rate": rate} for rate in (0, 1, 5, -1e-3, "1e-2", np.nan, [], True)],
)
def test_a_point_that_is_none_is_refused(point):
    with pytest.raises(cc.InputError, match="frame_error_rate"):
        cc.undetected_rate(cc.Link("7,5", "x+1", 10), **point)


def fraction_without_a_sum(code, crc, k, depth, snr_db):
    """In units of 2^-m."""
    link = cc.Link(code, crc, k)
    sample = heavy.HeavyErrors(link, as_channel(snr_db), depth, np.random.default_rng(0))
    sample.gather(1000)
    fraction = passing_fraction(cc.undetected_spectrum(link, depth), sample, cc.Budget(1e-6))
    return np.array(fraction) * 2.0**link.m


@pytest.mark.slow
def test_a_first_codeword_just_past_the_usual_depth_is_found():
    link = cc.deployed_link("Galileo I/NAV")
    rate = cc.undetected_rate(link, snr_db=4.6)
    lightest = cc.estimate_undetected(link, snr_db=4.6, max_distance=26, frames=2000, seed=1)
    assert rate.bound.spectrum.counts[26] == 444
    assert lightest.low < rate.value < rate.high < 2.5 * rate.low < 2.5 * rate.bound.counted


def test_a_sound_crc_passes_heavy_errors_by_chance():
    value, low, high = fraction_without_a_sum("23,33", "x^8+x^2+x+1", 200, 16, 1)
    assert value == pytest.approx(1, rel=0.1)
    assert 1.1 < value / low < 1.3 and 1.1 < high / value < 2


def test_a_factor_of_the_feedback_is_seen_without_a_sum():
    crc = cc.CRC.from_full(gf2.multiply(0b1011, 0x200005))
    # Only errors that reach the frame's end escape the factor x^3 + x + 1.
    value, _, _ = fraction_without_a_sum(cc.ConvCode("13,15", feedback="13"), crc, 200, 16, -1)
    assert 5 < value < 8


def test_the_interval_allows_for_a_short_period():
    assert fraction_without_a_sum("7,5", "x^32+1", 200, 12, 1)[2] > 1e4


def test_the_interval_of_a_long_crc_allows_for_luck_either_way():
    value, low, high = fraction_without_a_sum("133,171", "CRC-32/ISO-HDLC", 100, 24, 6)
    assert low < value / 3 and 10 * value < high


# Reference values from outside the library. The last three are long plain simulations.
@pytest.mark.parametrize(
    ("link", "snr_db", "expected"),
    [
        (cc.Link("23,33", "CRC-16/XMODEM", 8), 1, 1.8e-9),
        (cc.Link("23,33", "CRC-16/XMODEM", 8), 2, 1.08e-10),
        (cc.Link("7,5", "CRC-16/XMODEM", 8), 1, 7.2e-9),
        (cc.Link("23,33", "x^4+x+1", 100, covered=range(4)), 1, 574 / 6e6),
        (cc.Link("7,5", "x^3+x+1", 40, covered=range(3)), 0, 1.28e-3),
        (cc.Link("7,5", "CRC-16/ARC", 64), -2, 725 / 16e6),
    ],
    ids=str,
)
@pytest.mark.slow
def test_links_on_which_heavy_errors_do_not_pass_by_chance(link, snr_db, expected):
    rate = cc.undetected_rate(link, snr_db=snr_db)
    assert rate.low < expected < rate.high < 2.5 * rate.low


def test_noise_alone_passes_by_chance_though_few_bits_are_sent():
    link = cc.deployed_link("LTE PDCCH", k=31, sent_bits=72)
    rate = cc.undetected_rate(link, snr_db=-30, budget=20)
    assert 0.7 * 2**-16 < rate.low < 2**-16 < rate.high < 1.4 * 2**-16


def test_with_ties_the_point_is_measured_on_the_words_that_the_link_sends():
    link = cc.Link("23,33", "CRC-16/XMODEM", 8)
    snr_db = cc.snr_for_frame_error_rate(link, 0.01, decisions="hard")
    options = {"decisions": "hard", "precision": "exact", "workers": 1}
    plainly = cc.simulate(link, snr_db=snr_db, frames=500_000, **options)
    assert plainly.frame_error_rate.value == pytest.approx(0.01, rel=0.08)


@pytest.mark.parametrize("wanted", [0.997, 0.999])
@pytest.mark.parametrize("k", [8, 300])
def test_a_frame_error_rate_near_one_is_solved(wanted, k):
    link = cc.Link("23,33", "x^8+x^2+x+1", k)
    snr_db = cc.snr_for_frame_error_rate(link, wanted)
    plainly = cc.simulate(link, snr_db=snr_db, frames=40_000, precision="exact", workers=1)
    assert 0.3 < (1 - plainly.frame_error_rate.value) / (1 - wanted) < 3


def test_a_rate_that_noise_cannot_give_is_refused_in_the_links_own_name():
    with pytest.raises(cc.InputError, match=r"no SNR gives \(7,5\), CRC x\^2\+x\+1, k = 2"):
        cc.snr_for_frame_error_rate(cc.Link("7,5", "x^2+x+1", 2), 0.99)


def test_the_callers_budget_decides_whether_a_point_is_measured():
    link = cc.Link("133,171", "x^3+x+1", 1024)
    with pytest.raises(cc.BudgetError, match="frame error rate"):
        cc.undetected_bound(link, frame_error_rate=1e-2, budget=0.01)
    huge = cc.Link("46321,51271", "x^3+x+1", 200_000)
    assert operating_point._link_to_measure(huge, as_channel(0), cc.Budget(1e9)).n == huge.n


def test_rows_hold_each_point_in_both_units():
    link = cc.Link("7,5", "x^5+x^2+1", 40)
    rate = cc.undetected_rate(link, ebn0_db=[5, 7], modulation="bpsk", budget=10)
    for result in rate, rate.bound:
        assert [row["ebn0_db"] for row in result.rows()] == pytest.approx([5, 7])
        assert [row["upper"] for row in result.rows()] == rate.upper.tolist()
    assert rate.rows()[1]["value"] == rate.value[1]


def test_the_link_without_its_crc_sends_the_same_weights():
    links = [system.link for system in cc.deployed_systems()]
    for link in [*links, cc.Link("checks:33,25,37,31", "x^6+x+1", 12)]:
        inner = operating_point.inner_link(link)
        shape = link.stages, link.frame.weights.shape[1]
        assert (inner.stages, inner.sent_bits) == (link.stages, link.sent_bits)
        assert np.array_equal(*(np.resize(each.frame.weights, shape) for each in (inner, link)))
