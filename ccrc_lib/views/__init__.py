"""What notebooks use: `Run`, and the tables, plots, diagrams and widgets.

The names are listed in __init__.pyi, and load matplotlib or pandas on first use.
Read `style.py` and `plots.py` first: every figure starts there. `tables.py` and `output.py` show
results. The folders hold the diagrams, the explorer, and the views of single notebooks.
"""

from ccrc_lib.runtime.namespace import from_stub

__getattr__, __all__ = from_stub(__name__, __file__)


def __dir__() -> list[str]:
    return __all__
