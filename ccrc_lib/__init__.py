"""Design and audit the CRC inside a convolutional code."""

import lazy_loader

from ccrc_lib import moved

# The names are listed in __init__.pyi. Loading each on first use keeps `ccrc --help` quick.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
moved.install()


def __getattr__(name: str) -> object:
    return _public(name) if name in __all__ else moved.attributes(__name__)(name)
