import tracemalloc

import numpy as np
import plain_matrix
import pytest

import ccrc_lib as cc
import plain


def streamed(decoder, llr, cuts=(), length=None):
    pieces = [decoder.feed(chunk) for chunk in np.split(llr, cuts)]
    return np.concatenate([*pieces, decoder.flush(length)])


@pytest.mark.parametrize("seed", range(4))
def test_chunks_change_nothing_and_a_deep_traceback_is_exact(seed):
    rng = np.random.default_rng(seed)
    for _ in range(25):
        code, n = plain.random_code(rng, ("zero", "truncated"), 6), int(rng.integers(1, 60))
        llr = rng.normal(size=code.sent_bits(n))
        cuts = np.sort(rng.integers(0, len(llr) + 1, 12))
        decoder = cc.StreamDecoder(code, rng.integers(0, 12))
        whole = streamed(decoder, llr, length=n)
        assert len(whole) == n
        np.testing.assert_array_equal(streamed(decoder, llr, cuts, n), whole)
        deep = streamed(cc.StreamDecoder(code, 70), llr, cuts, n)
        np.testing.assert_array_equal(deep, cc.decode(code, llr, length=n))


@pytest.mark.parametrize("depth", [0, 1, 5, 20])
def test_each_bit_is_that_of_the_best_path_depth_stages_later(depth):
    code = cc.ConvCode("133,171", termination="truncated")
    llr = np.random.default_rng(depth).normal(size=2 * 120)
    expected = [cc.decode(code, llr[: 2 * (t + depth + 1)])[t] for t in range(120 - depth)]
    np.testing.assert_array_equal(cc.StreamDecoder(code, depth).feed(llr), expected)


def test_default_depth_loses_almost_nothing():
    link = cc.Link(cc.ConvCode("133,171", puncture="3/4"), None, 5000)
    exact = cc.simulate(link, snr_db=5, frames=40, precision="exact")
    depth = cc.StreamDecoder(link.code).depth
    deep, short = (cc.simulate(link, snr_db=5, frames=40, traceback=d) for d in (depth, 15))
    assert 0 < deep.bit_errors < 1.05 * exact.bit_errors < short.bit_errors / 2


def test_memory_is_bounded():
    decoder, chunk = cc.StreamDecoder("133,171"), np.random.default_rng(0).normal(size=1001)
    decoder.feed(chunk)
    tracemalloc.start()
    for _ in range(300):
        decoder.feed(chunk)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100_000


def test_recovers_from_certainties_that_contradict():
    code, message = cc.ConvCode("133,171"), np.random.default_rng(1).integers(0, 2, 400)
    llr = cc.transmit(code.encode(message), snr_db=8).astype(float)
    llr[:60] *= np.inf
    llr[20] *= -1
    np.testing.assert_array_equal(streamed(cc.StreamDecoder(code), llr)[60:], message[60:])


def test_a_refused_call_loses_nothing():
    code, decoder = cc.ConvCode("7,5"), cc.StreamDecoder("7,5")
    llr = cc.hard_llr(code.encode("10110"))
    assert decoder.flush().size == 0
    early = decoder.feed(llr[:-1])
    for bad in ([1.0, np.nan], np.ones((2, 2)), np.ones(2, np.uint8)):
        with pytest.raises(cc.InputError):
            decoder.feed(bad)
    with pytest.raises(cc.InputError, match="nearest"):
        decoder.flush()
    assert [*early, *streamed(decoder, llr[-1:])] == [1, 0, 1, 1, 0]


def test_tail_biting_is_refused():
    with pytest.raises(cc.InputError, match="tail-biting"):
        cc.StreamDecoder("LTE")


def any_code(rng, termination):
    if rng.random() < 0.5:
        return plain.random_code(rng, (termination,))
    return plain_matrix.random_code(rng, termination)[0]


