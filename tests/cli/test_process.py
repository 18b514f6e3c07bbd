"""The command as a process: what it loads, and the streams that it writes to."""

import io
import subprocess
import sys
import time

import pytest

from ccrc_lib.cli import design, main

TARGET = ["design", "--code", "7,5", "-k", "16", "--target", "1e-6", "--snr-db", "8"]


def loaded_by(*lines):
    script = f"""
import contextlib, sys
from ccrc_lib.cli import main
for line in {lines!r}:
    with contextlib.suppress(SystemExit), contextlib.redirect_stdout(sys.stderr):
        assert main(line.split()) == 0
print(*sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split())


def test_help_loads_no_numerical_code():
    loaded = loaded_by("--help", "--version", "audit --help", "reproduce --list")
    assert "ccrc_lib.runner.collection" in loaded
    assert not loaded & {"numpy", "numba", "scipy"}


@pytest.mark.slow
def test_no_command_loads_plotting_code():
    loaded = loaded_by(" ".join(TARGET), "audit --code 7,5 -k 16 --crc x^3+x+1 --snr-db 6")
    assert "numba" in loaded
    assert not loaded & {"matplotlib", "pandas", "sympy", "ipywidgets", "IPython", "distributed"}


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp437"])
def test_any_encoding_of_the_streams_works(encoding, tmp_path, monkeypatch):
    out, errors = (io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2))
    monkeypatch.setattr(sys, "stdout", out)
    monkeypatch.setattr(sys, "stderr", errors)
    assert main([*TARGET, "--csv", str(tmp_path / "a.csv")]) == 0
    assert ("≤" if encoding == "cp437" else "<=") in out.buffer.getvalue().decode(encoding)
    assert (tmp_path / "a.csv").read_text().startswith("degree,")
    assert main([*TARGET, "--code", "七,5\udcff"]) == 2
    assert b"ccrc: error" in errors.buffer.getvalue()


def test_the_csv_and_the_text_each_survive_the_loss_of_the_other(tmp_path, monkeypatch, capsys):
    def fail(*_):
        raise OSError("the disk is full")

    line = [*TARGET, "--csv", str(tmp_path / "a.csv")]
    with monkeypatch.context() as patch:
        patch.setattr(design, "write_atomically", fail)
        assert main(line) == 1
    assert "Koopman" in capsys.readouterr().out
    monkeypatch.setattr(design.Printer, "finish", fail)
    assert main(line) == 1
    assert (tmp_path / "a.csv").is_file()


@pytest.mark.slow
def test_a_scheduler_that_dies_gets_one_line(tmp_path):
    distributed = pytest.importorskip("distributed")
    line = "design --code 133,171 -k 1024 --degree 18 --checkpoint state --scheduler"
    options = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=0, protocol="tcp", **options) as cluster:
        command = [sys.executable, "-m", "ccrc_lib", *line.split(), cluster.scheduler_address]
        command[command.index("state")] = str(tmp_path / "state")
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                assert "no workers" in process.stderr.readline()
                while not cluster.scheduler.tasks and process.poll() is None:
                    time.sleep(0.05)
                cluster.close()
                errors = process.communicate(timeout=120)[1]
            finally:
                process.kill()
    assert (process.returncode, len(errors.splitlines())) == (1, 1), errors
    assert "scheduler is lost" in errors
    assert "resume" in errors


@pytest.mark.skipif(sys.platform != "linux", reason="needs a shell and /dev/full")
@pytest.mark.parametrize(
    ("redirection", "status", "lines"), [(">&-", 0, 1), ("2>&-", 0, 0), (">/dev/full", 1, 2)]
)
def test_a_closed_or_full_stream_is_clean(redirection, status, lines):
    script = (
        "import sys, warnings; from ccrc_lib.cli import init, main;"
        "init.init = lambda options: (warnings.warn('a doubt'), print('{}'));"
        "sys.exit(main(['init', 'folder']))"
    )
    command = ["sh", "-c", f'"$0" -c "$1" {redirection}', sys.executable, script]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (status, lines), done.stderr
    assert done.stdout == ("{}\n" if redirection == "2>&-" else "")
