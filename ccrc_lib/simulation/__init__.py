"""Error rates measured with the real decoder, by plain and by conditional sampling.

Read `monte_carlo.py` first. It draws `frames.py`, hands them to `receiver.py`, and returns a
`measurement.py` with the rates of `intervals.py`. `trials.py` conditions the noise on an error.
"""

from functools import partial

from ccrc_lib.moved import attribute

__getattr__ = partial(attribute, __name__)
