"""Pictures, tables and a widget for the primer on convolutional codes.

Read `coding.py`, `survivors.py` and `flip_widget.py`, in that order. `curves.py` stands alone.
"""
