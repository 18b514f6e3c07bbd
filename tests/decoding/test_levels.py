import numpy as np
import pytest

import ccrc_lib as cc


@pytest.mark.parametrize("bits", range(1, 17))
def test_levels_are_uniform_and_keep_the_sign(bits):
    llr, step = np.linspace(-2.99999, 2.99999, 200_000), 6 / 2**bits
    levels = cc.quantise(llr, bits, limit=3)
    assert set(levels) == set(range(2**bits))
    np.testing.assert_allclose(cc.quantised_llr(levels, bits) * step / 2, llr, atol=step / 2 + 1e-6)


def test_the_default_limit_follows_each_frames_scale():
    llr = np.random.default_rng(0).normal(size=100)
    llr[:2] = np.inf, -np.inf
    small, large = cc.quantise([llr / 1024, llr * 1024], 3)
    np.testing.assert_array_equal(small, large)
    assert list(small[:2]) == [0, 7]
    assert len(set(small)) == 8


@pytest.mark.parametrize(
    "call",
    [
        lambda: cc.hard_llr([0, 2]),
        lambda: cc.quantised_llr([0, 8], 3),
        lambda: cc.quantised_llr([-1, 0], 3),
        lambda: cc.quantised_llr([0.5], 3),
        lambda: cc.quantised_llr([np.inf], 3),
        lambda: cc.quantised_llr("07", 3),
        lambda: cc.quantised_llr([0], 17),
        lambda: cc.quantise([1.0], 0),
        lambda: cc.quantise([np.nan], 3),
        lambda: cc.quantise([1.0], 3, limit=0),
        lambda: cc.quantise([1.0], 3, limit=np.inf),
    ],
)
def test_refusals(call):
    with pytest.raises(cc.InputError):
        call()
