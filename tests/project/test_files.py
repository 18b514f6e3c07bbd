import re
import subprocess
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]

MACHINE_PATH = re.compile(
    r"(?<![\w./~+-])/(?:home|Users|root|tmp|work|var/folders)/[\w.]|[A-Z]:\\+Users|site-packages/"
)


def test_conda_environment_has_the_projects_requirements():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    expected = [f"python{PROJECT['requires-python'].removeprefix('>')}", *PROJECT["dependencies"]]
    assert listed == [*expected, "pip", {"pip": ["--editable ."]}]


def test_requirements_admit_colabs_packages_and_not_the_broken_kernel():
    allowed = {each.name: each.specifier for each in map(Requirement, PROJECT["dependencies"])}
    colab = {"ipykernel": "6.17.1", "ipywidgets": "7.7.1", "numba": "0.60.0", "numpy": "2.0.2"}
    assert all(version in allowed[name] for name, version in colab.items())
    assert "7.0.0" not in allowed["ipykernel"]


def test_citation_is_of_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == PROJECT["version"]


def test_no_tracked_file_holds_a_path_of_one_machine():
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    assert MACHINE_PATH.search('File "/home/someone/notebook.ipynb"')
    names = subprocess.check_output(["git", "ls-files", "-z"], cwd=ROOT, text=True).split("\0")
    found = {}
    for path in (ROOT / name for name in names):
        is_text = path.is_file() and path.suffix not in (".png", ".pdf")
        text = path.read_text("utf-8") if is_text and path != Path(__file__) else ""
        if match := MACHINE_PATH.search(text):
            found[str(path.relative_to(ROOT))] = text[match.start() : match.end() + 40]
    assert not found
