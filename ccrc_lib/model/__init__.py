"""The values that everything else works on: polynomials, CRCs, codes and links."""

from ccrc_lib.moved import attributes

__getattr__ = attributes(__name__)
