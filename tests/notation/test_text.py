"""What people type gives the clean result or an error that names the cause."""

import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ccrc_lib as cc
import plain
from ccrc_lib.notation.crc_catalogue import by_any_name

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "text",
    [
        "133 171",
        "(133, 171)",
        "[133 171]",
        "133;171",
        "0o133,0o171",
        "0133,0171",
        "133₈,171₈",
        ["133", "171"],
        "0b1011011,0b1111001",
        " 133,\u00a0171\u200b\n",
        "１３３，１７１",
        "(133,171)8",
        r"$(133,\,171)_{\text{oct}}$",
        r"\{133, 171\}",
        "g^{(1)} = 133, g^{(2)} = 171.",
        "g_0 = 133_8 and g_1 = 171_8",
        "G1 = 133oct\nG2 = 171oct",
        "133, 171 (octal)",
        "1011011b, 1111001₂",
        "0x5B,0x79",
        "trellis = poly2trellis(7, [133 171]);",
        "G(D) = [1+D^2+D^3+D^5+D^6  1+D+D^2+D^3+D^6]",
        "(1+D²+D³+D⁵+D⁶, 1+D+D²+D³+D⁶)",
        "G0 = 1 + D2 + D3 + D5 + D6\r\nG1 = 1 + D + D2 + D3 + D6",
        r"\begin{bmatrix} 1+D^2+D^3+D^5+D^6 & 1+D+D^{2}+D^3+D^6 \end{bmatrix}",
        "poly2trellis(7, [133 171]) % rate 1/2, K = 7",
        "% 802.11\nt = poly2trellis(7, ... % K\n [133 171]);",
        "133, 171  # not poly2trellis(3, [7 5])",
        "7 (133,171)",
        "(7, [133, 171])",
        "[7, [0o133, 0o171]]",
        "7, [133 171]",
        "K = 7: (133, 171)_8",
        "(133,171) 7",
        "(133,171), K=7",
        "reversed: 7 (155,117)",
        "IEEE 802.11",
        "reversed:155,117",
        "Left-justified: (554, 744)",
    ],
)
def test_spellings_of_one_code(text):
    assert cc.ConvCode(text) == cc.ConvCode.from_ints([0o133, 0o171])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ([133, 171], "from_ints"),
        ([0o133, 0o171], 'octal text, as "133,171"'),
        (133, "from_ints"),
        (np.array(5), "from_ints"),
        ("139,171", "9 is not octal"),
        ("1011011,1111001", "looks binary"),
        ("(2,1,7)", r"size \(n,k,m\)"),
        ("[1, 15/13]", "feedback="),
        ("[1 1 1; 1 0 1]", "0b"),
        ("1+x+x^2, 1+x^2", "authors disagree"),
        ("poly2trellis(8, [133 171])", "K is 8"),
        ("poly2trellis(5, [23 35 0; 0 5 13])", "constraint length for each row"),
        ("poly2trellis(3, {'1 + x + x^2', '1 + x^2'})", "polynomials as text"),
        ("poly2trellis([2 2], {'x+1', 1, 'x+1'; 1, 'x', 'x'})", "polynomials as text"),
        ("poly2trellis(3 [7 5])", "cannot read"),
        ("[1, 1+D^2/1+D+D^2]", "with brackets"),
        ("[1, (1+D)/0]", "divides by zero"),
        ("[1, (1+D)/(D+D^2)]", "needs the term 1"),
        ("133,-171", "cannot read"),
        ("[3 1 3; 1 0o 2]", "cannot read the generator '0o'"),
        ("Galilleo", "Did you mean 'Galileo'"),
        ("", "empty"),
        (None, "octal text"),
        ("1,1", "memory 0"),
        ("6 (171,133)", "7 bits, but K is 6"),
        (f"{2**40 + 1:o},5", "memory 40"),
        ("1+D^999999999, 1", "above the limit"),
        (",".join(["7"] * 17), "limit of 16"),
    ],
)
def test_refused_codes(text, cause):
    with pytest.raises(cc.InputError, match=cause):
        cc.ConvCode(text)


@pytest.mark.parametrize(
    ("text", "generators", "feedback"),
    [
        ("(3, [7, 5])", [7, 5], None),
        ("9 (557,663,711)", [0o557, 0o663, 0o711], None),
        ("(4, [13 15], 13)", [0o13, 0o15], 0o13),
        ("poly2trellis(2,[3 1 3])", [3, 1, 3], None),
        ("poly2trellis(3,[4 1 7])", [4, 1, 7], None),
        ("poly2trellis(7,[111 101])", [0o111, 0o101], None),
        ("poly2trellis(13,[10111 11001])", [0o10111, 0o11001], None),
        ("poly2trellis(7,[7 171 133])", [7, 0o171, 0o133], None),
        ("(3, 7, 5)", [3, 7, 5], None),
    ],
)
def test_a_stated_constraint_length_settles_the_reading(text, generators, feedback):
    code = cc.ConvCode(text)
    assert code == cc.ConvCode.from_ints(generators, feedback)
    assert cc.ConvCode(**code.arguments()) == code


