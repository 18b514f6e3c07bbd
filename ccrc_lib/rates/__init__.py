"""What needs both bounds and simulation: the operating point and the estimated rate.

Read in this order:

1. `undetected.py`: the two public calls, for the bound and for the estimate.
2. `operating_point.py`: from a frame error rate to its SNR, and back.
3. `estimator.py`: the estimate as a sum of two terms. `conditional.py` measures the counted
   codewords, `heavy.py` samples the heavier errors, and `passing.py` says how many of those pass.
4. `worst_case.py`: the peak of the estimate over all SNRs.
"""
