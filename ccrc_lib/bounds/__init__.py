"""From counts to probabilities: the bounds, and what they charge for the uncounted.

Read in this order:

1. `union.py`: the bound on the undetected error rate, and how deep it counts.
2. `inner_tail.py`: the paper's tail, from one pass over the trellis.
3. `crc_tail.py`: the CRC's own tail. It chooses between `signed_sum.py`, which sums over the dual
   words, and `enumerator.py`, which weighs all messages.

`bit_errors.py` and `finite_length.py` stand alone. `crossing.py` and `points.py` serve all of them.
"""
