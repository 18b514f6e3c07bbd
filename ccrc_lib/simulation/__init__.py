"""Error rates measured with the real decoder, by plain and by conditional sampling."""

from ccrc_lib.moved import attributes

__getattr__ = attributes(__name__)
