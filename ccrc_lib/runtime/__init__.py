"""Machinery with no coding theory in it: errors, compilation, workers, progress and files."""

from ccrc_lib.moved import attributes

__getattr__ = attributes(__name__)