@pytest.mark.parametrize("text", ["7,171,133", "(23, 35, 5)", "7 133 171 165"])
def test_a_constraint_length_among_the_generators_is_questioned(text):
    with pytest.warns(UserWarning, match="looks like the constraint length"):
        cc.ConvCode(text)


@pytest.mark.parametrize("code", ["1", "1,1", None, "", "none", "poly2trellis(1, 1)"])
def test_a_link_says_that_it_needs_a_code(code):
    with pytest.raises(cc.InputError, match=r"code is needed.*hamming_distance"):
        cc.Link(code, "x^3+x+1", 4)


def test_the_deep_space_conventions():
    assert "".join(map(str, cc.ConvCode("NASA-DSN").encode("1"))) == "01110101100001"
    assert cc.ConvCode("nasa gsfc") == cc.ConvCode("CCSDS")


@pytest.mark.parametrize("name", ["NASA-JPL", "DVB-S2", "UMTS-1/4", "LTE-turbo", "802.16"])
def test_another_code_is_never_suggested(name):
    with pytest.raises(cc.InputError) as refusal:
        cc.ConvCode(name)
    assert "Did you mean" not in str(refusal.value)


@pytest.mark.parametrize(
    ("alias", "check"),
    [
        ("CRC-16/AUG-CCITT", 0xE5CC),
        ("CRC-16/LTE", 0x31C3),
        ("XMODEM", 0x31C3),
        ("kermit", 0x2189),
        ("X.25", 0x906E),
        ("PKZIP", 0xCBF43926),
        ("crc_32_posix", 0x765E7680),
        ("CRC-8/MAXIM", 0xA1),
    ],
)
def test_aliases_give_the_catalogues_check_values(alias, check):
    assert cc.CRC(alias).checksum(b"123456789") == check


def test_the_24_bit_crc_of_5g_control():
    crc = cc.CRC("CRC24C")
    assert crc == cc.CRC("[24 23 21 20 17 15 13 12 8 4 2 1 0]") == cc.CRC(str(crc))


def test_every_name_reads_as_itself_and_has_the_width_that_it_states():
    for name, entry in by_any_name().items():
        if entry.full.bit_length() <= 65:
            crc = cc.CRC(name)
            assert crc.name == entry.name
            assert re.findall(r"CRC-(\d+)", name) in ([], [str(crc.degree)])


@pytest.mark.parametrize("width", [7, 8, 12, 16, 24, 32, 33])
@pytest.mark.parametrize("name", ["CRC-{}/XMODEMS", "crc{}z", "CRC_{}_LTE_Z", "CRC-{}/AUTOSR"])
def test_a_suggestion_is_never_another_width(name, width):
    with pytest.raises(cc.InputError) as refusal:
        cc.CRC(name.format(width))
    offered = re.findall("'(.*?)'", str(refusal.value).partition("Did you mean")[2])
    assert {cc.CRC(each).degree for each in offered} <= {width}


@pytest.mark.parametrize(
    "call",
    [
        cc.ConvCode("7,5").encode,
        cc.ConvCode("7,5").path,
        cc.CRC("x^3+x+1").append,
        cc.CRC("x+1").check,
        lambda bits: cc.quantise(1 - 2.0 * np.array(bits), 3),
    ],
)
def test_a_column_is_questioned(call):
    column = [[1], [0], [1], [1]]
    for columns in (column, [column] * 2):
        with pytest.warns(UserWarning, match="column") as caught:
            call(columns)
        assert [warning.filename for warning in caught] == [__file__]
    for meant in (np.reshape(column, (4, 1, 1)), [[0], [1]], [1]):
        call(meant)


def test_a_link_of_one_bit_takes_a_column():
    for crc in (None, "x+1"):
        assert len(cc.Link("7,5", crc, 1).encode([[1], [0], [1], [1]])) == 4


def test_other_libraries_notations_are_options():
    code = cc.ConvCode("133,171")
    assert cc.ConvCode("155,117", notation="reversed") == code
    assert cc.ConvCode("554,744", notation="left-justified") == code
    assert cc.ConvCode("poly2trellis(4, [13 15], 13)") == cc.ConvCode("13,15", feedback="13")
    with pytest.warns(UserWarning, match="last stages .* are unused"):
        assert cc.ConvCode("554,744").memory == 8
    with pytest.warns(UserWarning, match="looks binary"):
        assert cc.ConvCode("111,101").generators == (0o111, 0o101)


