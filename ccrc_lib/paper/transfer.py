"""The transfer function T(D, L, N): one term D^distance L^length N^(bit errors) per error event.

The length is in steps, whatever the number of inputs.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.display import Displayed
from ccrc_lib.runtime.errors import InputError, quoted, whole_number
from ccrc_lib.spectrum.events import require_finite, state_diagram

# The most state equations that are solved in seconds: in D alone, in more variables, in floats.
MAX_NODES_IN_D = 64
MAX_SYMBOLIC_NODES = 32
MAX_NUMERIC_NODES = 4096


@dataclass(frozen=True, repr=False)
class TransferFunction(Displayed):
    """T as a ratio of sympy polynomials, which `sympy.latex` typesets.

    A punctured code's is the sum over its start phases.

    >>> ratio = transfer_function("7,5", variables="D")
    >>> ratio.numerator.as_expr(), ratio.denominator.as_expr()
    (D**5, 1 - 2*D)
    """

    code: ConvCode
    numerator: Any
    denominator: Any

    @property
    def expression(self) -> Any:
        """The ratio as a sympy expression."""
        return self.numerator.as_expr().factor() / self.denominator.as_expr()

    def series(self, max_distance: int) -> dict[int, Any]:
        """The coefficient of each D^d up to `max_distance`, as a sympy expression.

        >>> transfer_function("7,5").series(6)
        {5: L**3*N, 6: L**5*N**2 + L**4*N**2}
        """
        from sympy.polys.ring_series import rs_mul, rs_series_inversion

        orders = whole_number(max_distance, "max_distance", 0, 100) + 1
        d = self.numerator.ring.gens[0]
        total = rs_mul(self.numerator, rs_series_inversion(self.denominator, d, orders), d, orders)
        return {i: term.as_expr() for i in range(orders) if (term := total.coeff_wrt(d, i))}

    def summary(self) -> dict[str, str]:
        variables = ", ".join(map(str, self.numerator.ring.symbols))
        return {"code": str(self.code), f"T({variables})": str(self.expression)}

    def _latex(self, printer: Any) -> Any:
        return printer.doprint(self.expression)

    def __repr__(self) -> str:
        return f"TransferFunction({self.code}: {self.expression})"


def transfer_function(code: ConvCode | str, variables: str = "D L N") -> TransferFunction:
    """The sum of D^distance L^length N^(wrong bits) over a code's error events, in closed form.

    Let A hold the branch gains, with the zero state as node 0, and A' be A without that node.
    The Schur complement gives det(I - L A) = det(I - L A') (1 - T). Both determinants are
    characteristic polynomials, which need no division; elimination on fractions is far slower.

    Args:
        code: A code with up to 32 state equations, or 64 in D alone. It has one for each state,
            and if it is punctured, for each state and phase.
        variables: "D", "D L", "D N" or "D L N". Those left out are set to 1.

    Returns:
        T in lowest terms. Its `series` gives the terms by distance.

    Raises:
        InputError: If the code is catastrophic or too large, or the variables are others.

    >>> transfer_function("7,5").expression
    D**5*L**3*N/(-D*L**2*N - D*L*N + 1)
    >>> transfer_function("7,5", variables="D").expression
    D**5/(1 - 2*D)
    """
    import sympy
    from sympy.polys.matrices import DomainMatrix

    code = as_code(code)
    names = sorted(set(str(variables).replace(",", " ").split()))
    if "D" not in names or not set(names) <= {"D", "L", "N"}:
        raise InputError(
            f'`variables` must be "D", "D L", "D N" or "D L N", not {quoted(variables)}'
        )
    ring, *symbols = sympy.ring(names, sympy.ZZ)
    d, length, n = (symbols[names.index(name)] if name in names else 1 for name in "DLN")
    rows = _gains(code, d, n, MAX_NODES_IN_D if names == ["D"] else MAX_SYMBOLIC_NODES)
    gains = DomainMatrix(rows.tolist(), rows.shape, ring.to_domain()).to_sparse()
    whole, inner = (
        ring.add(*(c * length**power for power, c in enumerate(matrix.charpoly())))
        for matrix in (gains, gains[1:, 1:])
    )
    _, numerator, denominator = (inner - whole).cofactors(inner)
    sign = denominator.const()
    return TransferFunction(code, numerator * sign, denominator * sign)


def state_equations(code: ConvCode | str) -> list[Any]:
    """One sympy equation for each state that an event can visit, then the one for T.

    X_s sums the gains of all paths from the zero state to state s, newest bit first. A punctured
    code has one unknown for each state and phase.

    Returns:
        A list of `sympy.Eq`, in the symbols D, L and N.

    Raises:
        InputError: The code is catastrophic, or has over 32 state equations.

    >>> state_equations("7,5")[1::2]
    [Eq(X_10, D**2*L*N + L*N*X_01), Eq(T, D**2*L*X_01)]
    """
    import sympy

    code = as_code(code)
    d, length, n, total = sympy.symbols("D L N T")
    gains = _gains(code, d, n, MAX_SYMBOLIC_NODES)
    unknowns = [
        sympy.Symbol(f"X_{state:0{code.memory}b}" + (f"^({phase})" if code.puncture else ""))
        for phase in range(code.period)
        for state in range(1, 1 << code.memory)
    ]
    ended, *sums = map(sympy.expand, gains @ [1, *unknowns] * length)
    return [*map(sympy.Eq, unknowns, sums), sympy.Eq(total, ended)]


def transfer_value(code: ConvCode, d: float) -> float:
    """T(d, 1, 1) in floating point, or infinity where its series diverges.

    >>> round(transfer_value(ConvCode("7,5"), 0.25) * 512, 9), transfer_value(ConvCode("7,5"), 0.6)
    (1.0, inf)
    """
    gains = _gains(code, d, 1.0, MAX_NUMERIC_NODES)
    size = len(gains) - 1
    sides = np.stack([gains[1:, 0], np.ones(size)], axis=1)
    try:
        paths, probe = np.linalg.solve(np.eye(size) - gains[1:, 1:], sides).T
    except np.linalg.LinAlgError:
        return np.inf
    # For a non-negative A, the sum of its powers converges just when (I - A) x = 1 has x > 0.
    return float(gains[0, 0] + gains[0, 1:] @ paths) if probe.min() > 0 else np.inf


def _gains(code: ConvCode, d: Any, n: Any, most: int) -> Array:
    """A[target, source]: the sum of d^weight n^(message bits set) over the branches between them.

    `d` and `n` are numbers or symbols, and `most` is the limit on the nodes of `state_diagram`.
    """
    size = code.period * ((1 << code.memory) - 1) + 1
    if size > most:
        raise InputError(
            f"{code} has {size} state equations, above the limit of {most}. "
            f'`transfer_function` solves up to {MAX_NODES_IN_D} with `variables="D"`. '
            "For the first terms of any code, use `event_spectrum`"
        )
    require_finite(code)
    gains = np.full((size, size), 0 * d * n)
    for source, target, weight, bits in state_diagram(code).tolist():
        gains[target, source] += d**weight * n**bits
    return gains
