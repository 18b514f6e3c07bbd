"""Searches for the best CRC."""

from ccrc_lib.moved import attributes

__getattr__ = attributes(__name__)
