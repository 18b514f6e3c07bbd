from dataclasses import replace

import pytest

import ccrc_lib as cc
from ccrc_lib.reports.explorer.settings import presets
from ccrc_lib.views import OPENING, Settings, hold_contest, picture, verdict
from ccrc_lib.views.explorer import panels
from ccrc_lib.views.style import rendered

SMALL = Settings("15,17", k=64, degree=6, crc="CRC-8/SMBUS", snr_db=7, target=1e-12)
VARIED = [
    SMALL,
    replace(SMALL, unit="Eb/N0", ranking="product", crc="x^5+x+1", k=20, min_hamming_distance=3),
    replace(SMALL, puncture="2/3", termination="tail-biting", crc=""),
    replace(SMALL, code="13,15", feedback="13", k=5, degree=1),
    replace(SMALL, code="[1+D, D, 1+D; D, 1, 1]"),
    Settings(**presets()["GSM TCH/FS"], **OPENING),
]


@pytest.mark.parametrize("settings", VARIED)
def test_each_line_is_the_bound_in_the_table_and_lies_above_its_marker(settings):
    contest = hold_contest(settings)
    for side, uppers in zip(contest.comparison.sides, contest.curves, strict=True):
        (rate,) = side.rates
        at_the_point = uppers[list(contest.snrs(side)).index(rate.snr_db)]
        assert at_the_point == pytest.approx(rate.upper, rel=1e-6, abs=0)
        assert rate.low <= at_the_point
    legend = [text.get_text() for text in picture(contest).axes[1].get_legend().get_texts()]
    assert (settings.reference.name or "Koopman 0x11") in legend


def test_the_gains_in_db_and_in_check_bits_rest_on_proven_bounds():
    contest = hold_contest(replace(SMALL, crc="x^6+1", ranking="product")).with_gains()
    winner, rival = contest.rates
    needed = [cc.views.snr_needed(rate.bound, 1e-12) for rate in (winner, rival)]
    assert contest.gain_db == pytest.approx(needed[1] - needed[0], abs=0.011)
    shortest = cc.shortest_crc("15,17", 64, rival.upper, snr_db=7)
    assert contest.matching_degree == shortest.degree < 6
    assert f"{contest.gain_db:.2f} dB less" in panels.details(contest)
    assert f"a designed CRC of {shortest.degree} bits" in panels.details(contest)


def test_no_check_bits_are_saved_on_a_bound_of_one():
    fading = {"decisions": "hard", "fading": "rayleigh"}
    contest = hold_contest(Settings("7,5", k=128, degree=6, snr_db=6, **fading)).with_gains()
    assert contest.matching_degree is None
    assert "No designed CRC of fewer" in contest.gains


def test_nothing_can_be_copied_until_the_search_has_ended():
    views = []
    contest = hold_contest(SMALL, views.append)
    early = [view for view in views if not view.is_final]
    assert early[0].design is None
    assert not any(panels.details(view) for view in early)
    assert contest.design.crc.reveng() in panels.details(contest)


def test_the_rival_has_the_winners_degree_unless_one_is_named():
    speech = Settings(**presets()["GSM TCH/FS"], **OPENING)
    assert (speech.degree, speech.reference.name) == (3, "CRC-3/GSM")
    assert replace(speech, degree=8).request().rival.crc.name == "CRC-8/SMBUS"
    assert "6 check bits against 8" in verdict(hold_contest(SMALL))


def test_the_unit_changes_no_figure_at_a_frame_error_rate():
    settings = replace(SMALL, frame_error_rate=1e-2)
    assert replace(settings, unit="Eb/N0", snr_db=1).question == settings.question


def test_only_a_long_crc_is_sought_in_a_sample():
    settings = Settings("7,5", k=16, degree=20, sample=30)
    assert hold_contest(settings).design.examined == 30
    assert "candidates" not in replace(settings, degree=16).request().searching


@pytest.mark.parametrize("settings", [*VARIED[:3], VARIED[-1]])
def test_the_python_reproduces_the_view(settings, capsys):
    contest, namespace = hold_contest(settings), {}
    exec(panels.python_for(contest), namespace)
    assert namespace["design"] == contest.design
    assert namespace["report"].verdict == verdict(contest)


@pytest.mark.slow
@pytest.mark.parametrize("snr_db", [-30, 0, 30])
@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_extreme_operating_points_still_draw(snr_db):
    contest = hold_contest(replace(SMALL, snr_db=snr_db, target=1e-300)).with_gains()
    drawn = (panels.curves, panels.crcs, panels.verdict, panels.details)
    assert "nan" not in "".join(panel(contest) for panel in drawn)
    assert rendered(picture(contest), dpi=20)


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
        ("frame_error_rate", 1, "from 1e-100"),
        ("decisions", "firm", "soft"),
        ("system", "LTE PDCCH", "has the code"),
        ("crc", "0x8408", "reflected"),
        ("snr_db", 1000, "within"),
        ("min_hamming_distance", "high", "number"),
    ],
)
def test_an_error_falls_on_its_field(field, value, cause):
    with pytest.raises(cc.InputError, match=cause) as raised:
        hold_contest(replace(SMALL, **{field: value}))
    assert raised.value.field == field


def test_presets_are_the_deployed_links_and_named_codes():
    for system in cc.deployed_systems(layouts=True):
        settings = Settings(**presets()[system.name])
        assert settings.request().rival == cc.deployed_link(
            system.name, sent_bits=settings.sent_bits
        )
    assert Settings(**presets()["LTE"]).inner_code == cc.ConvCode("LTE")
