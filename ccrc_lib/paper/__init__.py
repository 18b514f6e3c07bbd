"""The paper's constructions: cosets, the equivalent code, the transfer function.

In the paper's order: `transfer.py` and `approximations.py`, then `equivalent.py` (Section III-B)
and `cosets.py` (Appendix A). They are for reading beside it. `spectrum/` does the real counting.
"""
