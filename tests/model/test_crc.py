import binascii
import csv
import pickle
import warnings
import zlib
from pathlib import Path

import crcmod
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pycrc.algorithms import Crc

import ccrc_lib as cc
from ccrc_lib import gf2
from ccrc_lib.notation.crc_catalogue import standard_name

with (Path(__file__).parents[1] / "data/crc_catalogue.csv").open() as file:
    CATALOGUE = [row for row in csv.DictReader(file) if int(row["width"]) <= 64]

crcs = st.integers(1, 2**64 - 1).map(cc.CRC.from_koopman)
polynomials = st.integers(1, 2**70)
MODBUS = "poly=0x8005 init=0xffff refin=true refout=true xorout=0x0000"


@st.composite
def whole_crcs(draw, degrees=range(1, 65)):
    degree = draw(st.sampled_from(degrees))
    normal, init, xor_out = (draw(st.integers(0, 2**degree - 1)) for _ in range(3))
    flags = {"reflect_in": draw(st.booleans()), "reflect_out": draw(st.booleans())}
    return cc.CRC(cc.CRC.from_normal(normal | 1, degree), init=init, xor_out=xor_out, **flags)


def assert_others_agree(crc, data):
    """pycrc and crcmod, told only what `reveng` prints, compute our checksums."""
    line = dict(field.split("=") for field in crc.reveng().split())
    width, poly, init, xor_out, check = (
        int(line[key], 0) for key in ("width", "poly", "init", "xorout", "check")
    )
    refin, refout = line["refin"] == "true", line["refout"] == "true"
    others = [Crc(width, poly, refin, init, refout, xor_out).bit_by_bit_fast]
    if width in (8, 16, 24, 32, 64) and refin == refout:
        start = (gf2.reverse(init, width) if refin else init) ^ xor_out
        assert start == crc.checksum(b"")
        others.append(crcmod.mkCrcFun(1 << width | poly, start, refin, xor_out))
    for other in others:
        assert (other(b"123456789"), other(data)) == (check, crc.checksum(data))


def long_division(message, crc):
    """Parity as it is worked out on paper, with `init` added to the first m positions."""
    divisor = [int(digit) for digit in f"{crc.full:b}"]
    work = [*message, *[0] * crc.degree]
    for place, digit in enumerate(f"{crc.init:0{crc.degree}b}"):
        work[place] ^= int(digit)
    for start in range(len(message)):
        if work[start]:
            for place, digit in enumerate(divisor, start):
                work[place] ^= digit
    final = f"{crc.xor_out:0{crc.degree}b}"[:: -1 if crc.reflect_out else 1]
    return [bit ^ int(digit) for bit, digit in zip(work[len(message) :], final, strict=True)]


@pytest.mark.parametrize("row", CATALOGUE, ids=lambda row: row["name"])
def test_catalogue_check_value(row):
    crc = cc.CRC(row["name"])
    assert (crc.degree, crc.normal) == (int(row["width"]), int(row["poly_normal"], 16))
    assert crc.checksum(b"123456789") == int(row["check_123456789"], 16)
    assert cc.CRC(str(crc)) == crc == cc.CRC(crc.reveng())
    assert cc.CRC(crc.reveng().partition(" ")[2]) == crc, "the check value settles the width"
    assert_others_agree(crc, bytes(range(200, 256)))
    assert crc.append([1, 0, 1])[3:].tolist() == long_division([1, 0, 1], crc)


def test_catalogue_is_complete_and_refuses_its_one_wider_entry():
    assert len(CATALOGUE) == 112
    assert len(set(cc.crc_names())) == 112
    assert cc.crc_names(82) == []
    with pytest.raises(cc.InputError, match="1 to 64, not 82"):
        cc.CRC("CRC-82/DARC")


@given(st.binary(max_size=100))
def test_checksums_equal_the_standard_library(data):
    assert cc.CRC("CRC-32/ISO-HDLC").checksum(data) == zlib.crc32(data)
    assert cc.CRC("CRC-16/XMODEM").checksum(data) == binascii.crc_hqx(data, 0)


@given(whole_crcs(), st.lists(st.integers(0, 1), max_size=90))
def test_parity_equals_long_division(crc, message):
    assert crc.append(message).tolist() == message + long_division(message, crc)


@pytest.mark.parametrize("name", ["x+1", "CRC-5/USB", "CRC-16/GENIBUS", "CRC-64/XZ"])
def test_check_passes_words_and_catches_each_flipped_bit(name):
    crc = cc.CRC(name)
    words = crc.append(np.random.default_rng(0).integers(0, 2, (2, 3, 20)))
    assert crc.check(words).tolist() == [[True] * 3] * 2
    assert crc.check(words[0, 0]) is True
    assert not crc.check(words[0, 0] ^ np.eye(words.shape[-1], dtype=np.uint8)).any()


@given(crcs)
def test_every_notation_reads_back(crc):
    text = crc.notations()
    forms = [text["polynomial"], f"koopman:{text['koopman']}", f"full:{text['full']}"]
    forms += [f"{form}:{text[form]}/{crc.degree}" for form in ("normal", "reflected")]
    assert {cc.CRC(form) for form in forms} == {crc}
    assert cc.CRC.from_normal(crc.normal, crc.degree) == crc == crc.reciprocal().reciprocal()


