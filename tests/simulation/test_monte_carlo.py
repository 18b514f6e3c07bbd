import multiprocessing
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress

import numpy as np
import pytest

import ccrc_lib as cc
import plain
from ccrc_lib.runtime.progress import watching
from ccrc_lib.simulation import monte_carlo

LINK = cc.Link("133,171", "x^3+x+1", 1021)
SHORT = cc.Link("7,5", "x^3+x+1", 20)


@pytest.mark.parametrize(
    ("snr_db", "frames", "frame_rate", "bit_rate"),
    [(2, 4000, 0.487, 5.0e-3), (3, 20_000, 0.066, 3.6e-4), (4, 150_000, 0.0040, 1.6e-5)],
)
def test_known_rates_of_the_k7_code(snr_db, frames, frame_rate, bit_rate):
    """The expected rates come from an independent simulation."""
    result = cc.simulate(LINK, snr_db=snr_db, frames=frames)
    expected = [(result.frame_error_rate, frame_rate), (result.bit_error_rate, bit_rate)]
    for rate, value in expected + [(result.undetected_rate, 3.9e-4)] * (snr_db == 4):
        assert abs(rate.value - value) < 0.75 * (rate.high - rate.low) < value / 2


@pytest.mark.parametrize("seed", range(8))
def test_agrees_with_a_plain_simulation_for_any_kind_of_code(seed):
    rng, frames = np.random.default_rng(seed), 20_000
    link = None
    while link is None:
        with suppress(cc.InputError):  # Some feedback codes cannot bite their tails.
            link = cc.Link(plain.random_code(rng), "x^2+x+1", 9)
    words = link.crc.append(rng.integers(0, 2, (frames, link.k)))
    received = (1 - 2.0 * link.code.encode(words)) + rng.normal(size=(frames, link.sent_bits))
    decoded = cc.decode(link.code, received, length=link.n)
    wrong = (decoded != words).any(axis=1)
    result = cc.simulate(link, snr_db=0, frames=frames)
    assert result.frame_errors / frames == pytest.approx(wrong.mean(), abs=0.02)
    undetected = np.mean(wrong & link.crc.check(decoded))
    assert result.undetected / frames == pytest.approx(undetected, abs=0.015)
    bit_rate = np.mean(decoded[:, :9] != words[:, :9])
    assert result.bit_error_rate.value == pytest.approx(bit_rate, abs=0.01)


@pytest.mark.slow
def test_the_seed_alone_fixes_the_counts():
    options = {"snr_db": 3, "frames": 10**9, "errors": 9000, "seed": 5}
    expected = cc.simulate(SHORT, workers=1, **options)
    assert 9000 <= expected.frame_errors < 10_000
    assert cc.simulate(SHORT, workers=3, **options) == expected
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert cc.simulate(SHORT, executor=pool, **options) == expected
    assert cc.simulate(SHORT, **options | {"seed": 6}) != expected


def test_snr_conventions():
    by_bit = cc.simulate(SHORT, ebn0_db=2, frames=50_000)
    assert by_bit.ebn0_db == pytest.approx(2)
    assert by_bit.snr_db == pytest.approx(2 + 10 * np.log10(2 * 20 / 50))
    bpsk = cc.simulate(SHORT, ebn0_db=2, frames=50_000, modulation="BPSK")
    assert bpsk.frame_errors == pytest.approx(by_bit.frame_errors, rel=0.05)


def test_fewer_decision_bits_make_more_errors():
    errors = [
        cc.simulate(LINK, snr_db=3, frames=2000, decisions=decisions).frame_errors
        for decisions in ("hard", 1, 2, 3, 8, "soft")
    ]
    assert errors[0] == errors[1] > errors[2] > errors[3] > errors[4]
    assert errors[4] == pytest.approx(errors[5], rel=0.05)


def test_a_list_trades_erasures_for_undetected_errors():
    options = {"snr_db": 1, "frames": 3000, "precision": "exact"}
    single, listed, full = (cc.simulate(SHORT, list_size=n, **options) for n in (1, 4, 1024))
    assert single == cc.simulate(SHORT, **options)
    assert single.erasures > listed.erasures > full.erasures == 0
    assert single.undetected < listed.undetected < full.undetected < single.frame_errors


