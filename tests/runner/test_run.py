import ast
import json

import nbformat
import numpy as np
import pandas as pd
import pytest

import ccrc_lib as cc
from ccrc_lib.reports.parameters import CODE_OPTIONS
from ccrc_lib.runner import folders
from ccrc_lib.runner.collection import notebooks
from ccrc_lib.runner.defaults import cell_values, record_path
from ccrc_lib.runner.run import Run
from ccrc_lib.views import tables
from ccrc_lib.views.style import new_figure

DEFAULTS = {"code": "133,171", "k": 1024, "note": "a"}
TABLE = pd.DataFrame({"count": [1, 2**70], "rate": [1 / 3, None], "text": ["<b>|$x$", "a,b"]})


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("CCRC_HOME", str(tmp_path))
    return tmp_path


def start(**given):
    return Run("demo", DEFAULTS | given, **DEFAULTS)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_figures_are_the_same_bytes_every_time(home):
    saved = []
    for _ in range(2):
        figure, ax = new_figure()
        ax.plot([1, 2])
        start().save_figure(figure, TABLE)
        saved.append(contents(home / "figures"))
    assert set(saved[0]) == {"demo.png", "demo.pdf", "demo.csv"}
    assert saved[0] == saved[1]
    assert b"CreationDate" not in saved[0]["demo.pdf"]
    assert b"Matplotlib" not in saved[0]["demo.png"]


@pytest.mark.parametrize(
    "other", [{"k": 256}, {"puncture": "3/4"}, {"code": "LTE"}, {"note": "../../figures"}]
)
def test_other_parameters_leave_the_figures_alone(home, other):
    start().save_table(TABLE)
    before = contents(home / "figures")
    run = start(**other)
    run.save_table(TABLE[:1])
    assert not run.is_default()
    assert contents(home / "figures") == before
    assert len(list(home.glob("ccrc_output/*/demo.*"))) == 2


def test_a_column_leaves_the_figures_alone(home, monkeypatch):
    monkeypatch.setenv("CCRC_COLUMN", "3.5")
    run = start()
    run.save_figure(new_figure()[0])
    assert run.is_default()
    assert [path.name for path in home.iterdir()] == ["ccrc_output"]
    assert (
        json.loads((home / "ccrc_output/column=3.5/demo_run.json").read_text())["column"] == "3.5"
    )


def test_a_folders_record_repeats_the_run(home):
    run = start(code=cc.ConvCode("13,17"), puncture="2/3", k=np.int64(64))
    run.save_table(TABLE)
    record = json.loads((home / run.folder / "demo_run.json").read_text())
    assert record["ccrc"] == cc.__version__
    assert record["parameters"]["k"] == 64
    assert start(**record["parameters"]).summary() == run.summary()


def test_another_spelling_is_still_the_default():
    assert start(code="(133, 171)", k="1024", puncture="None").folder == "figures"


def test_crcs_that_differ_only_in_their_presets_keep_apart():
    crcs = ["full:0x11021", "width=16 poly=0x1021 init=0x1234", "width=16 poly=0x1021 init=0x1235"]
    assert len({Run("demo", {"crc": crc}, crc=crcs[0]).folder for crc in crcs}) == 3


def test_runs_with_similar_parameters_keep_apart():
    assert len({start(note=note).folder for note in ("x y", "x,y", "x-y", "x" * 99, "x" * 98)}) == 5


def test_an_unwritable_home_is_an_input_error(home):
    (home / "figures").touch()
    with pytest.raises(cc.InputError, match="CCRC_HOME"):
        start().save_table(TABLE)


def test_tables_keep_exact_counts_and_text_as_text():
    assert tables.as_csv(TABLE) == f'count,rate,text\n1,0.333333,<b>|$x$\n{2**70},,"a,b"\n'
    assert tables.as_markdown(TABLE).splitlines()[2] == r"| 1 | 0.333 | &lt;b&gt;\|\$x\$ |"
    assert "<b>" not in tables.as_html(TABLE)
    assert tables.as_html(pd.DataFrame({"n": range(200)})).count("<td") == 200


def test_home_is_the_enclosing_copy_then_the_checkout_and_never_a_wheel(tmp_path, monkeypatch):
    monkeypatch.delenv("CCRC_HOME", raising=False)
    (tmp_path / "copy/notebooks/paper").mkdir(parents=True)
    (tmp_path / "copy/notebooks/start_here.ipynb").touch()
    monkeypatch.chdir(tmp_path / "copy/notebooks/paper")
    assert folders.home() == tmp_path / "copy"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(folders, "_PACKAGE", tmp_path / "checkout/ccrc_lib")
    monkeypatch.setattr(folders, "_BUNDLED", tmp_path / "checkout/ccrc_lib/_notebooks")
    (tmp_path / "checkout").mkdir()
    assert folders.home() == tmp_path / "checkout"
    (tmp_path / "checkout/ccrc_lib/_notebooks").mkdir(parents=True)
    assert folders.home() == tmp_path


SHIPPED = notebooks(folders.shipped_notebooks())


def test_notebook_names_are_unique():
    assert len({path.stem for path in SHIPPED.values()}) == len(SHIPPED) > 0


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_notebook_has_the_defaults_of_its_parameters_cell(name):
    path = SHIPPED[name]
    cells = [c for c in nbformat.read(path, 4).cells if c.cell_type == "code"]
    (call,) = [
        node
        for cell in cells
        for node in ast.walk(ast.parse(cell.source))
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "Run"
    ]
    assert call.args[0].value == path.stem
    declared = cell_values(path)
    if call.keywords:
        repeated = {keyword.arg: eval(ast.unparse(keyword.value)) for keyword in call.keywords}
        left_out = dict.fromkeys(CODE_OPTIONS) if "code" in declared else {}
        assert left_out | repeated == left_out | declared
    else:
        record = record_path(folders.shipped_notebooks(), path.stem)
        assert json.dumps(json.loads(record.read_bytes())) == json.dumps(declared)
