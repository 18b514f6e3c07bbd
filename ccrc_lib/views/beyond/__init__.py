"""Plots and tables for the notebooks that go past the paper.

Read `views/plots.py` first, and then these files in any order.
"""