def test_sweep_stops_each_point_at_errors_or_frames():
    options = {"frames": 50_000, "errors": 20, "stop_on": "undetected"}
    noisy, clean = result = cc.sweep(SHORT, snr_db=[2, 12], **options)
    assert noisy == result[0] == cc.simulate(SHORT, snr_db=2, **options)
    assert noisy.undetected >= 20
    assert noisy.frames < clean.frames == 50_000
    row = result.rows()[1]
    assert np.isnan(row["frame_error_rate"])
    assert 0 < row["frame_error_rate_high"] < 1e-4
    assert "&lt; 7.38e-05" in result._repr_html_()


@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupt_keeps_the_counts_and_ends_a_sweep(workers):
    def interrupt(label, fraction):
        if label == "Simulating 2 dB" and fraction > 0.1:
            raise KeyboardInterrupt

    with watching(interrupt), pytest.warns(UserWarning, match="interrupted"):
        done, cut = cc.sweep(SHORT, snr_db=[1, 2, 3], frames=10**5, errors=None, workers=workers)
    assert (done.interrupted, cut.interrupted) == (False, True)
    assert 10**4 < cut.frames < 10**5
    assert cut.frame_errors == cc.simulate(SHORT, snr_db=2, frames=cut.frames).frame_errors


def test_an_interrupt_between_two_points_keeps_the_finished_ones(monkeypatch):
    first = cc.simulate(SHORT, snr_db=1, frames=500, fading="rayleigh")
    receivers = [monte_carlo.checked_receiver(SHORT, "soft", "fast", None, None)]

    def set_up_once(*_):
        if not receivers:
            raise KeyboardInterrupt
        return receivers.pop()

    monkeypatch.setattr(monte_carlo, "checked_receiver", set_up_once)
    with pytest.warns(UserWarning, match="interrupted"):
        points = cc.sweep(SHORT, snr_db=[1, 2, 3], frames=500, errors=None, fading="rayleigh")
    assert [*points] == [
        first,
        cc.Measurement(SHORT, 2, "qpsk", interrupted=True, fading="rayleigh"),
    ]
    assert "interrupted" in points.summary()["2 dB"]


def test_memory_does_not_grow_with_frames():
    cc.simulate(LINK, snr_db=4, frames=100)
    tracemalloc.start()
    cc.simulate(LINK, snr_db=4, frames=30_000, workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6


@pytest.mark.parametrize(
    "link",
    [
        cc.Link("46321,51271", "CRC-8/SMBUS", 300),
        cc.Link(cc.ConvCode.from_ints(range(0o101, 0o200, 4)), None, 100),
        cc.Link("133,171", "CRC-64/XZ", 100),
        cc.Link("133,171", "CRC-32/ISO-HDLC", 10**6),
        cc.Link("133,171", "x+1", 1),
    ],
    ids=str,
)
def test_limits(link):
    frames = 2 if link.k > 1000 else 30
    assert cc.simulate(link, ebn0_db=18, frames=frames).frame_errors == 0
    assert cc.simulate(link, snr_db=-25, frames=frames).frame_errors > frames / 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"snr_db": [1, 2]}, "sweep"),
        ({"ebn0_db": 1}, "not both"),
        ({"frames": 0}, "frames"),
        ({"seed": -1}, "seed"),
        ({"errors": 0}, "errors"),
        ({"stop_on": "time"}, "stop_on"),
        ({"decisions": 9}, "decisions"),
        ({"decisions": "firm"}, "decisions"),
        ({"precision": "quick"}, "precision"),
        ({"list_size": 0}, "list_size"),
        ({"list_size": 2, "traceback": 30}, "traceback"),
        ({"executor": "dask"}, "executor"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(cc.InputError, match=message):
        cc.simulate(SHORT, **{"snr_db": 3} | options)


def test_wrong_check_bits_do_not_tighten_the_limit_on_bit_errors():
    result = cc.simulate(cc.Link("133,171", "CRC-24/LTE-A", 8), snr_db=1, frames=150, seed=119)
    assert result.bit_errors == 0 < result.frame_errors - 1
    assert result.bit_error_rate.high == pytest.approx(1 - 0.025 ** (1 / 150))
