"""Running notebooks: their parameters, their files, and `ccrc reproduce`.

`run` is what a notebook sees, with `folders` for where it writes and `defaults` for whether it was
changed. `collection` runs many notebooks, each through `execution`, and `project` copies them.
"""

from ccrc_lib.runner.collection import NotebookError, notebooks, reproduce
from ccrc_lib.runner.project import init

__all__ = ["NotebookError", "init", "notebooks", "reproduce"]
