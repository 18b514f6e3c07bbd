"""What `decode` accepts and refuses, and its limits, on both paths."""

import numpy as np
import pytest

import ccrc_lib as cc
from ccrc_lib.decoding.received import stage_llrs
from ccrc_lib.runtime.progress import watching

CODE = cc.ConvCode("133,171")
MESSAGES = np.random.default_rng(0).integers(0, 2, (12, 80), np.uint8)
SENT = CODE.encode(MESSAGES)
NOISY = cc.transmit(SENT, snr_db=0).astype(float)
CLEAN = cc.transmit(SENT, snr_db=6).astype(float)

both = pytest.mark.parametrize("precision", ["exact", "fast"])
assert_equal = np.testing.assert_array_equal


@both
@pytest.mark.parametrize("dtype", ["i1", "i2", "i8", "f2", "f4", ">f4", ">f8", np.longdouble])
def test_any_real_dtype(precision, dtype):
    llr = np.round(4 * NOISY)
    assert_equal(cc.decode(CODE, llr.astype(dtype), precision), cc.decode(CODE, llr, precision))


@both
def test_any_shape_or_stride(precision):
    expected, frozen = cc.decode(CODE, NOISY, precision), NOISY.copy()
    frozen.flags.writeable = False
    strided = np.repeat(NOISY, 2, axis=1)[:, ::2]
    for llr in (np.asfortranarray(NOISY), strided, NOISY.tolist(), frozen):
        assert_equal(cc.decode(CODE, llr, precision), expected)
    assert_equal(cc.decode(CODE, NOISY.reshape(3, 4, -1), precision), expected.reshape(3, 4, -1))
    assert cc.decode(CODE, NOISY[:0], precision).shape == (0, 80)


@both
@pytest.mark.parametrize("scale", [1e-300, 1e-35, 1e-3, 7.0, 1e30, 1e306])
def test_any_positive_scale(precision, scale):
    noisy = cc.transmit(np.tile(SENT, (50, 1)), snr_db=0).astype(float)
    assert_equal(cc.decode(CODE, scale * noisy, precision), cc.decode(CODE, noisy, precision))


@both
@pytest.mark.parametrize("huge", [np.inf, 1e30, 1e308])
@pytest.mark.parametrize("share", [0.02, 0.5, 1])
def test_certain_bits(precision, huge, share):
    known = np.random.default_rng(1).random(SENT.shape) < share
    llr = np.where(known, np.where(SENT, -huge, huge), CLEAN)
    before = llr.copy()
    assert_equal(cc.decode(CODE, llr, precision), MESSAGES)
    assert_equal(llr, before)


@both
@pytest.mark.parametrize("huge", [np.inf, 1e30])
def test_certainties_that_contradict_leave_the_rest_of_the_frame_whole(precision, huge):
    llr = CLEAN.copy()
    llr[:, :40] = np.where(SENT[:, :40], -huge, huge)
    llr[:, 6] *= -1
    assert_equal(cc.decode(CODE, llr, precision), MESSAGES)


@both
def test_erasures(precision):
    llr = np.where(np.arange(SENT.shape[1]) % 4 == 3, 0, cc.hard_llr(SENT))
    assert_equal(cc.decode(CODE, llr, precision), MESSAGES)
    assert not cc.decode(CODE, 0 * llr, precision).any()


@both
@pytest.mark.parametrize(
    ("llr", "message"),
    [
        (np.where(np.arange(172) == 100, np.nan, NOISY), "NaN"),
        (NOISY[:, :-1], r"170 \(a message of 79\) and 172 \(a message of 80\)"),
        ([1.0, 2.0], r"14 \(a message of 1\)"),
        ([], "empty"),
        (SENT, "hard_llr"),
        (SENT > 0, "hard_llr"),
        ("1011", "hard_llr"),
        (NOISY * 1j, "real"),
        (1.0, "real"),
        (None, "real"),
        ([[1.0, 2.0], [1.0]], "one length"),
    ],
)
def test_refused_llrs(precision, llr, message):
    with pytest.raises(cc.InputError, match=message):
        cc.decode(CODE, llr, precision)


@pytest.mark.parametrize(
    "options", [{"precision": "quick"}, {"length": 79}, {"length": [80]}, {"workers": 0}]
)
def test_refused_options(options):
    with pytest.raises(cc.InputError, match=next(iter(options))):
        cc.decode(CODE, NOISY, **options)


@both
def test_an_open_length_must_be_given(precision):
    code = cc.ConvCode("7,5", puncture="1110,1110")
    llr = cc.hard_llr(code.encode("10110"))
    with pytest.raises(cc.InputError, match=r"5 to 6 bits.*length="):
        cc.decode(code, llr, precision)
    assert_equal(cc.decode(code, llr, precision, length=5), [1, 0, 1, 1, 0])


def test_feedback_without_a_tail_biting_state_is_refused():
    with pytest.raises(cc.InputError, match="no tail-biting state"):
        cc.decode(cc.ConvCode("13,15", feedback="13", termination="tail-biting"), np.ones(28))


def test_stage_llrs_follows_the_mask_over_many_periods():
    code = cc.ConvCode("133,171", puncture="7/8", invert="01")
    llr, mask = np.arange(1.0, code.sent_bits(700) + 1), code.sent_mask(700)
    expected = np.zeros(mask.shape)
    expected[mask] = llr
    assert_equal(stage_llrs(code, llr), expected * [1, -1])


@both
def test_workers_change_nothing(precision):
    llr = cc.transmit(np.tile(SENT, (700, 1)), snr_db=0)
    assert_equal(*(cc.decode(CODE, llr, precision, workers=count) for count in (1, 3)))


@both
@pytest.mark.parametrize(
    ("code", "shape", "snr_db"),
    [
        (cc.ConvCode("46321,51271,70535"), (8, 200), 1),
        (cc.ConvCode("46321,51271,70535", termination="tail-biting"), (2, 10), 5),
        (cc.ConvCode.from_ints(range(0o101, 0o200, 4)), (70, 200), -5),
        (cc.ConvCode("3,1"), (70, 200), 11),
        (CODE, (10**6,), 7),
    ],
    ids=["memory 14", "memory 14 tail-biting", "16 outputs", "memory 1", "a million bits"],
)
def test_limits(precision, code, shape, snr_db):
    messages = np.random.default_rng(2).integers(0, 2, shape, np.uint8)
    llr = cc.transmit(code.encode(messages), snr_db=snr_db)
    assert_equal(cc.decode(code, llr, precision), messages)


@pytest.mark.parametrize(
    ("generators", "termination", "length", "precision"),
    [
        ("46321,51271", "zero", 50_000, "exact"),
        ("46321,51271", "tail-biting", 100, "exact"),
        ("2335,3661", "zero", 1_500_000, "fast"),
    ],
)
def test_one_slow_frame_can_be_cancelled(generators, termination, length, precision):
    def cancel(label, fraction):
        if 0 < fraction < 1:
            raise KeyboardInterrupt

    code = cc.ConvCode(generators, termination=termination)
    llr = np.random.default_rng(3).normal(size=code.sent_bits(length))
    if precision == "fast":
        llr += 4  # Noise alone would be handed to the exact decoder.
    with watching(cancel), pytest.raises(KeyboardInterrupt):
        cc.decode(code, llr, precision)
