import itertools
import json
import os
import sys

import nbformat
import numpy as np
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import ccrc_lib as cc
from ccrc_lib import runner
from ccrc_lib.runner import folders
from ccrc_lib.runner.run import Run

# Most notebooks here write their file directly, which spares each kernel the library's imports.
WRITE = """
import os, pathlib, sys
folder = pathlib.Path(os.environ["CCRC_HOME"], "figures")
folder.mkdir(parents=True)
(folder / "{name}.txt").write_text(f"{{k!r}} {{sys.executable}}")
"""
UNSTEADY = """
import ipywidgets, time
print("a", flush=True); time.sleep(0.3); print("b")
ipywidgets.IntSlider()
"""
REAL = """
import pandas as pd
from ccrc_lib.views.notebook import Run
run = Run("real", globals(), k=8)
run.save_table(pd.DataFrame({"k": [run.k]}))
"""


def add(project, name, *sources):
    cells = [new_code_cell("k = 8", metadata={"tags": ["parameters"]})]
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    notebook = new_notebook(cells=[*cells, *map(new_code_cell, sources)])
    notebook.metadata.kernelspec = kernel
    path = project / "notebooks" / f"{name}.ipynb"
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
    return path


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def project(tmp_path, monkeypatch):
    folder = tmp_path / "my {own} copy"
    add(folder, "start_here", WRITE.format(name="start_here"), UNSTEADY)
    add(folder, "paper/real", REAL)
    add(folder, "paper/.ipynb_checkpoints/real-checkpoint")
    monkeypatch.delenv("CCRC_HOME", raising=False)
    monkeypatch.chdir(folder)
    return folder


@pytest.mark.slow
def test_a_second_run_changes_nothing_whatever_python3_names(project, tmp_path, monkeypatch):
    other = tmp_path / "jupyter/kernels/python3"
    other.mkdir(parents=True)
    (other / "kernel.json").write_text(json.dumps({"argv": ["false"], "language": "python"}))
    monkeypatch.setenv("JUPYTER_DATA_DIR", str(tmp_path / "jupyter"))
    lines = []
    runner.reproduce(["start_here"], report=lines.append)
    first = snapshot(project)
    runner.reproduce(["notebooks/start_here.ipynb"], report=lines.append)
    assert snapshot(project) == first
    assert [line.split()[:2] for line in lines] == [["[1/1]", "start_here"]] * 2
    assert (project / "figures/start_here.txt").read_text() == f"8 {sys.executable}"
    text = (project / "notebooks/start_here.ipynb").read_text()
    assert "papermill" not in text
    assert [output.text for output in nbformat.reads(text, 4).cells[-1].outputs] == ["a\nb\n"]


@pytest.mark.slow
def test_other_parameters_stay_out_of_figures_even_when_sent_there(project):
    before = snapshot(project)
    written = runner.reproduce(["paper"], "figures", {"k": "1e2"})
    folder = project / "ccrc_output/k=100"
    names = ("real.csv", "real.ipynb", "real.md", "real_run.json")
    assert written == [folder / name for name in names]
    assert written[0].read_text() == "k\n100\n"
    assert {p: content for p, content in snapshot(project).items() if p not in written} == before


@pytest.mark.slow
def test_defaults_are_typed_once_and_an_edited_cell_stays_out_of_figures(project):
    path = add(project, "once", REAL.replace('"real", globals(), k=8', '"once", globals()'))
    record = project / "notebooks/defaults/once.json"
    assert [Run("once", {"k": k}).folder for k in (8, "9")] == ["figures", "ccrc_output/k=9"]
    runner.reproduce(["once"])
    assert json.loads(record.read_text()) == {"k": 8}
    path.write_text(path.read_text().replace("k = 8", "k = 2**4"))
    assert Run("once", {"k": 16}).folder == "ccrc_output/k=16"
    runner.reproduce(["once"])
    assert (project / "figures/once.csv").read_text() == "k\n8\n"
    assert (project / "ccrc_output/k=16/once.csv").read_text() == "k\n16\n"
    record.write_text("[")
    with pytest.raises(cc.InputError, match="damaged"):
        Run("once", {"k": 16})
    record.unlink()
    assert Run("once", {"k": 16}).folder == "figures"