@pytest.mark.parametrize(
    "text",
    [
        "[1, (1+D^2)/(1+D+D^2)]",
        "G(D) = (1, (1 + D²) / (1 + D + D²))",
        "[1, (D+D^3)/(D+D^2+D^3)]",
        "[1 (1+D)^2/(1+D+D^2)]",
        r"\left[1, \frac{1+D^{2}}{1+D+D^2}\right]",
    ],
)
def test_spellings_of_a_recursive_code(text):
    assert cc.ConvCode(text) == cc.ConvCode("7,5", feedback="7")
    assert cc.free_distance(text) == 5


@pytest.mark.parametrize(
    ("generators", "feedback"),
    [("1, 1+D^2", "1+D+D^2"), ("1,15", "13"), ("4,5", "7"), ("4 0 5; 0 4 3", "7")],
)
def test_a_one_beside_a_feedback_is_questioned(generators, feedback):
    with pytest.warns(UserWarning, match="systematic output repeats the feedback"):
        cc.ConvCode(generators, feedback=feedback)


def test_other_recursive_codes_are_read_in_silence():
    assert cc.ConvCode("[1/(1+D), 1]") == cc.ConvCode("2,3", feedback="3")
    assert cc.ConvCode("15,17", feedback="13").rate == 0.5
    assert cc.ConvCode("[1/(1+D+D^2), (1+D^2)/(1+D+D^2)]").replace(puncture="2/3").period == 2


def test_reversed_notation_encodes_as_komm_does():
    komm = pytest.importorskip("komm")
    message = np.random.default_rng(0).integers(0, 2, 30)
    theirs = komm.ConvolutionalCode([[0o155, 0o117]]).encode(message)
    ours = cc.ConvCode("155,117", notation="reversed", termination="truncated").encode(message)
    assert ours.tolist() == theirs.tolist()


@pytest.mark.parametrize(
    "pattern",
    [
        "110 101",
        "110\r\n101",
        "P = [1 1 0; 1 0 1];",
        "[[1,1,0],[1,0,1]]",
        r"\begin{pmatrix}1&1&0\\1&0&1\end{pmatrix}",
        np.array([[1, 1, 0], [1, 0, 1]], bool),
        ["110", "101"],
        "111001",
        "[1 1 1 0 0 1].'",
        "[1;1;1;0;0;1]",
        "rate 3/4",
        "[1;1;1;0;0;1]; % not 2/3",
        "¾",
        r"$\frac{3}{4}$",
    ],
)
def test_spellings_of_one_puncturing(pattern):
    assert cc.ConvCode("133,171", puncture=pattern).puncture == ((1, 1, 0), (1, 0, 1))


def test_blank_options_are_left_out():
    assert cc.ConvCode("CCSDS", "", " ", "", "") == cc.ConvCode("171,133", invert="01")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"puncture": 110}, "leading zeros"),
        ({"puncture": "110,10"}, "differ in length"),
        ({"puncture": "11,10,01"}, "3 rows for 2"),
        ({"puncture": "00,00"}, "sends nothing"),
        ({"puncture": "9/10"}, "named rates"),
        ({"puncture": "120,101"}, "only 0 and 1"),
        ({"invert": "011"}, "2 digits"),
        ({"feedback": "13"}, "as long as"),
        ({"feedback": 133}, "from_ints"),
        ({"termination": "circular"}, "tail-biting"),
    ],
)
def test_refused_options(options, cause):
    with pytest.raises(cc.InputError, match=cause):
        cc.ConvCode("133,171", **options)


