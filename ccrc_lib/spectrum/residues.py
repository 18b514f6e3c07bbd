"""Arithmetic modulo a CRC's polynomial p(x), for kernels.

A residue is an int64 whose bit i is the coefficient of x^i. p(x) is given by its Koopman form,
(p(x) - 1) / x, which is also the residue of 1/x. So degree 64 needs no 65th bit, though its numbers
may be negative.
"""

from ccrc_lib.runtime.jit import kernel

MIXER = 0x5851F42D4C957F2D
"""Knuth's multiplier for 64 bits. The middle bits of a product with it serve as a hash."""

_LOW_63_BITS = (1 << 63) - 1


@kernel
def times_x(residue: int, koopman: int, degree: int) -> int:
    carry = residue >> degree - 1 & 1
    return (residue ^ koopman & -carry) << 1 | carry


@kernel
def over_x(residue: int, koopman: int) -> int:
    return residue >> 1 & _LOW_63_BITS ^ koopman & -(residue & 1)


@kernel
def product(first: int, second: int, koopman: int, degree: int) -> int:
    """By Horner's rule."""
    total = 0
    for bit in range(degree - 1, -1, -1):
        total = times_x(total, koopman, degree) ^ first & -(second >> bit & 1)
    return total


@kernel
def power_of_x(exponent: int, koopman: int, degree: int) -> int:
    """By repeated squaring. The exponent may be negative."""
    result = 1
    square = koopman if exponent < 0 else times_x(result, koopman, degree)
    exponent = abs(exponent)
    while exponent:
        if exponent & 1:
            result = product(result, square, koopman, degree)
        square = product(square, square, koopman, degree)
        exponent >>= 1
    return result