def test_an_output_folder_gets_everything_and_text_arrives_as_typed(project, tmp_path):
    before, output, typed = snapshot(project), tmp_path / "out put", '0133 "\\ {k} ₈'
    runner.reproduce("start_here", output, {"k": typed})
    assert {path.name for path in output.iterdir()} == {"start_here.txt", "start_here.ipynb"}
    assert (output / "start_here.txt").read_text().startswith(repr(typed))
    assert snapshot(project) == before


def test_a_failed_notebook_changes_nothing_and_stops_no_other(project):
    add(project, "more/broken", WRITE.format(name="broken"), "assert k == 9")
    add(project, "more/sound", WRITE.format(name="sound"))
    (project / "figures").mkdir()
    (project / "figures/broken.txt").write_text("old")
    with pytest.raises(runner.NotebookError, match=r"broken: AssertionError.*\n +assert k == 9"):
        runner.reproduce(["more"])
    assert (project / "figures/broken.txt").read_text() == "old"
    assert (project / "figures/sound.txt").exists()


@pytest.mark.slow
def test_a_bad_value_comes_back_as_an_input_error(project):
    with pytest.raises(cc.InputError, match="real: k must be a number, not 'many'"):
        runner.reproduce(["real"], parameters={"k": "many"})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"names": ["start_hear"]}, "Did you mean 'start_here'"),
        ({"names": ["real"], "parameters": {"kk": 3}}, "real has no parameter 'kk'"),
        ({"output": "notebooks/start_here.ipynb/out"}, "not a writable folder"),
    ],
)
def test_mistakes_are_refused_before_anything_runs(project, arguments, message):
    before = snapshot(project)
    with pytest.raises(cc.InputError, match=message):
        runner.reproduce(**arguments)
    assert snapshot(project) == before


def test_checkpoints_are_not_notebooks(project):
    assert list(runner.notebooks()) == ["paper/real", "start_here"]


def test_init_restores_what_is_missing_and_keeps_edits(tmp_path):
    folder = tmp_path / "new folder"
    written, _ = runner.init(folder)
    assert len(written) == len(runner.notebooks(folders.shipped_notebooks()))
    records = sorted(path.name for path in folders.shipped_notebooks().glob("defaults/*"))
    assert sorted(path.name for path in folder.glob("notebooks/defaults/*")) == records
    assert f"numpy=={np.__version__}\n" in (folder / "requirements.txt").read_text()
    assert (folder / "docs/notation.md").is_file()
    edited, deleted = written[:2]
    edited.write_text("mine")
    deleted.unlink()
    assert runner.init(folder) == ([deleted], [edited])
    assert edited.read_text() == "mine"


@pytest.mark.skipif(sys.platform == "win32", reason="needs signal 0")
def test_leaving_early_kills_the_running_notebook_and_writes_nothing_of_it(project, tmp_path):
    started = tmp_path / "started"
    note_pid = f"import os, time\nprint(os.getpid(), file=open({str(started)!r}, 'w'), flush=True)"
    wait = f"import os, time\nwhile not os.path.exists({str(started)!r}): time.sleep(0.05)"
    add(project, "pair/endless", WRITE.format(name="endless"), f"{note_pid}\ntime.sleep(60)")
    add(project, "pair/quick", wait)

    def interrupt(line):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        runner.reproduce(["pair"], workers=2, report=interrupt)
    with pytest.raises(ProcessLookupError):
        os.kill(int(started.read_text()), 0)
    assert not (project / "figures").exists()


def test_an_installation_below_the_working_directory_is_left_alone(tmp_path, monkeypatch):
    installed = add(tmp_path / "venv", "demo", WRITE.format(name="demo"))
    before = installed.read_bytes()
    monkeypatch.setattr(folders, "_BUNDLED", installed.parent)
    monkeypatch.delenv("CCRC_HOME", raising=False)
    monkeypatch.chdir(tmp_path)
    assert runner.reproduce() == [
        tmp_path / "ccrc_output/demo.ipynb",
        tmp_path / "figures/demo.txt",
    ]
    assert installed.read_bytes() == before