@pytest.mark.parametrize(
    "text",
    [
        "x^8+x^2+x+1",
        "X**8 + X**2 + X + 1",
        "x⁸+x²+x+1",
        "1+D+D^2+D^8",
        "x8+x2+x+1",
        "koopman:0x83",
        "full:0x107",
        "normal:0x07/8",
        "CRC-8/SMBUS",
        "crc_8_smbus",
        "x^8+x^2+x+1 % ATM",
        r"$g_{\text{CRC8}}(D) = [D^{8} \oplus D^{2} \oplus D \oplus 1]$.",
        "CRC-8: x<sup>8</sup> + x<sup>2</sup> + x + 1",
        "X 8 + X 2 +\nX 1 + X 0",
        "𝑥ˆ8 + 𝑥^(2) + 𝑥 + 1",
        "(x+1)(x^7+x^6+x^5+x^4+x^3+x^2+1)",
        "[8 2 1 0]",
        "0x83 (Koopman)",
        "reversed:0xE0/8",
        "full:0b1_0000_0111",
    ],
)
def test_spellings_of_one_crc(text):
    assert cc.CRC(text) == cc.CRC.from_full(0x107)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0x8005", r"koopman:0x8005.*normal:0x8005/16.*x\^16\+x\^15\+x\^2\+1.*full:0x8005"),
        ("0x04C11DB7", "normal:0x4C11DB7/32"),
        (0x8005, "ambiguous"),
        (8e61, "is text"),
        ("CRC-16", "ambiguous.*CRC-16/ARC"),
        ("CRC-CCITT", "ambiguous.*CRC-16/KERMIT"),
        ("[1 0 1 1]", "full:0b1011.*full:0b1101"),
        ("CRC-16/MODBUSS", "Did you mean 'CRC-16/MODBUS'"),
        ("x^8+x^2+x", "no constant term"),
        ("x^25", "no constant term"),
        ("koopman:83", "start it with 0x"),
        ("koopman:0x83/16", "degree 8, not 16"),
        ("normal:0x07", "needs the degree"),
        ("x^8+x^8+1", "twice"),
        ("x^8+y+1", "mixes"),
        ("x^1 6+1", "two numbers"),
        ("(x^2+x)^3+1", "cannot read"),
        ("x^999999999", "above the limit of 64"),
        ("(x+1)^999999999", "above the limit of 64"),
        pytest.param("x^" + "⑳" * 3000 + "+1", "characters long", id="long"),
    ],
)
def test_refused_crcs(text, cause):
    with pytest.raises(cc.InputError, match=cause):
        cc.CRC(text)


def texts(*fragments):
    """Any text at all, and near misses built from the fragments that a parser knows."""
    marks = [*"0123456789 ,;()[]{}^+_/=:.\\\n⁸₈²$", "133", "101", "999999999"]
    pieces = st.one_of(st.sampled_from(fragments), st.sampled_from(marks))
    return st.one_of(st.text(max_size=30), st.lists(pieces, max_size=8).map("".join))


def read(kind, *arguments, **options):
    """The value, or None for an InputError. Any other exception fails the test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return kind(*arguments, **options)
        except cc.InputError:
            return None


def assert_survives_printing(code):
    assert read(cc.ConvCode, **code.arguments()) == code
    assert read(eval, repr(code), {"ConvCode": cc.ConvCode}) == code


@settings(max_examples=400)
@given(texts("x", "x^3", "+1", "+x", "(x+1)", "koopman:", "normal:0x7", "full:0x", "CRC-8", "/LTE"))
def test_any_text_is_a_crc_that_survives_printing_or_an_input_error(text):
    if crc := read(cc.CRC, text):
        assert cc.CRC(str(crc)) == crc == eval(repr(crc), {"CRC": cc.CRC})


@settings(max_examples=400)
@given(
    texts("7,5", "1+D", "D^2", "0b", "0o", "0x", "g0=", "oct", "LTE", "poly2trellis(3,[7 5]"),
    st.sampled_from(["matlab", "reversed", "left-justified"]),
)
def test_any_text_is_a_code_that_survives_printing_or_an_input_error(text, notation):
    if code := read(cc.ConvCode, text, notation=notation):
        assert_survives_printing(code)


@settings(max_examples=400)
@given(st.sampled_from(["puncture", "feedback", "invert"]), texts("1", "0", "10", "3/4", "1+D^2"))
def test_any_option_survives_printing_or_is_an_input_error(name, text):
    if code := read(cc.ConvCode, "7,5", **{name: text}):
        assert_survives_printing(code)


def test_any_damaged_spelling_survives_printing_or_is_an_input_error():
    rng = np.random.default_rng(0)
    sound = [
        ("generators", "poly2trellis([3 3], [7 0 5; 0 7 6], [7 7])"),
        ("generators", "[1, 0, (1+D^2)/(1+D+D^2); 0 1 \\frac{D}{1+D+D^2}]"),
        ("generators", "((3, 1, 3), (1, 2, 2))"),
        ("generators", "left-justified:[6 2 6; 2 4 4]"),
        ("feedback", "[1+D, 1+D]"),
        ("puncture", "P = [1 1 0; 1 0 1; 0 1 1]"),
    ]
    read_back = 0
    for name, text in sound * 500:
        letters = list(text)
        for _ in range(rng.integers(1, 4)):
            place = rng.integers(len(letters))
            letters[place : place + rng.integers(3)] = rng.choice([*text, "", "9" * 30, "٣", "\n"])
        if code := read(cc.ConvCode, **{"generators": "3 1 3; 1 2 2", name: "".join(letters)}):
            assert_survives_printing(code)
            read_back += 1
    assert read_back > 200


def test_every_kind_of_code_survives_printing():
    rng = np.random.default_rng(0)
    for _ in range(500):
        assert_survives_printing(plain.random_code(rng))
    assert_survives_printing(cc.ConvCode.from_ints([2, 1, 7]))
