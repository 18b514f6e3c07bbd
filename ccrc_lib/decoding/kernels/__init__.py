"""The compiled inner loops of the decoders.

Read `float_viterbi.py` first: it is the exact decoder's. The fast decoder is `rounding.py` and then
`integer_viterbi.py`, and the list decoder `list_viterbi.py`.
"""