@pytest.mark.slow
def test_a_notebook_runs_as_in_jupyterlab_and_keeps_its_metadata(project):
    source = REAL.replace('"real", globals(), k=8', '"mine", locals()')
    path = add(project, "more/mine", source, "assert open('levels.txt').read() == '1 2'")
    path.with_name("levels.txt").write_text("1 2")
    notebook = nbformat.read(path, 4)
    notebook.cells[0].source = "k = 64  # n = k + m\ncrc = 'width=3 poly=0x3'"
    notebook.cells[1].metadata = {"slideshow": {"slide_type": "skip"}, "mine": []}
    notebook.metadata |= {"authors": [{"name": "A"}], "title": "T", "jupytext": {"formats": "py"}}
    notebook.metadata.kernelspec.name = "my-environment"
    nbformat.write(notebook, path)
    runner.reproduce(["mine"])
    after = nbformat.read(path, 4)
    assert after.metadata == notebook.metadata
    assert [cell.metadata for cell in after.cells] == [cell.metadata for cell in notebook.cells]
    assert (project / "figures/mine.csv").read_text() == "k\n64\n"
    runner.reproduce(["mine"], parameters={"k": 5, "crc": "width=3 poly=0x3"})
    assert (project / "ccrc_output/k=5/mine.csv").read_text() == "k\n5\n"


@pytest.mark.slow
def test_a_full_disk_leaves_all_of_a_notebooks_files_as_they_were(project, monkeypatch):
    runner.reproduce(["real"], "out", {"k": 1})
    before, written = snapshot(project), itertools.count()

    def fills_up(descriptor):
        if next(written):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fills_up)
    with pytest.raises(runner.NotebookError, match="No space"):
        runner.reproduce(["real"], "out", {"k": 2})
    assert snapshot(project) == before


@pytest.mark.slow
def test_a_tuple_of_numbers_is_never_read_as_octal_text_in_silence(project):
    path = add(project, "coded", REAL.replace("k=8", "k=8, code='7,5'"))
    path.write_text(path.read_text().replace("k = 8", "k = 8; code = '7,5'"))
    with pytest.raises(cc.InputError, match=r"code|generators"):
        runner.reproduce(["coded"], parameters={"code": (0o15, 0o17)})
    for code, is_doubted in [((0o15, 0o17), True), ("15,17", False)]:
        notebook = nbformat.read(path, 4)
        cells = papermill.execute_notebook(notebook, None, {"code": code}, progress_bar=False).cells
        assert ("decimal" in str(cells[-1].outputs)) == is_doubted


@pytest.mark.slow
def test_a_mistake_in_a_form_is_an_input_error(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(cc.InputError, match=r"^explorer: degree must be from 1 to 64, not 99$"):
        runner.reproduce(["explorer"], "out", {"degree": "99"})


PROGRESS = """
import os, time
import ipywidgets
import ccrc_lib as cc
from ccrc_lib.runtime.progress import progress

del os.environ["CCRC_PROGRESS"]
link = cc.Link("7,5", "x^3+x+1", 12)
llr = cc.transmit(link.encode([[0] * 12] * 3), snr_db=5)
link.decode(llr, list_size=4)
made = []
ipywidgets.Widget.on_widget_constructed(made.append)
for _ in range(100):
    link.decode(llr, list_size=4)
assert not made
with progress("long", 2) as advance:
    time.sleep(2.1)
    advance(1)
assert made
"""


@pytest.mark.slow
def test_in_a_kernel_with_progress_bars_on_only_a_long_call_makes_widgets(project):
    add(project, "bars", PROGRESS)
    assert runner.reproduce(["bars"])


def test_a_column_changes_neither_figures_nor_the_notebook(project, monkeypatch):
    before = (project / "notebooks/start_here.ipynb").read_bytes()
    monkeypatch.setenv("CCRC_COLUMN", "3.5")
    runner.reproduce("start_here")
    assert (project / "notebooks/start_here.ipynb").read_bytes() == before


@pytest.mark.slow
def test_an_output_folder_has_a_record_even_of_the_defaults(project, tmp_path):
    add(project, "mine", "from ccrc_lib.views import Run\nrun = Run('mine', globals())")
    runner.reproduce("mine", tmp_path / "out")
    assert '"k": 8' in (tmp_path / "out/mine_run.json").read_text()
