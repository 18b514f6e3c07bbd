"""Signal-to-noise ratios: Es/N0 per symbol, or Eb/N0 per information bit."""

import numpy as np
from numpy.typing import ArrayLike

from ccrc_lib.model.link import Link
from ccrc_lib.model.modulation import BITS_PER_SYMBOL
from ccrc_lib.notation.bits import as_array
from ccrc_lib.runtime.arrays import Floats
from ccrc_lib.runtime.errors import InputError, one_of, quoted

_LARGEST_DB = 200  # Far beyond any link: a larger number is a mistake, such as a plain ratio.


def ebn0_offset_db(link: Link, modulation: str = "qpsk") -> float:
    """Es/N0 minus Eb/N0, in dB."""
    bits = BITS_PER_SYMBOL[one_of(modulation, "modulation", BITS_PER_SYMBOL)]
    return float(10 * np.log10(bits * link.rate))


def symbol_snr_db(
    link: Link, snr_db: ArrayLike | None, ebn0_db: ArrayLike | None, modulation: str = "qpsk"
) -> Floats:
    """Es/N0 in dB from whichever of the two was given, in the shape it was given."""
    if (snr_db is None) == (ebn0_db is None):
        raise InputError("give either `snr_db` (Es/N0) or `ebn0_db` (Eb/N0), and not both")
    offset = ebn0_offset_db(link, modulation)
    if ebn0_db is None:
        return as_decibels(snr_db, "snr_db")
    return np.asarray(as_decibels(ebn0_db, "ebn0_db") + offset)


def as_decibels(given: ArrayLike | None, name: str) -> Floats:
    """A number of dB, or an array of them, as float64. `name` is the argument's, for errors."""
    wanted = f"a number of dB within ±{_LARGEST_DB}"
    return numbers_within(given, name, -_LARGEST_DB, _LARGEST_DB, wanted)


def numbers_within(
    given: ArrayLike | None, name: str, low: float, high: float, wanted: str
) -> Floats:
    """One or more numbers as float64, or an `InputError` that says what is `wanted` of `name`."""
    values = as_array(given, f"`{name}`")
    is_numeric = values.dtype.kind in "iuf" and values.size
    if not (is_numeric and low <= values.min() and values.max() <= high):
        raise InputError(f"`{name}` must be {wanted}, or an array of them, not {quoted(given)}")
    return values.astype(float)
