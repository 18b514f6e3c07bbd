import json
import pickle
import tracemalloc

import numpy as np
import pytest

import ccrc_lib as cc
import plain


def test_published_encoder_vectors(shared):
    for vector in json.loads((shared / "reference/encoder_vectors.json").read_text()):
        codeword = cc.ConvCode(**vector["code"]).encode(vector["input"])
        assert "".join(map(str, codeword)) == vector["output"], vector["name"]


@pytest.mark.parametrize("seed", range(150))
def test_encoder_equals_a_plain_shift_register(seed):
    rng = np.random.default_rng(seed)
    code = plain.random_code(rng)
    messages = rng.integers(0, 2, (2, 3, rng.integers(1, 12)))
    try:
        expected = [[plain.encode(code, message) for message in row] for row in messages]
    except ValueError:
        with pytest.raises(cc.InputError, match="no tail-biting state"):
            code.encode(messages)
        return
    assert code.encode(messages).tolist() == expected
    assert code.sent_bits(messages.shape[-1]) == len(expected[0][0])


def test_recursive_code_is_systematic():
    message = np.random.default_rng(0).integers(0, 2, 40)
    codeword = cc.ConvCode("13,15", feedback="13").encode(message)
    assert codeword[:80:2].tolist() == message.tolist()


def test_link_refuses_a_length_with_no_tail_biting_state():
    code = cc.ConvCode("13,15", feedback="13", termination="tail-biting")
    assert cc.Link(code, k=15).sent_bits == 30
    with pytest.raises(cc.InputError, match="no tail-biting state"):
        cc.Link(code, k=14)


def test_serial_mask_runs_across_stages():
    mask = [1, *[1, 0, 1, 1] * 15]
    message = np.random.default_rng(1).integers(0, 2, 240)
    full = cc.ConvCode("M17").encode(message)
    punctured = cc.ConvCode("M17", puncture=mask).encode(message)
    assert len(punctured) == 368
    assert punctured.tolist() == full[np.tile(mask, 8) == 1].tolist()


@pytest.mark.parametrize("bits", ["1011", [1, 0, 1, 1], np.array([1, 0, 1, 1], bool), "10 11"])
def test_forms_of_bits(bits):
    assert cc.ConvCode("7,5").encode(bits).tolist() == [1, 1, 1, 0, 0, 0, 0, 1, 0, 1, 1, 1]


@pytest.mark.parametrize(
    "bits", ["102", [0, 2], [-1, 1], [256, 1], [0.5], [np.nan], b"1", 1, [], [[1], [1, 0]], None]
)
def test_other_values_are_not_bits(bits):
    with pytest.raises(cc.InputError):
        cc.ConvCode("7,5").encode(bits)


def test_links_pickle_and_hash():
    link = cc.Link(cc.ConvCode("CCSDS", puncture="3/4"), "CRC-16/IBM-3740", k=100)
    assert {link: 1}[pickle.loads(pickle.dumps(link))] == 1


@pytest.mark.parametrize("text", ["7,5", "3 1 3; 1 2 2"])
@pytest.mark.parametrize("table", ["labels", "inputs", "sent", "weights", "following"])
def test_shared_tables_are_read_only(text, table):
    for trellis in cc.ConvCode(text).trellis, cc.ConvCode(text).machine:
        with pytest.raises(ValueError, match="read-only"):
            getattr(trellis, table)[0] = 1


def bits_of(hexadecimal):
    return np.unpackbits(np.frombuffer(bytes.fromhex(hexadecimal), np.uint8)).tolist()


def test_punctured_ccsds_inverts_nothing():
    plain_rate = cc.ConvCode("CCSDS", termination="truncated")
    punctured = cc.ConvCode("CCSDS", puncture="2/3", termination="truncated")
    assert punctured.encode(bits_of("1ACFFC1D")).tolist() == bits_of("05F5705F8515")
    assert plain_rate.replace(puncture="2/3") == punctured
    assert plain_rate.replace(termination="zero").replace(puncture="2/3").invert == (0, 0)
    assert plain_rate.invert == cc.ConvCode("CCSDS", puncture="1/2").invert == (0, 1)
    for kept in (
        cc.ConvCode("CCSDS", puncture="7/8", invert="01"),
        cc.ConvCode("Galileo", puncture="2/3"),
        cc.ConvCode("171,133", invert="01").replace(puncture="2/3", invert="01"),
    ):
        assert kept.invert == (0, 1)


@pytest.mark.filterwarnings("error")
def test_equal_codes_are_punctured_alike():
    named, spelt = cc.ConvCode("CCSDS"), cc.ConvCode("171,133", invert="01")
    with pytest.warns(UserWarning, match="inversion is dropped"):
        punctured = spelt.replace(termination="zero").replace(puncture="3/4")
    assert named == spelt and named.replace(puncture="3/4") == punctured


def test_a_negative_generator_is_inverted():
    assert cc.ConvCode.from_ints(np.array([79, -109]), notation="reversed") == cc.ConvCode("CCSDS")
    assert cc.ConvCode.from_ints([-7, 5]) == cc.ConvCode("7,5", invert="10")
    with pytest.raises(cc.InputError, match="twice"):
        cc.ConvCode.from_ints([-7, 5], invert="01")
    for numbers in [79, 109], [79, -109], "79,109", "79,-109", "171,-133":
        with pytest.raises(cc.InputError, match='notation="reversed"'):
            cc.ConvCode(numbers)


def test_a_large_batch_is_encoded_in_little_more_than_its_output():
    code = cc.ConvCode("133,171", puncture="3/4")
    messages = np.random.default_rng(0).integers(0, 2, (20_000, 1000), np.uint8)
    last = code.encode(messages[-1])
    tracemalloc.start()
    try:
        codewords = code.encode(messages)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 1.5 * codewords.nbytes and np.array_equal(codewords[-1], last)
