"""Machinery with no coding theory in it: errors, compilation, workers, progress and files.

Nearly every file of the library uses `errors`, `arrays` and `jit`, so read those first, and then
`budget`, `progress` and `workers`. `kernel_cache` and `vectors` serve `jit`, and `cluster` serves
`workers`. The rest stand alone.
"""

from functools import partial

from ccrc_lib.moved import attribute

__getattr__ = partial(attribute, __name__)