def test_the_papers_crc_16_is_the_reciprocal_of_the_deployed_one():
    assert cc.CRC.from_koopman(0xA001).reciprocal().full == cc.CRC("CRC-16/ARC").full


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cc.CRC.from_normal(0x633, 10), "too wide for degree 10"),
        (lambda: cc.CRC.from_normal(0x06, 8), "no constant term"),
        (lambda: cc.CRC.from_full(1), "degree must be from 1"),
        (lambda: cc.CRC.from_full(1 << 65 | 1), "not 65"),
        (lambda: cc.CRC.from_koopman(-3), "at least 1"),
        (lambda: cc.CRC.from_koopman("0x83"), "whole number"),
        (lambda: cc.CRC("x^3+x+1").check("11"), "cannot hold 3"),
        (lambda: cc.CRC("x^3+x+1").checksum("123"), "takes bytes"),
        (lambda: cc.CRC("CRC-8/LTE").append_bytes([1, 0, 1]), "takes bytes"),
        (lambda: cc.CRC("CRC-8/LTE").append(b"1"), 'append_bytes.*bitorder="little"'),
        (lambda: cc.CRC("CRC-5/USB").append_bytes(b"1"), "whole bytes"),
        (lambda: cc.CRC("CRC-12/UMTS").check_bytes(b"123"), "whole bytes"),
        (lambda: cc.CRC("CRC-16/ARC").check_bytes(b"1"), "cannot hold 16"),
        (lambda: cc.CRC("CRC-8/LTE", init=0x100), "init is wider.*0xff"),
        (lambda: cc.CRC("CRC-8/LTE", xor_out=-1), "xor_out must be at least 0"),
        (lambda: cc.CRC("CRC-8/LTE", xor_out=True), "whole number"),
        (lambda: cc.CRC("CRC-8/LTE", reflect_in="false"), "True or False"),
        (lambda: cc.CRC("CRC-8/LTE", reflect_out=2), "True or False"),
    ],
)
def test_nothing_is_masked_off_or_guessed(call, cause):
    with pytest.raises(cc.InputError, match=cause):
        call()


@given(polynomials, polynomials, polynomials)
def test_polynomial_arithmetic(a, b, c):
    quotient, remainder = gf2.divide(a, b)
    assert gf2.multiply(quotient, b) ^ remainder == a
    assert gf2.degree(remainder) < gf2.degree(b)
    assert gf2.gcd(gf2.multiply(a, c), gf2.multiply(b, c)) == gf2.multiply(gf2.gcd(a, b), c)


@given(whole_crcs() | whole_crcs((8, 16, 24, 32, 64)), st.binary(max_size=20))
def test_any_parameters_agree_with_other_libraries_and_survive_printing(crc, data):
    assert_others_agree(crc, data)
    copies = cc.CRC(str(crc)), eval(repr(crc), {"CRC": cc.CRC}), cc.CRC(crc.reveng()), cc.CRC(crc)
    assert {*copies, pickle.loads(pickle.dumps(crc))} == {crc}


@given(whole_crcs(range(8, 65, 8)), st.binary(max_size=20))
def test_bytes_are_the_bits_that_a_link_sends(crc, data):
    def bits(octets):
        order = "little" if crc.reflect_in else "big"
        return np.unpackbits(np.frombuffer(octets, np.uint8), bitorder=order)

    frame = crc.append_bytes(b"k" + data)
    parity = "plain" if crc.reflect_in == crc.reflect_out else "reversed"
    link = cc.Link("7,5", crc, 8 + 8 * len(data), parity=parity)
    assert link.inputs(bits(b"k" + data)).tolist() == bits(frame).tolist()
    assert crc.check_bytes(bytearray(frame)) is True
    assert not crc.check_bytes(b"j" + frame[1:])
    assert not crc.check_bytes(frame[:-1] + bytes([frame[-1] ^ 1]))


def test_parameters_override_those_of_a_name_and_then_drop_it():
    assert cc.CRC("CRC-16/MODBUS", init=0) == cc.CRC("CRC-16/ARC")
    assert cc.CRC("CRC-16/MODBUS", init=0).name is None
    assert cc.CRC("CRC-16/MODBUS", init=0xFFFF, reflect_in=True).name == "CRC-16/MODBUS"
    assert cc.CRC("CRC-16/KERMIT", reflect_in=False, reflect_out=False) == cc.CRC("full:0x11021")
    header = cc.CRC("x^8+x^2+x+1", init=0xFF, xor_out=0xFF)
    assert header.append("1111000100100110000000001110000000")[34:].tolist() == [
        1,
        0,
        1,
        0,
        1,
        0,
        0,
        0,
    ]


