import json
import shlex

import pytest

from ccrc_lib.cli import main


@pytest.fixture
def ccrc(capsys, tmp_path, monkeypatch):
    """Run a command line, and return its output: parsed, if it is JSON."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        capsys.readouterr()
        assert main(shlex.split(line)) == status
        printed = capsys.readouterr()
        run.errors = printed.err
        return (
            json.loads(printed.out, parse_constant=pytest.fail) if "--json" in line else printed.out
        )

    return run
