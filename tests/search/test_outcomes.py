"""What a search says when it is interrupted, refused, unresolved, or asked for too much."""

import json
from dataclasses import replace

import pytest

import ccrc_lib as cc
from ccrc_lib.runtime.progress import watching
from ccrc_lib.search import design as design_module
from ccrc_lib.search import proof
from ccrc_lib.search.cost import search_cost
from ccrc_lib.search.design import as_bound
from ccrc_lib.search.problem import as_problem

NARROW = {"code": "23,35", "k": 60, "degree": 11, "snr_db": 2}


def interrupt_at(report):
    """A watcher that stops a search at one of its reports of a finished block."""
    reports = iter(range(1, 10**9))

    def watcher(label, fraction):
        if label.startswith("Searching") and fraction > 0 and next(reports) == report:
            raise KeyboardInterrupt

    return watching(watcher)


@pytest.fixture
def narrow_beam(monkeypatch):
    monkeypatch.setattr(design_module, "beam_seconds", lambda problem, to_prove=False: 0.01)


def test_an_interrupt_leaves_the_leader_of_the_candidates_so_far():
    with interrupt_at(2), pytest.raises(cc.SearchInterrupted, match="512 of 2,048") as caught:
        cc.design_crc("23,35", 60, 12, workers=1)
    leader = caught.value.leader
    first = [cc.CRC.from_koopman(koopman) for koopman in range(2048, 2048 + 512)]
    expected = cc.design_crc("23,35", 60, candidates=first, runners_up=0)
    assert (leader.dmin, leader.count) == (expected.dmin, expected.count)
    assert not (leader.finished or leader.proven or leader.exhaustive)
    assert "only the leader so far" in leader.summary()["ranking"]
    assert f"0x{leader.crc.koopman:X}" in str(caught.value)


def test_an_interrupt_in_the_pass_by_the_bound_leaves_its_leader():
    with interrupt_at(1), pytest.raises(cc.SearchInterrupted) as caught:
        cc.design_crc(**NARROW, workers=1)
    assert caught.value.leader.kind == "product"
    assert caught.value.leader.examined == 64


def test_a_beam_is_owned_up_to_and_depends_on_no_worker_or_interrupt(narrow_beam, tmp_path):
    design = cc.design_crc(**NARROW, workers=1)
    assert design.narrowed and not design.proven
    assert "only the most promising" in design.summary()["ranking"]
    assert cc.design_crc(**NARROW, workers=3) == design
    path = tmp_path / "search.json"
    with interrupt_at(2), pytest.raises(KeyboardInterrupt):
        cc.design_crc(**NARROW, checkpoint=path)
    assert json.loads(path.read_text())["position"]["left_out"] < 0
    assert cc.design_crc(**NARROW, checkpoint=path) == design


def test_a_depth_that_is_asked_for_is_ranked_with_no_beam(narrow_beam):
    assert not cc.design_crc(**NARROW, max_distance=19).narrowed


@pytest.mark.parametrize("snr_db", [6, 8])
def test_a_beam_proves_no_other_winner(narrow_beam, snr_db):
    design = cc.design_crc(**NARROW | {"snr_db": snr_db})
    exact = cc.design_crc(**NARROW | {"snr_db": snr_db}, max_distance=design.max_distance)
    assert not design.proven or (exact.proven and exact.crc == design.crc)


def test_an_unresolved_ranking_says_how_close_its_leaders_are():
    design = cc.design_crc("23,35", 200, 6, snr_db=2.5)
    assert design.decided_by == "bound"
    assert design.lead == pytest.approx(design.runners_up[0].upper / design.upper)
    assert f"bound is {100 * (design.lead - 1):.2g}% higher" in design.summary()["ranking"]
    assert cc.design_crc("23,35", 200, 6).lead is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("link", "snr_db", "full", "rate"),
    [
        (cc.Link("15,17", "x^3+1", 64), 6, 0x9, 1.8e-4),
        (cc.deployed_link("GSM RACH"), 4, 0x79, 1.2e-5),
    ],
)
def test_with_hard_decisions_estimated_rates_choose_and_nothing_is_proven(link, snr_db, full, rate):
    """The rates are from plain simulation. The least bounds are those of 0xD and 0x43."""
    design = cc.design_crc(link, snr_db=snr_db, decisions="hard")
    assert (design.crc.full, design.proven, design.decided_by) == (full, False, "estimated rate")
    assert design.rate.value == pytest.approx(rate, rel=0.3)
    assert "estimated rates; not proven" in design.summary()["ranking"]
    bound = cc.undetected_bound(
        design.link,
        snr_db=snr_db,
        decisions="hard",
        kind="product",
        max_distance=design.max_distance,
    )
    assert design.product == pytest.approx(bound.counted)


@pytest.mark.slow
def test_a_family_with_hard_decisions_has_ratios_of_rates():
    links = [cc.Link("15,17", "CRC-3/GSM", 64), cc.Link("15,17", None, 60)]
    family = cc.design_family(links, 3, snr_db=6, decisions="hard", workers=1)
    assert (family.crc.full, family.crc.xor_out) == (0x9, 0x7)
    assert family.summary()["losses are"] == "ratios of estimated rates"
    ours, theirs = (family.rates_of(crc)[0].value for crc in (family.crc, "full:0xD"))
    assert family.losses_of("full:0xD")[0] == pytest.approx(theirs / ours)