@pytest.mark.parametrize("seed", range(60))
def test_any_start_and_phase_in_any_chunks(seed):
    """The result is the best of all that an encoder can send from there, in any state."""
    rng = np.random.default_rng(seed)
    code = any_code(rng, ["zero", "truncated"][seed % 2])
    phase, n = int(rng.integers(code.period)), code.inputs * int(rng.integers(1, 7 - code.inputs))
    start, period = ["zero", "unknown"][seed % 3 > 0], code.inputs * code.period
    lead = -(-code.serial.memory // period) * period if start == "unknown" else 0
    encoder, sent, messages = cc.StreamEncoder(code, phase), [], []
    for before in plain.all_messages(min(lead, code.serial.memory)):
        for message in plain.all_messages(min(n, 4) // code.inputs * code.inputs):
            encoder.feed(np.append(np.zeros(lead - len(before), int), before))
            sent.append(np.append(encoder.feed(message), encoder.flush()))
            messages.append(message)
    (n, llr), options = (len(messages[0]), rng.normal(size=len(sent[0]))), {"start": start}
    if not len(llr):
        return
    costs = np.array(sent) @ llr
    best = np.array(messages)[costs < costs.min() + 1e-9].tolist()
    assert cc.decode(code, llr, length=n, phase=phase, **options).tolist() in best
    decoder = cc.StreamDecoder(code, 30, phase=phase, **options)
    for _ in range(2):
        cuts = np.sort(rng.integers(0, len(llr) + 1, 4))
        assert streamed(decoder, llr, cuts, n).tolist() in best


@pytest.mark.parametrize("precision", ["exact", "fast"])
@pytest.mark.parametrize("length", [300, 30_000])
def test_a_stream_is_joined_in_mid_period(precision, length):
    code = cc.ConvCode("133,171", puncture="3/4", feedback="133", termination="truncated")
    messages = np.random.default_rng(0).integers(0, 2, (9, length))
    llr = cc.transmit(code.encode(messages), snr_db=15)[:, code.sent_bits(50) :]
    found = cc.decode(code, llr, precision, start="unknown", phase=2)
    np.testing.assert_array_equal(found, messages[:, 50:])
    decoder = cc.StreamDecoder(code, start="unknown", phase=2)
    np.testing.assert_array_equal(streamed(decoder, llr[0], [5, 99]), messages[0, 50:])


def test_a_piece_of_the_textbook_code():
    code, llr = cc.ConvCode("7,5", termination="truncated"), cc.hard_llr("01001011")
    assert cc.decode(code, llr, start="unknown").tolist() == [0, 1, 0, 0]
    for arguments in [{"start": "any"}, {"phase": 1}]:
        with pytest.raises(cc.InputError, match=next(iter(arguments))):
            cc.StreamDecoder(code, **arguments)
    with pytest.raises(cc.InputError, match="truncated"):
        cc.decode("LTE", np.ones(30), start="unknown")


@pytest.mark.parametrize("seed", range(24))
def test_huge_llrs_anywhere_give_what_decode_gives(seed):
    rng = np.random.default_rng(seed)
    code = cc.ConvCode(["7,5", "133,171"][seed % 2])
    llr = cc.transmit(code.encode(rng.integers(0, 2, 900)), snr_db=2, seed=rng).astype(float)
    unit = rng.choice([1e-200, 1.0, 1e100])
    llr *= unit
    for first in (0, *rng.integers(0, len(llr) - 40, seed % 4)):
        part = llr[first : first + rng.integers(1, 40)]
        sizes = (
            1e30 * unit * rng.random(len(part)) if seed % 3 else rng.choice([1e20 * unit, np.inf])
        )
        part[:] = sizes * np.sign(part) * rng.choice([1, 1, -1], len(part))
    expected = cc.decode(code, llr)
    for cuts in (0, 5, 200):
        cut = np.sort(rng.integers(0, len(llr), cuts))
        np.testing.assert_array_equal(streamed(cc.StreamDecoder(code, 200), llr, cut), expected)


def test_a_huge_contradiction_does_not_swallow_what_follows():
    llr = cc.hard_llr(cc.ConvCode("7,5").encode("00111111")).astype(float)
    llr[:4] = 1e20, 1e20, 1e20, -1e20
    for cuts in ([], range(1, 20)):
        assert streamed(cc.StreamDecoder("7,5"), llr, cuts).tolist() == [0, 0, 1, 1, 1, 1, 1, 1]


def test_depth_and_length_count_the_steps_of_a_code_with_several_inputs():
    code = cc.ConvCode("poly2trellis([5 4], [23 35 0; 0 5 13])")
    message = np.random.default_rng(0).integers(0, 2, 200)
    llr, decoder = cc.transmit(code.encode(message), snr_db=9), cc.StreamDecoder(code, 30)
    early = decoder.feed(llr[: 3 * 50])
    assert len(early) == 2 * (50 - 30)
    np.testing.assert_array_equal(np.append(early, streamed(decoder, llr[150:])), message)
    with pytest.raises(cc.InputError, match=r"309 \(a message of 198\) and 312"):
        cc.decode(code, llr[:-1])
