"""Codes of rate k/n, against an encoder with a register for each input."""

import json
import pickle
from fractions import Fraction

import numpy as np
import plain_matrix
import pytest

import ccrc_lib as cc

MATLAB = "poly2trellis([5 4], [23 35 0; 0 5 13])"


def test_published_vectors(shared):
    for vector in json.loads((shared / "reference/high_rate_vectors.json").read_text())["vectors"]:
        code = cc.ConvCode(
            f"poly2trellis({vector['constraint_lengths']}, [{vector['generators']}])"
        )
        assert (code.inputs, code.outputs) == (vector["k"], vector["n"])
        assert code.tail == vector["tail_steps"]
        assert "".join(map(str, code.encode(vector["input"]))) == vector["output"]


@pytest.mark.filterwarnings("ignore")
def test_encoder_equals_a_plain_one():
    rng = np.random.default_rng(0)
    for _ in range(500):
        code, rows, options = plain_matrix.random_code(rng)
        message = rng.integers(0, 2, code.inputs * rng.integers(1, 9)).tolist()
        assert cc.ConvCode(**code.arguments()) == code == pickle.loads(pickle.dumps(code))
        assert eval(repr(code), {"ConvCode": cc.ConvCode}) == code
        assert cc.ConvCode(**code.serial.arguments()) == code.serial
        try:
            expected = plain_matrix.encode(rows, message, **options)
        except ValueError:
            with pytest.raises(cc.InputError, match="no tail-biting state"):
                code.encode(message)
            continue
        assert code.encode(message).tolist() == code.serial.encode(message).tolist() == expected
        assert code.sent_bits(len(message)) == code.sent_mask(len(message)).sum() == len(expected)
        assert code.rate == code.serial.rate


@pytest.mark.parametrize(
    ("taps", "loops"),
    [
        ([[0o31, 0o27, 0], [0, 0o12, 0o15]], None),
        ([[7, 0, 5], [0, 7, 3]], [7, 7]),
        ([[1, 1, 1, 1], [0, 3, 2, 1], [0, 2, 5, 5]], None),
    ],
)
def test_encodes_as_komm_does(taps, loops):
    komm = pytest.importorskip("komm")
    message = np.random.default_rng(0).integers(0, 2, 30)
    theirs = komm.ConvolutionalCode(taps, loops)
    code = cc.ConvCode.from_ints(taps, loops, notation="reversed")
    assert code.replace(termination="truncated").encode(message).tolist() == list(
        theirs.encode(message)
    )
    if not loops:
        ended = komm.TerminatedConvolutionalCode(theirs, 30 // len(taps), "zero-termination")
        assert code.encode(message).tolist() == list(ended.encode(message))


def test_figures_are_those_of_the_encoder_with_two_registers():
    code = cc.ConvCode(MATLAB)
    assert (code.inputs, code.outputs, code.memory, code.tail) == (2, 3, 7, 4)
    assert (code.rate, code.period, code.sent_bits(10)) == (Fraction(2, 3), 1, 27)
    assert code.generators == ((0o23, 0o35, 0), (0, 5, 0o13))
    assert str(code) == "(23,35,0;0,5,13)"
    assert code.replace(puncture="11,10,11").rate == Fraction(4, 5)


def test_outputs_that_are_ready_early_shorten_the_serial_register():
    assert cc.ConvCode(MATLAB).serial.memory == 8
    assert cc.ConvCode("7 1 4; 2 5 7").serial.memory == 5


@pytest.mark.parametrize(
    "text",
    [
        "[3 1 3; 1 2 2]",
        "3,1,3\n1,2,2",
        "[[3, 1, 3], [1, 2, 2]]",
        "[[3, 1, 3],\n [1, 2, 2]]",
        "((3, 1, 3), (1, 2, 2))",
        ["3 1 3", "1 2 2"],
        [["3", "1", "3"], ["1", "2", "2"]],
        "t = poly2trellis([2,2], [3,1,3; ...\n 1,2,2]);",
        "poly2trellis([2 2], [3 1 3\n 1 2 2], [2 2])",
        "poly2trellis([2, 2], [[3, 1, 3], [1, 2, 2]])",
        "reversed:[3 2 3; 2 1 1]",
        "left-justified:[6 2 6; 2 4 4]",
        "[1+D, D, 1+D; D, 1, 1]",
        "G(D) = [1+D D 1+D; D 1 1]",
        "(1 + D  D  1 + D\nD  1  1)",
        "[[1+D, D, 1+D], [D, 1, 1]]",
        "((1+D, D, 1+D), (D, 1, 1))",
        "[(1+D), D, (1+D); D, 1, 1]",
        r"\begin{bmatrix} 1+D & D & 1+D \\ D & 1 & 1 \end{bmatrix}",
    ],
)
@pytest.mark.filterwarnings("error")
def test_spellings_of_one_matrix(text):
    assert cc.ConvCode(text) == cc.ConvCode.from_ints(np.array([[3, 1, 3], [1, 2, 2]]))


@pytest.mark.parametrize(
    "text",
    [
        "[1, 0, (1+D^2)/(1+D+D^2); 0, 1, (1+D)/(1+D+D^2)]",
        "[1 0 (1+D^2)/(1+D+D^2); 0 1 (1+D)/(1+D+D^2)]",
        "poly2trellis([3 3], [7 0 5; 0 7 6], [7 7])",
    ],
)
@pytest.mark.filterwarnings("error")
def test_spellings_of_a_recursive_matrix(text):
    code = cc.ConvCode(text)
    assert code == cc.ConvCode("7 0 5; 0 7 6", feedback="7")
    assert code.encode("100111")[:9].reshape(3, 3)[:, :2].ravel().tolist() == [1, 0, 0, 1, 1, 1]


@pytest.mark.parametrize("text", ["[1, 1, 1+D; D, D^2, 0]", "poly2trellis([2 3], [2 2 3; 2 1 0])"])
def test_a_row_keeps_its_delay(text):
    assert cc.ConvCode(text).encode("01").tolist() == [0, 0, 0, 1, 0, 0, 0, 1, 0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[23 35 0; 5 13]", "differ in length"),
        ("7,5;5,7", "2 inputs need more than 2 outputs"),
        ("[7 5 0; 5 3 0]", "column of zeros"),
        ("[7 5 3; 0 0 0]", "row or column of zeros"),
        ("poly2trellis([4 4], [23 35 0; 0 5 13])", "5 bits, but K is 4"),
        ("poly2trellis([5 4], [23 35 0; 0 5 13], [23 13])", 'zero tail.*"truncated"'),
        ("poly2trellis([5 4], [23 35 0; 0 5 13], [23 13 7])", "each of the 2 inputs"),
        ("poly2trellis([5 4], [23 35 0; 0 5 13], [23 7])", "as long as"),
        ("[1+D^13, 1, D; 1, D, 1]", "27 cells"),
    ],
)
def test_refused_matrices(text, cause):
    with pytest.raises(cc.InputError, match=cause):
        cc.ConvCode(text)


def test_a_message_fills_whole_steps():
    code = cc.ConvCode(MATLAB)
    for call, argument in (code.encode, "101"), (code.path, "101"), (code.sent_bits, 3):
        with pytest.raises(cc.InputError, match=r"2 bits a step.*pad it to 4"):
            call(argument)
