import numpy as np
import plain_matrix
import pytest

import ccrc_lib as cc
import plain


@pytest.mark.filterwarnings("ignore")
def test_chunks_join_to_the_codeword_of_the_turned_pattern():
    rng = np.random.default_rng(0)
    for trial in range(300):
        code = plain.random_code(rng) if trial % 2 else plain_matrix.random_code(rng)[0]
        if code.termination == "tail-biting":
            code = code.replace(termination="truncated")
        phase = int(rng.integers(code.period))
        turned = code.replace(puncture=code.puncture and np.roll(code.puncture, -phase, 1))
        encoder = cc.StreamEncoder(code, phase=phase)
        for _frame in range(2):
            message = rng.integers(0, 2, code.inputs * rng.integers(1, 20))
            chunks = np.split(message, np.sort(rng.integers(0, len(message) + 1, 4)))
            sent = np.concatenate([*map(encoder.feed, chunks), encoder.flush()])
            assert sent.dtype == np.uint8
            assert sent.tolist() == turned.encode(message).tolist()


def test_an_empty_frame_sends_nothing():
    encoder = cc.StreamEncoder("7,5")
    assert encoder.feed([]).size == encoder.flush().size == 0


def test_an_unfinished_step_is_refused_and_kept():
    code = cc.ConvCode("3 1 3; 1 2 2")
    encoder = cc.StreamEncoder(code)
    first = encoder.feed("101")
    with pytest.raises(cc.InputError, match="pad it to 4"):
        encoder.flush()
    assert [*first, *encoder.feed("1"), *encoder.flush()] == list(code.encode("1011"))


def test_refusals():
    with pytest.raises(cc.InputError, match="tail-biting"):
        cc.StreamEncoder("LTE")
    with pytest.raises(cc.InputError, match="phase must be from 0 to 2"):
        cc.StreamEncoder(cc.ConvCode("133,171", puncture="3/4"), phase=3)
    with pytest.raises(cc.InputError, match="one axis"):
        cc.StreamEncoder("7,5").feed([[1, 0]])
