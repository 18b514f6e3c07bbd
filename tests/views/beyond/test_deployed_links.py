import pandas as pd
import pytest

from ccrc_lib.links.deployed import deployed_systems
from ccrc_lib.views import audited_links, stored_audit
from ccrc_lib.views.beyond import deployed_links as deployed
from ccrc_lib.views.beyond.deployed_links import gains_figure, models_table, notes_table
from long_runs.audit import HEAVY


def test_the_tables_list_the_systems():
    systems = deployed_systems(layouts=True)
    models = models_table(systems).set_index("system")
    assert [*models.index] == [system.name for system in systems]
    assert (models.loc["LTE PBCH", "k"], models.loc["LTE PDCCH", "k"]) == ("24", "27*")
    assert models.loc["GPRS CS-2", "code"] == "(23,33), punctured"
    assert notes_table(systems, "misfit").empty
    assert "SBAS L1" in {*notes_table(systems, "assumes")["system"]}


def test_the_stored_audit_is_of_todays_frames():
    (audit, swaps), links = stored_audit(), audited_links()
    assert [*audit["frame"]] == [name for name in links for _ in range(2)]
    for row in audit.itertuples():
        assert int(row.crc, 16) == links[row.frame].crc.full
        assert row.low <= row.rate <= row.high <= row.upper
    too_slow = audit["frame"].isin(HEAVY) & (audit["frame_error_rate"] < 1e-2)
    searched = (audit["degree"] <= 24) & ~too_slow
    assert [*swaps["frame"]] == [*audit.loc[searched, "frame"]]
    assert (swaps["exhaustive"] == (swaps["degree"] <= 16)).all()
    assert (swaps["exhaustive"] == (swaps["examined"] == 2 ** (swaps["degree"] - 1))).all()


def test_every_frame_with_a_rate_matcher_is_audited_as_sent():
    links = audited_links()
    for system in deployed_systems(layouts=True):
        sizes = {name: link.sent_bits for name, link in links.items() if system.name in name}
        if system.rate_matched:
            assert sizes and all(name.endswith(f", {size} bits") for name, size in sizes.items())


def test_a_gain_is_drawn_on_its_frames_line_between_the_far_ends_of_the_intervals():
    rows = [("a", 8.0, 6.0, 9.0, True), ("b", 1.0, 0.5, 2.0, False)]
    audit = pd.DataFrame(rows, columns=["frame", "rate", "low", "high", "exhaustive"])
    plot = deployed.audit_figure(
        audit.assign(frame_error_rate=0.01, new_rate=2.0, new_low=1.0, new_high=4.0)
    )
    names = [label.get_text() for label in plot.ax.get_yticklabels()]
    points, _, (bars,) = plot.ax.containers[0]
    drawn = {names[round(y)]: (low, high) for (low, y), (high, _) in bars.get_segments()}
    assert drawn == {"a": (1.5, 9.0), "b (sample)": (0.125, 2.0)}
    assert [*points.get_xdata()] == [4.0, 0.5]


def test_each_bar_runs_from_one_to_its_systems_factor():
    factors = pd.Series({"a": 1234.0, "b": 0.5, "c": 3.0})
    ax = gains_figure(factors).ax
    names = [label.get_text() for label in ax.get_yticklabels()]
    bars = {names[round(bar.get_center()[1])]: bar for bar in ax.patches}
    assert {n: bar.get_x() + bar.get_width() for n, bar in bars.items()} == pytest.approx(
        {**factors}
    )
    assert {text.get_text() for text in ax.texts} == {"1,200", "0.5", "3"}
