from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

import ccrc_lib as cc
import plain
from ccrc_lib.model.channel import as_channel
from ccrc_lib.rates.conditional import draw_errors
from ccrc_lib.spectrum.counter import CodewordCounter


@pytest.mark.parametrize("method", ["exclusion", "listing"])
@pytest.mark.parametrize("seed", range(25))
def test_draws_follow_the_pairwise_error_probability(seed, method):
    rng = np.random.default_rng(seed)
    link, frames = plain.random_link(rng, max_k=7, max_degree=2, max_memory=2), 2500
    odds = {
        tuple(message): cc.pairwise_error(sum(plain.event_distances(link.code, message)), -10)
        for message in plain.undetectable_messages(link)
    }
    odds = {message: 1 if odd == 0.5 else odd for message, odd in odds.items()}
    found = CodewordCounter(link, cc.Budget(), (method,)).codewords(link.sent_bits)
    log_total = np.log(sum(odds.values()))
    errors = draw_errors(found, link.sent_bits, as_channel(-10), "union", log_total, frames, rng)
    drawn = Counter(tuple(error[: link.n]) for error in errors)
    assert drawn.keys() <= odds.keys()
    assert drawn.total() == frames
    expected = frames * np.array(list(odds.values())) / sum(odds.values())
    assert len(odds) == 1 or chisquare([drawn[m] for m in odds], expected).pvalue > 1e-4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "snr_db"),
    [
        ({}, 3),
        ({"puncture": "11,10", "invert": "01"}, 4.5),
        ({"feedback": "13"}, 4),
        ({"termination": "tail-biting"}, 4),
    ],
)
def test_it_agrees_with_plain_simulation(options, snr_db):
    link = cc.Link(cc.ConvCode("13,15", **options), "x^3+x+1", 24)
    plainly = cc.simulate(link, snr_db=snr_db, frames=10**6, seed=1, precision="exact")
    estimate = cc.estimate_undetected(link, snr_db=snr_db, frames=4000, seed=1)
    assert plainly.undetected > 200
    assert estimate.high < 1.2 * estimate.low
    assert plainly.undetected_rate.low <= estimate.high
    assert estimate.low <= plainly.undetected_rate.high


@pytest.mark.slow
def test_the_interval_covers_the_true_rate():
    link, options = cc.Link("7,5", "x^3+x+1", 8), {"snr_db": 1, "max_distance": 26}
    truth = cc.simulate(link, snr_db=1, frames=3 * 10**6, seed=0, precision="exact").undetected_rate
    runs = [cc.estimate_undetected(link, frames=100, seed=seed, **options) for seed in range(200)]
    assert runs[0].bound.tail == 0
    assert np.mean([run.low <= truth.value <= run.high for run in runs]) >= 0.92
    assert np.mean([run.value for run in runs]) == pytest.approx(truth.value, rel=0.04)


def test_a_rate_near_1e_30_lies_far_below_the_union_bound():
    link = cc.Link("133,171", "koopman:0xF8F1", 1024)
    estimate = cc.estimate_undetected(link, snr_db=8, frames=4000, seed=1, max_distance=28)
    assert estimate.low < 5.5e-30 < estimate.high < estimate.bound.counted / 8


def test_the_tail_is_all_that_is_left_at_a_shallow_depth():
    link = cc.Link("133,171", "koopman:0x8E61", 1024)
    estimate = cc.estimate_undetected(link, snr_db=8, max_distance=20)
    assert (estimate.value, estimate.low, estimate.high) == (0, 0, estimate.bound.tail)


def test_a_seed_fixes_the_estimate_whatever_the_workers():
    link = cc.Link("7,5", "x^3+x+1", 50)
    runs = [cc.estimate_undetected(link, snr_db=4, frames=500, seed=3, workers=n) for n in (1, 3)]
    assert runs[0].hits == runs[1].hits


def test_a_rate_too_small_for_a_float_is_rounded_up():
    estimate = cc.estimate_undetected(cc.Link("133,171", "full:0x33B39", 32), snr_db=20, frames=50)
    assert estimate.low == 0 < estimate.value <= estimate.high < 1e-307
