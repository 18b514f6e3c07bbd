"""Gaussian elimination over GF(2), to recover a word from sums of its bits."""

from collections.abc import Collection, Sequence

from ccrc_lib.runtime.errors import InputError

Sums = list[set[int]]
"""Each set holds the numbers of the equations whose right-hand sides are to be added."""


def solve(equations: Sequence[Collection[int]], size: int) -> tuple[Sums, Sums]:
    """Solve for `size` unknown bits. Each equation lists those that add up to its right-hand side.

    The shortest equations are the first pivots, which keeps the sums short.

    Returns:
        A sum for each unknown; and one for each equation that follows from others, which is zero
        if they are consistent. An empty equation has none.

    Raises:
        InputError: The equations leave an unknown free.

    >>> solve([[0, 1], [1], [0]], 2)
    ([{2}, {1}], [{0, 1, 2}])
    """
    pivots: dict[int, set[int]] = {}  # By its highest unknown: an equation's unknowns.
    sums: dict[int, set[int]] = {}  # Likewise, the given equations that add up to it.
    checks = []
    for number in sorted(range(len(equations)), key=lambda number: len(equations[number])):
        unknowns = set(equations[number])
        added = {number}
        while unknowns and (highest := max(unknowns)) in pivots:
            unknowns ^= pivots[highest]
            added ^= sums[highest]
        if unknowns:
            pivots[highest] = unknowns
            sums[highest] = added
        elif equations[number]:
            checks.append(added)
    for unknown in range(size):
        if unknown not in pivots:
            raise InputError(f"no receiver can recover bit {unknown} from this order: add it")
        for lower in pivots[unknown] - {unknown}:
            sums[unknown] ^= sums[lower]
    return [sums[unknown] for unknown in range(size)], checks
