"""Codes from parity checks, against the equation that defines them and by listing every message."""

import itertools
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest

import ccrc_lib as cc

YANG = "107,135,133,141"
CODES = [YANG, "33,25,37,31", "47,73,57,75", "5,7,13", "0,2,5", "23,35,27", "15,13", "6,4,2,15,13"]
# Where 1 + D divides h0, no length bites its tail.
ENDED = [
    (checks, termination)
    for checks in CODES
    for termination in ("zero", "truncated", "tail-biting")
    if termination != "tail-biting" or int(checks.split(",")[-1], 8).bit_count() % 2
]


def satisfies(checks, codeword, termination):
    """Whether parity·h0 = Σ input(i)·h(i): for ever, up to the last step, or around a circle."""
    polynomials = [int(text, 8) for text in checks.split(",")][::-1]
    streams = codeword.reshape(-1, len(polynomials)).T
    total = np.zeros(streams.shape[1] + 32, int)
    for h, stream in zip(polynomials, streams, strict=True):
        for delay in range(h.bit_length()):
            times = np.arange(len(stream)) + delay
            times %= len(stream) if termination == "tail-biting" else len(total)
            np.add.at(total, times, stream * (h >> delay & 1))
    return not (total[: streams.shape[1] if termination == "truncated" else None] % 2).any()


def all_messages(k):
    return np.array(list(itertools.product([0, 1], repeat=k)), np.uint8)


def fitting(code, steps):
    """The first length from `steps` on at which the code can end as it should."""
    for length in itertools.count(steps * code.inputs, code.inputs):
        with suppress(cc.InputError):
            code.require_length(length)
            return length


@pytest.mark.parametrize(("checks", "termination"), ENDED)
def test_codewords_are_systematic_and_satisfy_the_checks(checks, termination):
    code = cc.ConvCode.from_parity_checks(checks, termination=termination)
    assert code.memory == max(int(h, 8) for h in checks.split(",")).bit_length() - 1
    assert code == cc.ConvCode(**code.arguments()) and not cc.is_catastrophic(code)
    for steps in 1, 2, 11:
        length = fitting(code, steps)
        for message in np.random.default_rng(steps).integers(0, 2, (8, length)):
            codeword = code.encode(message)
            assert satisfies(checks, codeword, termination)
            assert np.array_equal(
                codeword.reshape(-1, code.outputs)[:, 1:].ravel()[:length], message
            )
            assert np.array_equal(cc.Link(code, None, length).encode(message), codeword)


@pytest.mark.parametrize("checks", CODES)
def test_the_tail_is_the_shortest_that_ends_every_message(checks):
    code = cc.ConvCode(f"checks:{checks}")
    running = code.replace(termination="truncated")
    shorter = all_messages((code.tail - 1) * code.inputs)
    messages = np.random.default_rng(0).integers(0, 2, (20, 8 * code.inputs))
    assert not all(
        any(satisfies(checks, running.encode(np.append(message, end)), "zero") for end in shorter)
        for message in messages
    )


