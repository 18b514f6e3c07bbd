"""The steps of a search. Each finds some undetectable codewords of many candidates at once.

Read `step.py` first. The others stand alone; `stretch.py` serves `pairs.py` and
`inner_codewords.py`.
"""
