"""The computations behind single notebooks, and their stored results.

`stored.py` reads the files in results/. Each other module stands alone.
"""
