"""Results with one value for each SNR: a float for a single number, and else an array."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def shaped(values: ArrayLike, shape: tuple[int, ...]) -> Any:
    """One value for each point, in the shape in which the SNR was given."""
    array = np.reshape(values, shape).astype(float)
    return array if shape else float(array)


def agree_in(one: object, other: object, *names: str) -> bool:
    """Whether two results are of one type and equal in these fields, which may hold arrays."""
    pairs = ((getattr(one, name), getattr(other, name)) for name in names)
    return type(one) is type(other) and all(np.array_equal(*pair) for pair in pairs)
