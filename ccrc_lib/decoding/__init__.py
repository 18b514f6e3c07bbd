"""Viterbi decoders: exact, fast, stream and list.

Read `viterbi.py` for the way in, `received.py` for how LLRs are laid out by stage, and `exact.py`
for the algorithm. `fast.py`, `stream.py` and `list_decoder.py` each vary it, and the inner loops
are in `kernels/`. `levels.py` and `mistakes.py` deal with input that is not LLRs.
"""

from functools import partial

from ccrc_lib.moved import attribute

__getattr__ = partial(attribute, __name__)
