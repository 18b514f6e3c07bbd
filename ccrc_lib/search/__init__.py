"""Searches for the best CRC.

Read `design.py` first: a search is one or more passes, and then `finals.py`. `scan.py` is the loop
over candidates that a pass makes, `ranking.py` what it compares, and `plan.py` how it chooses among
the steps in `sieves/`. For a ranking by a bound, `depth.py` says how far to count, and `proof.py`
whether the winner is proven. `family.py`, `shortest.py` and `thinning.py` are built on these.
"""

from functools import partial

from ccrc_lib.moved import attribute

__getattr__ = partial(attribute, __name__)