@pytest.mark.parametrize("method", ["checksum", "append_bytes", "check_bytes"])
def test_a_reflected_spelling_warns_that_it_does_not_reflect_bytes(method):
    crc = cc.CRC(cc.CRC("reflected:0x8408/16"), init=0)
    with pytest.warns(match="reflect_in=True, reflect_out=True") as caught:
        getattr(crc, method)(b"123456789")
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert crc == cc.CRC("full:0x11021") and crc.check(crc.append("101")) and crc.summary()
        assert cc.CRC(crc, reflect_in=True, reflect_out=True).checksum(b"123456789") == 0x2189
        assert cc.CRC(crc, reflect_in=False).checksum(b"123456789") == 0x31C3


@pytest.mark.parametrize(
    ("bare", "reading"),
    [("0x8408", "0x8408/16"), ("A001h", "0xA001/16"), (0xEDB88320, "/32"), ("poly=0x14", "0x14/5")],
)
def test_a_bare_number_lists_its_reflected_reading(bare, reading):
    with pytest.raises(cc.InputError, match=f'"reflected:[0-9A-Fx]*{reading}" for'):
        cc.CRC(bare)


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (MODBUS, "CRC-16/MODBUS"),
        (f"{MODBUS} check=0x4b37", "CRC-16/MODBUS"),
        (f'width=16  {MODBUS}  check=0x4B37  residue=0x0000  name="MODBUS"\r\n', "CRC-16/MODBUS"),
        (
            "Width: 16\nPoly: 0x8005\nReflectIn: True\nXorIn: 0xffff\nReflectOut: True",
            "CRC-16/MODBUS",
        ),
        ("width = 16, poly = 0x1021, init = 0, xor_out = 0", "CRC-16/XMODEM"),
        ("poly=0x80f init=0x000 refin=false refout=true xorout=0x000", "CRC-12/UMTS"),
        ("width=5 poly=0x05 init=0x1f refin=1 refout=1 xorout=0x1f residue=0x06", "CRC-5/USB"),
        ("poly=0x1021 init=0xffff xorout=0xffff residue=0x1d0f", "CRC-16/GENIBUS"),
        ("poly: x^8+x^2+x+1", "CRC-8/SMBUS"),
    ],
)
def test_reveng_lines_as_people_paste_them(line, name):
    assert cc.CRC(line) == cc.CRC(name)


@pytest.mark.parametrize("name", ["xor_out", "xorout"])
def test_a_crc_cannot_be_changed(name):
    with pytest.raises(AttributeError):
        setattr(cc.CRC("CRC-8/SMBUS"), name, 0x55)


def test_a_line_keeps_a_name_only_if_it_is_true():
    assert cc.CRC(f'{MODBUS} name="CRC-16/MODBUS"').name == "CRC-16/MODBUS"
    assert cc.CRC(f'{MODBUS} name="CRC-16/ARC"').name is None


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{MODBUS} check=0x4b38", "has check=0x4b37, not 0x4b38"),
        (f"{MODBUS} residue=0x0001", "has residue=0x0"),
        (f"{MODBUS} init=0x0000", "init twice"),
        (f"{MODBUS} chek=0x4b37", "Did you mean 'check'"),
        (f"crc {MODBUS}", "cannot read 'crc'"),
        ("width=16 init=0xffff", "needs its polynomial"),
        ("width=16 poly=0x11021", r"leaves out the x\^16"),
        ("width=8 poly=0x07 init=0xffff", "init=0xffff is wider than 8"),
        ("width=16 poly=0x8408", "reflection is poly=0x1021"),
        ("width=16 poly=1021", "hexadecimal"),
        ("width=82 poly=0x1", "from 1 to 64"),
        ("width=16 poly=0x1021 refin=true", "both refin= and refout="),
        ("width=16 poly=0x1021 refin=maybe refout=true", "true or false"),
        ("poly=0x11021 init=0xffff", "width=16"),
        ("poly=0x7 init=0", "width=16"),
        ("poly=0x05 init=0x1f refin=true refout=true xorout=0x1f", "width=16"),
    ],
)
def test_refused_lines(line, cause):
    with pytest.raises(cc.InputError, match=cause):
        cc.CRC(line)


KEYS = ["width", "poly", "init", "refin", "refout", "xorout", "check", "residue", "name", "x"]
VALUES = ["0", "1", "8", "٣", "²", "0x", "0x0", "0x00", "0x07", "0x8005", "true", "0x" + "f" * 17]
some_fields = st.lists(
    st.tuples(st.sampled_from(KEYS), st.sampled_from(VALUES) | st.text(max_size=4))
)


@settings(max_examples=400)
@given(st.sampled_from(VALUES), some_fields)
def test_any_line_is_a_crc_that_survives_printing_or_an_input_error(poly, fields):
    try:
        crc = cc.CRC(" ".join(f"{key}={value}" for key, value in [("poly", poly), *fields[:3]]))
    except cc.InputError:
        return
    assert cc.CRC(str(crc)) == crc == cc.CRC(crc.reveng())


def test_a_standard_rival_sends_its_parity_in_plain_order():
    rivals = [cc.CRC(standard_name(degree)) for degree in range(1, 65)]
    assert all(crc.reflect_in == crc.reflect_out for crc in rivals)
