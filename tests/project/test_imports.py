import ast
import subprocess
import sys
from pathlib import Path

import ccrc_lib

PACKAGE = Path(ccrc_lib.__file__).parent
LAYERS = ["moved", "runtime", "model", "decoding", "counting", "analysis", "rates", "simulation"]
LAYERS += ["search", "views", "runner", "cli", "__main__"]


def library_imports(source):
    """The first name under `ccrc_lib` of each import, wherever in the file it stands."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        for package, _, rest in (name.partition(".") for name in names):
            if package == "ccrc_lib":
                yield rest.partition(".")[0]


def test_every_form_of_import_is_seen():
    source = "import ccrc_lib.cli, os\ndef f():\n from ccrc_lib import views\nimport ccrc_lib"
    assert sorted(library_imports(source)) == ["", "cli", "views"]


def test_imports_point_one_way():
    upward = []
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        layer = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        allowed = LAYERS[: LAYERS.index(layer) + 1]
        imported = set(library_imports(path.read_text("utf-8")))
        place = path.relative_to(PACKAGE).as_posix()
        upward += [f"{place}: {name}" for name in imported - set(allowed)]
    # The one exception lets `link.decode` be a method.
    assert sorted(upward) == ["model/link.py: decoding"]


def test_the_library_and_the_command_line_load_nothing_heavy():
    script = "import sys, ccrc_lib.cli; from ccrc_lib import *; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "ccrc_lib.model.crc" in loaded
    assert not loaded & {"sympy", "matplotlib", "pandas", "ipywidgets", "dask", "distributed"}
