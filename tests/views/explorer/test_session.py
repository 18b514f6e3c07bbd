import threading
from dataclasses import asdict

import pytest

import ccrc_lib as cc
from ccrc_lib.runtime.progress import progress
from ccrc_lib.views.explorer import Explorer, Settings, hold_contest, verdict
from ccrc_lib.views.explorer.panels import details
from ccrc_lib.views.explorer.session import Session

START = Settings("15,17", k=64, degree=4)
SLOW, HARD = 7, {"decisions": "hard"}


def fields(**changes):
    return asdict(START) | changes


class Held:
    """The real search, except that degree SLOW waits for `release` before it returns."""

    def __init__(self, reports=False):
        self.waiting, self.release = threading.Event(), threading.Event()
        self.reports, self.calls, self.thread = reports, 0, None

    def __call__(self, settings, early):
        self.calls += 1
        contest = hold_contest(settings)
        if settings.degree == SLOW:
            self.thread = threading.current_thread()
            with progress("Held", 2) as advance:
                advance(1)
                self.waiting.set()
                while not self.release.wait(0.01):
                    if self.reports:
                        advance(0)
        early(contest)
        return contest


def opened(search):
    session = Session(search=search)
    session.edit(**fields())
    session.wait()
    return session


def test_moving_the_snr_or_the_target_needs_no_search():
    session = opened(search := Held())
    session.edit(**fields(snr_db=5, unit="Eb/N0", target="1e-9"))
    assert (session.view.settings.snr_db, session.searching, session.view.rates) == (5, False, [])
    assert "should accept" in verdict(session.view)
    session.wait()
    assert (len(session.view.rates), search.calls) == (2, 1)


def test_the_product_ranking_redraws_at_once_and_then_ranks_again():
    session = opened(search := Held())
    search.release.set()
    session.edit(**fields(degree=SLOW, ranking="product"))
    session.wait()
    search.release.clear()
    session.edit(**fields(degree=SLOW, ranking="product", snr_db=5))
    assert (session.view.settings.snr_db, session.view.design.snr_db) == (5, 8)
    search.release.set()
    session.wait()
    assert session.view.design.snr_db == 5


@pytest.mark.parametrize("newer", [4, 5])
def test_a_late_result_never_replaces_a_newer_one(newer):
    session = opened(search := Held())
    session.edit(**fields(degree=SLOW))
    assert search.waiting.wait(60)
    session.edit(**fields(degree=newer))
    session.wait()
    search.release.set()
    search.thread.join()
    assert session.view.design.crc.degree == session.view.settings.degree == newer


def test_the_snr_moves_during_a_search_without_restarting_it():
    session = opened(search := Held())
    session.edit(**fields(degree=SLOW))
    assert search.waiting.wait(60)
    session.edit(**fields(degree=SLOW, snr_db=6))
    assert (session.view.settings.degree, session.view.settings.snr_db) == (4, 6)
    search.release.set()
    session.wait()
    assert (session.view.design.crc.degree, session.view.settings.snr_db) == (SLOW, 6)
    assert (len(session.view.rates), search.calls) == (2, 2)


def test_cancel_stops_the_work_and_keeps_the_view():
    session = opened(search := Held(reports=True))
    view = session.view
    session.edit(**fields(degree=SLOW))
    assert search.waiting.wait(60)
    assert session.progress == ("Held", 0.5)
    session.cancel()
    search.thread.join(60)
    assert not search.thread.is_alive()
    assert (session.view, session.progress, session.errors) == (view, None, {})


@pytest.mark.parametrize("mistake", [{"code": "19,17"}, {"code": "6,5"}, {"degree": 48}])
def test_a_mistake_keeps_the_last_good_view_until_it_is_mended(mistake):
    session = opened(hold_contest)
    view = session.view
    session.edit(**fields(**mistake))
    session.wait()
    assert (list(session.errors), session.view) == (list(mistake), view)
    session.edit(**fields())
    assert not session.errors


def test_the_winner_is_shown_before_the_gain_in_check_bits_is_counted():
    said = []
    session = Session(lambda: session.view and said.append(details(session.view)))
    session.edit(**fields())
    session.wait()
    assert "not yet counted" in said[0]
    assert said[-1] == details(hold_contest(START))


def test_an_unexpected_failure_is_shown():
    assert "ZeroDivisionError" in opened(lambda settings, early: 1 / 0).errors[""]


def test_a_measurement_stays_with_its_link():
    session = opened(hold_contest)
    session.measure()
    session.wait()
    across = {8, *session.view.snrs_across}
    for change, snrs in [({"snr_db": 6.5}, {*across, 6.5}), ({"k": 32}, {8}), (HARD, {8})]:
        session.edit(**fields(**change))
        session.wait()
        assert {p.channel.snr_db[0] for p in session.view.points(session.view.best)} == snrs


def test_the_widgets_follow_the_session(tmp_path):
    explorer = Explorer(START)
    controls, session = explorer.controls, explorer.session
    controls["preset"].value = "GSM RACH"
    session.wait()
    assert explorer.panels["details"].value == ""
    explorer.folds["detail"].selected_index = 0
    assert "0x79" in explorer.panels["details"].value
    assert session.view.reference.spectrum.link == cc.deployed_link("GSM RACH")

    controls["file"].value = str(tmp_path / "mine.json")
    explorer.buttons["Save"].click()
    saved = session.view.settings
    controls["code"].value = "<img src=x>+1"
    assert "&lt;img" in explorer.notes["code"].value
    assert controls["preset"].value == ""
    controls["code"].value = "554,744"
    session.wait()
    assert "left-justified" in explorer.notes["code"].value

    explorer.buttons["Load"].click()
    session.wait()
    assert (session.view.settings, controls["code"].value) == (saved, "23,33")
    controls["file"].value = str(tmp_path / "absent.json")
    explorer.buttons["Load"].click()
    assert "cannot read" in explorer.notes["file"].value


def test_it_opens_where_links_run_and_keeps_the_point_when_asked_for_an_snr():
    explorer = Explorer()
    explorer.session.wait()
    assert not explorer.session.errors
    assert "frame error rate of 0.01 (" in explorer.panels["verdict"].value
    assert "CRC accepts" in explorer.panels["verdict"].value
    explorer.controls["point"].value = "an SNR"
    explorer.session.wait()
    assert explorer.session.view.settings.snr == {"snr_db": 3.7}


def test_a_systems_layout_lasts_until_its_code_or_length_is_edited():
    explorer = Explorer(START)
    for name, value, covered in [("preset", "GSM TCH/FS", 50), ("degree", 5, 50), ("k", 64, 0)]:
        explorer.controls[name].value = value
        explorer.session.wait()
        assert len(explorer.session.view.design.link.covered or ()) == covered


def test_a_mistake_in_a_folded_field_unfolds_it():
    explorer = Explorer(START)
    explorer.session.wait()
    assert explorer.folds["more"].selected_index is None
    explorer.controls["target"].value = "soon"
    assert explorer.folds["more"].selected_index == 0


@pytest.mark.parametrize("rate", [None, 3.3e-9, 0.7])
def test_sliders_widen_for_settings_beyond_them(rate):
    start = Settings("7,5", k=2, degree=2, snr_db=-3, target=1.2345678e-9, frame_error_rate=rate)
    explorer = Explorer(start)
    explorer.session.wait()
    assert explorer.session.view.settings == start
