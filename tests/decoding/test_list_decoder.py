import numpy as np
import pytest

import ccrc_lib as cc
import plain
from ccrc_lib.decoding import list_decoder
from ccrc_lib.runtime.progress import watching

CRCS = ["x+1", "x^3+x+1", "CRC-3/GSM", "CRC-3/ROHC", "CRC-4/INTERLAKEN", "CRC-5/EPC-C1G2"]


def random_link(rng):
    while True:
        try:
            link = cc.Link(plain.random_code(rng), str(rng.choice(CRCS)), int(rng.integers(1, 6)))
        except cc.InputError:  # No tail-biting state at this length.
            continue
        return link


def noisy(link, rng, frames, sigma):
    sent = rng.integers(0, 2, (frames, link.k))
    return sent, 1.0 - 2.0 * link.encode(sent) + rng.normal(0, sigma, (frames, link.sent_bits))


def assert_matches_brute_force(link, llr, list_size):
    """Equal costs may be listed in any order, so a rank is checked against its range."""
    words = plain.all_messages(link.n)
    codewords = np.array([plain.encode(link.code, word) for word in words])
    valid = link.crc.check(words)
    result = cc.list_decode(link, llr, list_size)
    for frame, bits, passed, tried in zip(llr, *vars(result).values(), strict=True):
        costs = np.round(codewords @ frame, 9)
        best = costs[valid].min()
        earliest, latest = (costs < best).sum() + 1, (costs[~valid] <= best).sum() + 1
        own = costs[(words[:, : link.k] == bits).all(axis=1) & (valid == passed)].min()
        if passed:
            assert own == best
            assert earliest <= tried <= min(latest, list_size)
        else:
            assert own == costs.min()
            assert tried == list_size < latest


@pytest.mark.parametrize("seed", range(60))
def test_any_list_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    link = random_link(rng)
    llr = noisy(link, rng, 12, 1.6)[1]
    for received in (llr, np.sign(llr)):
        assert_matches_brute_force(link, received, int(rng.integers(1, 12)))
        assert_matches_brute_force(link, received, 2**link.n)


@pytest.mark.parametrize(("k", "nodes_kept"), [(1, 1 << 22), (6, 1 << 22), (6, 2000), (6, 1)])
def test_tail_biting_on_short_frames_and_with_few_tables(monkeypatch, k, nodes_kept):
    monkeypatch.setattr(list_decoder, "_NODES_KEPT", nodes_kept)
    link = cc.Link("LTE", "CRC-4/INTERLAKEN", k)
    assert_matches_brute_force(link, noisy(link, np.random.default_rng(k), 30, 2.5)[1], 10**30)


@pytest.mark.parametrize("crc", ["CRC-16/GENIBUS", "CRC-32/ISO-HDLC", "CRC-64/XZ"])
def test_a_list_rescues_long_frames_whatever_the_workers(crc):
    link = cc.Link("CCSDS", crc, 300)
    sent, llr = noisy(link, np.random.default_rng(1), 400, 0.82)
    result = cc.list_decode(link, llr, 64, workers=1)
    assert (result.passed & (result.tried > 1)).sum() > 50
    assert np.array_equal(result.passed, (result.bits == sent).all(axis=1) & result.passed)
    assert np.array_equal(cc.list_decode(link, llr, 64, workers=2).bits, result.bits)


def test_only_failed_frames_are_searched(monkeypatch):
    link = cc.Link("7,5", "CRC-8/SMBUS", 20)
    llr = noisy(link, np.random.default_rng(2), 100, 0.9)[1]
    searched, search = [], list_decoder._search
    monkeypatch.setattr(list_decoder, "_search", lambda *a: searched.extend(a[-1]) or search(*a))
    cc.list_decode(link, llr, 8)
    failed = ~link.crc.check(cc.decode(link.code, llr))
    assert 0 < failed.sum() < 100
    assert np.array_equal(searched, llr[failed])


def test_shapes_infinities_and_no_crc():
    link = cc.Link("7,5", "x^3+x+1", 8)
    sent, llr = noisy(link, np.random.default_rng(3), 60, 1.5)
    llr[:, ::5] = (1.0 - 2.0 * link.encode(sent))[:, ::5] * 1e4
    expected = cc.list_decode(link, llr, 2048)
    llr[:, ::5] *= np.inf
    result = cc.list_decode(link, np.asfortranarray(llr.reshape(3, 20, -1)), 2048)
    assert np.array_equal(result.bits, expected.bits.reshape(3, 20, 8))
    assert result.passed.shape == (3, 20)
    assert "frames: 60, passed: 60" in repr(result)
    assert cc.list_decode(link, llr[0]).passed.shape == ()
    assert cc.list_decode(link, llr[:0]).bits.shape == (0, 8)
    bare = cc.list_decode(cc.Link("7,5", None, 11), llr)
    assert bare.passed.all()
    assert np.array_equal(bare.bits, cc.decode("7,5", llr))


def test_a_hopeless_frame_can_be_cancelled_and_never_fails_silently(monkeypatch):
    link = cc.Link("7,5", "CRC-64/XZ", 200)
    llr, reports = np.random.default_rng(4).normal(size=link.sent_bits), []

    def cancel_within_the_frame(label, fraction):
        reports.append(label)
        if reports.count("Searching lists") == 3:
            raise KeyboardInterrupt

    with watching(cancel_within_the_frame), pytest.raises(KeyboardInterrupt):
        cc.list_decode(link, llr, 10**6, workers=1)
    monkeypatch.setattr(list_decoder, "MAX_PATHS", 100)
    assert not cc.list_decode(link, llr, 100).passed
    with pytest.raises(cc.BudgetError, match="at most 100"):
        cc.list_decode(link, llr, 101)


def test_bad_input_is_refused():
    link = cc.Link("7,5", "x^3+x+1", 4)
    llr = np.ones(link.sent_bits)
    for arguments, message in [
        ((link, llr, 0), "list_size"),
        ((link.code, llr), "Link"),
        ((link, llr[:-2]), "not 16"),
        ((link, llr * np.nan), "NaN"),
        ((cc.Link("561,753", "x+1", 10**6), llr), "shorter frame"),
    ]:
        with pytest.raises(cc.InputError, match=message):
            cc.list_decode(*arguments)
