"""Design and audit the CRC inside a convolutional code.

This namespace and `ccrc_lib.views` are public, and everything below them is private. The names are
listed in __init__.pyi. Loading each on first use keeps `ccrc --help` quick.

Read `model/`, `spectrum/`, `bounds/`, `decoding/` and `simulation/`, in that order, and then
`rates/` and `search/`. docs/architecture.md names twelve files to start with.
"""

from ccrc_lib import moved
from ccrc_lib.runtime.namespace import from_stub

__version__ = "0.3.0"
__getattr__, __all__ = from_stub(__name__, __file__)
moved.install()


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