def test_bpsk_is_qpsk_three_decibels_lower():
    bpsk = cc.design_crc("7,5", 30, 5, ebn0_db=6, modulation="bpsk")
    qpsk = cc.design_crc("7,5", 30, 5, ebn0_db=6)
    assert bpsk.snr_db == pytest.approx(qpsk.snr_db - 3.0103, abs=1e-3)
    assert (bpsk.crc, bpsk.product) == (qpsk.crc, pytest.approx(qpsk.product))


def test_a_search_estimates_its_rates_with_its_own_modulation():
    links = [cc.Link("7,5", "x^4+x+1", k) for k in (20, 30)]
    rates = {}
    for modulation in ("bpsk", "qpsk"):
        point = {"ebn0_db": 6, "modulation": modulation}
        winner = cc.design_crc(links[0], decisions="hard", **point).rate
        member, _ = cc.design_family(links, **point).rates_of("x^4+x+1")
        rates[modulation] = winner.value, member.value
    assert rates["bpsk"] == pytest.approx(rates["qpsk"], rel=0.25)


def test_a_refusal_prices_the_ranking_and_advises_what_fits():
    search = {"code": "23,35", "k": 100, "degree": 22, "budget": 2}
    advice = {}
    for name, point in {"counts": {}, "bound": {"snr_db": 3}}.items():
        with pytest.raises(cc.SearchRefused, match="would fit") as caught:
            cc.design_crc(**search, **point)
        advice[name] = caught.value.fits
    assert advice["bound"]["candidates"] < advice["counts"]["candidates"]
    problem = as_problem(
        **{"link": "23,35", "k": 100, "degree": 22, "budget": 2},
        candidates=advice["bound"]["candidates"],
    )
    problem = replace(problem, ranking=as_bound("product", "qpsk", "soft", None), keep=6)
    assert search_cost(problem).seconds <= 2


@pytest.mark.parametrize(
    ("options", "cause", "words"),
    [
        ({"target": 1e-9, "max_degree": 4}, "degree", "degree 1. is estimated.*Raise max_degree"),
        ({"target": 0.1, "max_degree": 4, "min_hamming_distance": 5}, "hamming distance", "Lower"),
        ({"target": 1e-60, "max_degree": 4}, "degree", "Raise the SNR"),
    ],
)
def test_a_missed_target_says_why(options, cause, words):
    with pytest.raises(cc.TargetMissed, match=words) as caught:
        cc.shortest_crc("7,5", 40, snr_db=4, **options)
    assert caught.value.cause == cause


def test_a_code_with_spare_states_is_not_called_catastrophic():
    code = "[(1+D^2+D^3)/(1+D+D^3),1,0; (1+D+D^2+D^3)/(1+D+D^3),0,1]"
    with pytest.raises(cc.InputError, match="from_parity_checks") as caught:
        cc.design_crc(code, 20, 4)
    assert not isinstance(caught.value, cc.CatastrophicCodeError)


def test_the_shortest_crc_keeps_the_order_of_the_bits_on_the_air():
    link = cc.Link("7,5", "CRC-16/KERMIT", 32, bitorder="big")
    answer = cc.shortest_crc(link, 1e-6, snr_db=7)
    assert (answer.degree, answer.design.link.bitorder, answer.crc.reflect_in) == (8, "big", True)


def test_a_proof_tries_the_crcs_own_tail_before_it_counts_deep(monkeypatch):
    depths = []
    count = proof.spectrum_to
    monkeypatch.setattr(proof, "spectrum_to", lambda *call: depths.append(call[1]) or count(*call))
    design = cc.design_crc(cc.deployed_link("GSM SCH"), snr_db=3.1, workers=1)
    assert (design.crc.full, design.proven) == (0x595, True)
    assert max(depths, default=0) <= 32


def test_no_deployed_frame_of_up_to_16_check_bits_is_refused():
    bound = as_bound("product", "qpsk", "soft", None)
    links = [cc.deployed_link(name) for name in ("GPRS CS-2", "GPRS CS-3", "UMTS BCH", "DAB FIB")]
    for link in [*links, cc.deployed_link("LTE PDCCH", sent_bits=72)]:
        assert cc.Budget().admits(search_cost(replace(as_problem(link), ranking=bound, keep=6)))


@pytest.mark.slow
def test_the_beam_keeps_a_winner_with_many_light_codewords():
    """A pass with no beam, at the same depth, has the same winner."""
    code = cc.ConvCode("133,171", "3/4")
    design = cc.design_crc(code, 1024, 16, snr_db=7.15, min_hamming_distance=4, workers=1)
    assert design.crc.full == 0x1CCC1


def test_a_first_depth_below_the_best_dmin_is_made_good(monkeypatch):
    expected = cc.design_crc(**NARROW)
    monkeypatch.setattr(design_module, "first_depth", lambda problem: expected.dmin - 3)
    design = cc.design_crc(**NARROW)
    assert design.max_distance >= design.dmin >= expected.dmin - 1
    assert design.product > 0
    assert design.upper < 1.2 * expected.upper
