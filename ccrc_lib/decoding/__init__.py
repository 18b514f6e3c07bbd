"""Viterbi decoders: exact, fast, stream and list."""

from ccrc_lib.moved import attributes

__getattr__ = attributes(__name__)
