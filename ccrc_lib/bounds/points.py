"""Results with one value for each SNR: a float for a single number, and else an array."""

from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def shaped(values: ArrayLike, shape: tuple[int, ...]) -> Any:
    """One value for each point, in the shape in which the SNR was given."""
    array = np.reshape(values, shape).astype(float)
    return array if shape else float(array)


def same_fields(one: Any, other: Any) -> bool:
    """The `__eq__` of a dataclass whose fields may hold arrays."""
    return type(one) is type(other) and all(
        np.array_equal(getattr(one, field.name), getattr(other, field.name))
        for field in fields(one)
        if field.compare
    )