@pytest.mark.parametrize(("checks", "termination"), ENDED)
def test_decoding_and_counting_agree_with_listing_every_message(checks, termination):
    code = cc.ConvCode.from_parity_checks(checks, termination=termination)
    n = fitting(code, -(-9 // code.inputs))
    link, rng = cc.Link(code, "x^3+x+1", n - 3), np.random.default_rng(1)
    words = code.encode(all_messages(n))
    valid = code.encode(link.crc.append(all_messages(link.k)))
    llr = rng.normal(size=(20, link.sent_bits))
    assert np.array_equal(cc.decode(code, llr), all_messages(n)[(llr @ words.T).argmin(axis=1)])
    found = link.decode(llr, list_size=2**n)
    assert np.array_equal(found.bits, all_messages(link.k)[(llr @ valid.T).argmin(axis=1)])
    if termination == "truncated":
        return  # No truncated code is analysed.
    weights = valid[1:].sum(axis=1).tolist()
    depth = min(weights) + 3
    assert cc.undetected_spectrum(link, depth).counts == Counter(w for w in weights if w <= depth)


@pytest.mark.parametrize("method", ["construction", "exclusion"])
@pytest.mark.parametrize("order", [None, [*range(5), None, *range(13, 4, -1)]])
def test_each_way_of_counting_takes_puncturing_and_a_layout(method, order):
    code = cc.ConvCode("checks:33,25,37,31", puncture="11110111")
    link = cc.Link(code, "x^4+x+1", 10 if order else 11, order=order)
    messages = all_messages(link.k)
    inputs = link.crc.append(messages)
    if order:
        inputs = np.insert(inputs, 14, 0, axis=1)[:, [14 if i is None else i for i in order]]
    assert np.array_equal(link.encode(messages), code.encode(inputs))
    weights = code.encode(inputs)[1:].sum(axis=1).tolist()
    expected = Counter(weight for weight in weights if weight <= 7)
    assert cc.undetected_spectrum(link, 7, method).counts == expected


@pytest.mark.parametrize(
    ("k", "full", "counts", "sent_bits"),
    [
        # The winners are from Hengjie Yang, GitHub DSO_CRC_Design_for_High_Rate_ZTCCs.
        (9, 0xF, {6: 1, 7: 11, 8: 22}, 24),
        (7, 0x2B, {8: 5, 9: 17, 10: 15}, 24),
        (6, 0x6F, {9: 6, 10: 7, 11: 11}, 24),
        pytest.param(144, 0x135D, {10: 1}, 216, marks=pytest.mark.slow),
    ],
)
def test_the_published_designs_are_found(k, full, counts, sent_bits):
    design = cc.design_crc(f"checks:{YANG}", k, full.bit_length() - 1, workers=1)
    assert design.crc.full == full and design.link.sent_bits == sent_bits
    assert cc.undetected_spectrum(design.link, max(counts)).counts == counts


def test_events_count_the_message_bits_that_are_sent():
    code = cc.ConvCode("checks:5,7,13")
    messages = all_messages(16)
    words = code.encode(messages[messages[:, :2].any(axis=1)])
    lightest = words[words.sum(axis=1) == cc.free_distance(code)]
    spectrum = cc.event_spectrum(code, cc.free_distance(code))
    assert [*spectrum.counts.values()] == [len(lightest)]
    assert [*spectrum.bit_weights.values()] == [lightest.reshape(-1, 3)[:, 1:].sum()]


@pytest.mark.parametrize("checks", CODES)
def test_streams_go_through_in_any_chunks_and_from_any_state(checks):
    code = cc.ConvCode(f"checks:{checks}", invert=[1] + [0] * checks.count(","))
    message = np.random.default_rng(2).integers(0, 2, 40 * code.inputs)
    encoder = cc.StreamEncoder(code)
    sent = np.concatenate([*map(encoder.feed, np.array_split(message, 7)), encoder.flush()])
    assert np.array_equal(sent, code.encode(message))
    for start, steps in ("zero", 0), ("unknown", 9):
        llr, decoder = (
            cc.hard_llr(sent[steps * code.outputs :]),
            cc.StreamDecoder(code, start=start),
        )
        streamed = np.concatenate([*map(decoder.feed, np.array_split(llr, 11)), decoder.flush()])
        for found in streamed, cc.decode(code, llr, start=start):
            assert np.array_equal(found, message[steps * code.inputs :])


def test_a_frame_cut_from_a_stream_is_decoded_but_not_with_a_list():
    link = cc.Link(f"checks:{YANG}", "CRC-6/GSM", 30, stream=True)
    messages = np.random.default_rng(4).integers(0, 2, (9, link.k))
    llr = cc.hard_llr(link.code.encode(link.crc.append(messages).ravel())[: 9 * 48].reshape(9, 48))
    found = link.decode(llr)
    assert found.passed.all() and np.array_equal(found.bits, messages)
    with pytest.raises(cc.InputError, match="list_size=1"):
        link.decode(llr, list_size=2)


def test_a_simulation_agrees_with_sending_frames_one_by_one():
    link, rng = cc.Link(f"checks:{YANG}", "CRC-3/GSM", 30), np.random.default_rng(3)
    bits = rng.integers(0, 2, (20_000, link.k))
    llr = cc.transmit(link.code.encode(link.crc.append(bits)), snr_db=3, seed=rng)
    words = cc.decode(link.code, llr)
    wrong = words[:, : link.k] != bits
    undetected = np.mean(wrong.any(axis=1) & link.crc.check(words))
    measured = cc.simulate(link, snr_db=3, frames=20_000, workers=1)
    assert measured.undetected_rate.value == pytest.approx(undetected, rel=0.15)
    assert measured.bit_error_rate.value == pytest.approx(wrong.mean(), rel=0.08)


def test_the_trellis_that_is_searched_stays_small():
    code = cc.ConvCode.from_parity_checks(YANG)
    assert code.machine.states == 64 and code.serial.memory <= 8


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("checks:107,135,133,140", {}, "must be odd"),
        ("checks:141", {}, "2 to 16"),
        ("checks:1,1,1", {}, "degree 1 to"),
        ("checks:6,5,3", {}, r"share the factor D\+1"),
        ("checks:109,135,141", {}, "9 is not octal"),
        ("checks:5,7,13", {"feedback": "13"}, "h0 is the feedback"),
    ],
)
def test_what_is_no_parity_check_is_refused(text, options, cause):
    with pytest.raises(cc.InputError, match=cause):
        cc.ConvCode(text, **options)


def test_a_length_that_cannot_bite_its_tail_is_refused():
    with pytest.raises(cc.InputError, match=r"shares a factor with x\^7\+1"):
        cc.Link(cc.ConvCode("checks:5,7,13", termination="tail-biting"), None, 14)


def test_checks_may_be_polynomials_or_a_list():
    code = cc.ConvCode("Checks: [5 7 13]")
    with pytest.raises(cc.InputError, match="write octal text"):
        cc.ConvCode.from_parity_checks("1+D^2, 1+D+D^2, 1+D+D^3")
    assert code == cc.ConvCode.from_parity_checks(["5", "7", "13"])
    assert code != cc.ConvCode.from_registers(code.registers)
