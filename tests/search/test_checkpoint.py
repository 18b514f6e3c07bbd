import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import ccrc_lib as cc
from ccrc_lib.runtime.progress import watching

SEARCH = {"code": "133,171", "k": 1024, "degree": 13}


def interrupted(path, at_report, **options):
    """Stop a search at the given report of progress past its half-way point."""
    reports = iter(range(1, 10**9))

    def watcher(label, fraction):
        if label.startswith("Searching") and 0.4 < fraction < 1 and next(reports) == at_report:
            raise KeyboardInterrupt

    with watching(watcher), pytest.raises(KeyboardInterrupt):
        cc.design_crc(**SEARCH, checkpoint=path, workers=1, **options)
    return json.loads(path.read_text())["position"]


@pytest.mark.parametrize(
    ("options", "at_report"), [({}, 1), ({"snr_db": 8}, 1), ({"snr_db": 8}, 3)]
)
def test_an_interrupted_search_resumes_to_the_same_design(tmp_path, options, at_report):
    path = tmp_path / "a folder" / "search.json"
    position = interrupted(path, at_report, **options)
    assert 2**12 < position["next"] < 2**13
    assert (position["depth"] is None) == (at_report == 1)
    expected = cc.design_crc(**SEARCH, **options)
    assert cc.design_crc(**SEARCH, checkpoint=str(path), **options) == expected
    assert cc.design_crc(**SEARCH, checkpoint=path, **options) == expected


def test_a_version_1_file_resumes_where_it_stopped(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "data/checkpoint_v1.json", tmp_path)
    fractions = []
    with watching(lambda label, done: label.startswith("Searching") and fractions.append(done)):
        design = cc.design_crc(**SEARCH, checkpoint=path, workers=1)
    assert design == cc.design_crc(**SEARCH)
    remaining = 2**13 - 6016
    assert fractions[1] == 128 / remaining


def test_a_killed_search_resumes_to_the_same_design(tmp_path):
    path, first = tmp_path / "search.json", 2**19
    program = "import sys, ccrc_lib as c; c.design_crc('133,171', 1024, 20, workers=1, checkpoint=sys.argv[1])"  # noqa: E501

    def reached():
        return json.loads(path.read_text())["position"]["next"] if path.exists() else first

    with subprocess.Popen([sys.executable, "-c", program, path]) as process:
        while reached() < first + 20_000 and process.poll() is None:
            time.sleep(0.02)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert first < reached() < 2 * first
    assert cc.design_crc("133,171", 1024, 20, checkpoint=path) == cc.design_crc("133,171", 1024, 20)


@pytest.mark.parametrize(
    "other", [{"k": 512}, {"degree": 12}, {"code": "171,133"}, {"snr_db": 8}, {"runners_up": 9}]
)
def test_another_search_is_refused_and_the_file_kept(tmp_path, other):
    path = tmp_path / "search.json"
    interrupted(path, 1)
    before = path.read_bytes()
    with pytest.raises(cc.InputError, match=f"another search: its {next(iter(other))} is"):
        cc.design_crc(**SEARCH | other, checkpoint=path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:-30], "damaged"),
        (lambda data: b"", "damaged"),
        (lambda data: b"\xff\xfe\x00" + data, "damaged"),
        (lambda data: b"[1, 2]", "not a checkpoint"),
        (lambda data: data.replace(b'"next": ', b'"next": 1'), "checksum"),
        (lambda data: data.replace(b'"version": 2', b'"version": 3'), "version 3"),
    ],
)
def test_a_damaged_file_is_refused_and_kept(tmp_path, damage, message):
    path = tmp_path / "search.json"
    interrupted(path, 1)
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(cc.InputError, match=message):
        cc.design_crc(**SEARCH, checkpoint=path)
    assert path.read_bytes() == damaged


def test_a_path_that_cannot_hold_a_file_is_refused(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "search.json", 7, ""):
        with pytest.raises(cc.InputError, match="checkpoint"):
            cc.design_crc(**SEARCH, checkpoint=path)
