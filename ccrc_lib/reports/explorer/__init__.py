"""What the explorer computes, says and saves, apart from its widgets.

Read `settings.py` (the question), then `contest.py` (the answer) and `saved.py` (its file).
"""
