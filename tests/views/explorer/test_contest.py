from dataclasses import replace

import numpy as np
import pytest

import ccrc_lib as cc
from ccrc_lib.views.explorer import Settings, hold_contest, panels, words
from ccrc_lib.views.explorer.settings import FieldError, presets

SMALL = Settings("15,17", k=64, degree=6, crc="CRC-8/SMBUS", snr_db=7, target=1e-12)
VARIED = [
    SMALL,
    replace(SMALL, unit="Eb/N0", ranking="product", crc="x^5+x+1"),
    replace(SMALL, puncture="2/3", termination="tail-biting", crc=""),
    replace(SMALL, code="13,15", feedback="13", k=5, degree=1),
]


def bound(contest, curve, snr_db):
    """The library's own bound for a curve, in the contest's unit."""
    settings, spectrum = replace(contest.settings, snr_db=snr_db), curve.spectrum
    return cc.undetected_bound(
        spectrum.link, **settings.snr, kind=settings.kind, max_distance=spectrum.max_distance
    )


@pytest.mark.parametrize("settings", VARIED)
def test_curves_and_gain_are_the_librarys_bounds(settings):
    contest = hold_contest(settings)
    for curve, needed in zip(contest.curves.values(), contest.snrs_needed, strict=True):
        for snr_db in (4.5, 7.3, 11):
            exact = bound(contest, curve, snr_db)
            assert curve.counted(settings, snr_db) == pytest.approx(exact.counted, abs=0)
            assert curve.tail(settings, snr_db) == pytest.approx(exact.tail, rel=0.15, abs=0)
        assert bound(contest, curve, needed).counted / settings.target == pytest.approx(1, rel=0.01)
    assert f"{abs(contest.gain_db):.2f} dB {'less' if contest.gain_db > 0 else 'more'}" in (
        words.verdict(contest)
    )


def test_gain_in_check_bits_is_the_first_designed_crc_that_does_as_well():
    contest = hold_contest(Settings(degree=5, crc="koopman:0x15"))
    links = [cc.design_crc("133,171", 1024, degree).link for degree in range(1, 6)]
    links.append(cc.Link("133,171", "koopman:0x15", 1024))
    *ours, theirs = (cc.undetected_bound(link, snr_db=8, max_distance=22).counted for link in links)
    degree = 1 + int(np.argmax(np.array(ours) <= theirs))
    assert contest.matching_degree == degree < 5
    assert f"{degree}-bit CRC does as well, which saves {5 - degree} check bit" in words.verdict(
        contest
    )


def test_no_gain_is_claimed_over_an_equal_or_an_uncounted_rival():
    winner = hold_contest(SMALL).design.crc
    assert "at the same SNR" in words.verdict(hold_contest(replace(SMALL, crc=str(winner))))
    assert "no designed CRC" in words.verdict(hold_contest(replace(SMALL, degree=2)))
    contest = hold_contest(replace(SMALL, crc="CRC-64/XZ"))
    assert "No gain can be given" in words.verdict(contest)
    assert "&gt; " in panels.crcs(contest)
    assert panels.curves(contest).startswith("<svg")


def test_a_large_tail_is_never_passed_over():
    contest = hold_contest(SMALL)
    assert "tail" not in " ".join(words.remarks(contest))
    noisy = " ".join(words.remarks(contest.moved_to(replace(SMALL, snr_db=2, target=1e-3))))
    assert "gain in dB is uncertain" in noisy
    assert "With its tail, the bound for best" in noisy


@pytest.mark.parametrize("settings", VARIED[:2])
def test_the_python_reproduces_the_view(settings, capsys):
    contest = hold_contest(settings).moved_to(replace(settings, snr_db=6.5))
    contest = replace(contest, measured=contest.measure())
    namespace = {}
    exec(words.python(contest), namespace)
    printed = capsys.readouterr().out
    assert namespace["design"] == contest.design
    for curve, theirs in zip(contest.curves.values(), namespace["bounds"], strict=True):
        assert theirs.spectrum.counts == curve.spectrum.counts
        assert theirs.counted == pytest.approx(curve.counted(contest.settings), abs=0)
        (point,) = contest.points(curve)
        assert repr(point.value) in printed
        assert 0.3 * theirs.counted < point.value < 1.1 * theirs.counted


@pytest.mark.parametrize("snr_db", [-30, 0, 30])
@pytest.mark.parametrize("target", [1e-300, 0.9])
@pytest.mark.filterwarnings("error")
def test_extreme_operating_points_still_draw(snr_db, target):
    contest = hold_contest(SMALL).moved_to(replace(SMALL, snr_db=snr_db, target=target))
    assert "nan" not in panels.curves(contest) + panels.crcs(contest) + panels.verdict(contest)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("code", "139,171", "not octal"),
        ("code", 133, "text"),
        ("code", f"{2**40 + 1:o},5", "memory 40"),
        ("code", "6,5", "catastrophic"),
        ("puncture", "110,10", "differ in length"),
        ("feedback", "3", "as long as"),
        ("termination", "truncated", "tail-biting"),
        ("crc", "0x8005", "ambiguous"),
        ("crc", "x^999999999", "limit"),
        ("k", 0, "from 1"),
        ("degree", 48, "budget"),
        ("target", "1e20", "below 1"),
        ("target", "soon", "number"),
        ("snr_db", 1000, "within"),
    ],
)
def test_an_error_falls_on_its_field(field, value, cause):
    with pytest.raises(FieldError, match=cause) as raised:
        hold_contest(replace(SMALL, **{field: value}))
    assert raised.value.field == field


def test_presets_are_the_deployed_links_and_named_codes():
    for system in filter(lambda system: system.link.frame.is_plain, cc.deployed_systems()):
        settings, link = Settings(**presets()[system.name]), system.link
        assert (settings.reference, settings.k) == (link.crc, link.k)
        assert settings.inner_code == link.code.replace(invert=None)
    assert Settings(**presets()["LTE"]).inner_code == cc.ConvCode("LTE")
