"""Polynomials over GF(2), held as integers: bit i is the coefficient of x^i."""


def degree(a: int) -> int:
    """The highest power of x, or -1 for the zero polynomial."""
    return a.bit_length() - 1


def multiply(a: int, b: int) -> int:
    """The product a(x) b(x).

    >>> bin(multiply(0b111, 0b1101))
    '0b100011'
    """
    product = 0
    for power in range(b.bit_length()):
        if b >> power & 1:
            product ^= a << power
    return product


def divide(a: int, b: int) -> tuple[int, int]:
    """The quotient and remainder of a(x) / b(x). Raises `ZeroDivisionError` if b is zero."""
    if not b:
        raise ZeroDivisionError("division by the zero polynomial")
    quotient = 0
    while (shift := a.bit_length() - b.bit_length()) >= 0:
        quotient |= 1 << shift
        a ^= b << shift
    return quotient, a


def remainder(a: int, b: int) -> int:
    """a(x) mod b(x)."""
    return divide(a, b)[1]


def gcd(a: int, b: int) -> int:
    """The greatest common divisor, by Euclid's algorithm."""
    while b:
        a, b = b, remainder(a, b)
    return a


def order(p: int, limit: int) -> int | None:
    """The least t > 0 with x^t = 1 modulo p(x), or None if it is above `limit`.

    >>> order(0b1011, 100), order(0b1011, 6)
    (7, None)
    """
    one = residue = remainder(1, p)
    for exponent in range(1, limit + 1):
        residue = min(residue << 1, residue << 1 ^ p)
        if residue == one:
            return exponent
    return None


def reverse(a: int, width: int) -> int:
    """The lowest `width` bits of `a` in the opposite order."""
    return int(f"{a:0{width}b}"[::-1][:width], 2)


def to_text(a: int, variable: str = "x") -> str:
    """The polynomial written out.

    >>> to_text(0x107)
    'x^8+x^2+x+1'
    """
    short = {0: "1", 1: variable}
    powers = (power for power in range(degree(a), -1, -1) if a >> power & 1)
    return "+".join(short.get(power, f"{variable}^{power}") for power in powers) or "0"
