"""The drawings that belong to the paper's sections and appendices.

Read `views/plots.py` first, and then these files in any order.
"""
