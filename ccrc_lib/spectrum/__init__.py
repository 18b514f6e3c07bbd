"""Exact counts of error events and of undetectable codewords.

Read `events.py` for the inner code alone, and then `undetected.py` and `counter.py`, which runs the
cheapest method as `planning.py` estimates it. Each method counts the `parts.py` of a frame:
exclusion (`halves.py`, `meeting.py`, `exclusion.py`) or `construction.py`. `listing.py` serves
short frames. `hamming.py` stands apart: it is about the CRC alone.
"""
