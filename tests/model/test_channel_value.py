import math

import numpy as np
import pytest
from scipy.stats import binom, ks_2samp, norm

import ccrc_lib as cc
from ccrc_lib.model.channel import as_channel

CHANNELS = [
    {"decisions": decisions, "fading": fading}
    for decisions in ("soft", "hard")
    for fading in (None, "rayleigh")
]


def by_formula(d, snr_db, decisions, fading):
    gamma = 10 ** (snr_db / 10)
    mu = math.sqrt(gamma / (2 + gamma))
    if decisions == "hard":
        return binom.sf((d - 1) // 2, d, (1 - mu) / 2 if fading else norm.sf(gamma**0.5))
    if not fading:
        return norm.sf((d * gamma) ** 0.5)
    terms = (math.comb(d - 1 + j, j) * ((1 + mu) / 2) ** j for j in range(d))
    return ((1 - mu) / 2) ** d * sum(terms)


@pytest.mark.parametrize("options", CHANNELS, ids=str)
def test_pairwise_errors_follow_their_formulas(options):
    distances, snrs = np.arange(1, 40), [-10, 0, 4.5, 12]
    expected = [[by_formula(int(d), snr, **options) for snr in snrs] for d in distances]
    found = cc.pairwise_error(distances[:, None], snrs, **options)
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("options", CHANNELS, ids=str)
@pytest.mark.parametrize("least", [0, 1, 5, 10, 301])
def test_the_scale_is_the_least_that_covers_every_later_distance(options, least):
    channel, distances = as_channel([-30, 0, 6, 25], **options), np.arange(least, least + 400)
    ratios = channel.log_pairwise(distances) - distances[:, None] * channel.log_w
    np.testing.assert_allclose(channel.log_scale(least), ratios.max(axis=0), atol=1e-6)
    assert np.all(ratios <= 1e-9)


@pytest.mark.parametrize("options", CHANNELS, ids=str)
@pytest.mark.parametrize("d", [3, 4])
def test_noise_given_a_loss_is_plain_noise_that_lost(options, d):
    channel, rng = as_channel(-3, **options), np.random.default_rng(d)
    plainly = channel.receive(np.zeros((100_000, d), np.uint8), rng)
    lost = plainly[plainly.sum(axis=1) <= 0]
    assert len(lost) / len(plainly) == pytest.approx(by_formula(d, -3, **options), rel=0.04)
    given = channel.receive_losing(np.arange(5000).repeat(d), rng).reshape(-1, d)
    assert np.all(given.sum(axis=1) <= 0)
    for view in (lambda x: x[:, 0], lambda x: x[:, -1], lambda x: x.sum(1), lambda x: x.max(1)):
        assert ks_2samp(view(given), view(lost)).pvalue > 1e-4


def test_transmit_repeats_its_noise_unless_the_seed_is_none():
    twice = [[cc.transmit("0110", snr_db=0, **s) for _ in "ab"] for s in ({}, {"seed": None})]
    assert [np.array_equal(*pair) for pair in twice] == [True, False]


@pytest.mark.parametrize("options", [{"fading": "rice"}, {"decisions": 3}, {"fading": True}])
def test_an_unknown_channel_is_refused(options):
    with pytest.raises(cc.InputError, match="must be one of"):
        cc.undetected_bound(cc.Link("7,5", None, 5), snr_db=3, **options)
