"""The minimal feedforward encoder of a code that is given by one parity-check equation.

A systematic feedback encoder of rate (n - 1)/n, drawn with a register for each input, has n - 1
times the cells that its code needs. A minimal feedforward encoder sends the same codewords with
just those (Forney, "Convolutional codes I: algebraic structure", 1970). So every algorithm works on
that encoder, and the message is read off its systematic outputs.
"""

from collections.abc import Sequence

from ccrc_lib.notation.registers import Register


def minimal_registers(checks: Sequence[int]) -> list[Register]:
    """The encoder of all sequences y with Σ y_j(D) h_j(D) = 0, where `checks` is h_0, h_1, ...

    Its rows are the basis in Popov form, which is unique, and so fixes the zero tail. Rows are then
    added to one another, without delay, until each begins at another output. That changes no
    terminated code, and shortens the one register of `serial.merged`.

    >>> [row.numerators for row in minimal_registers([0b111, 0b101, 0b010])]
    [[1, 1, 1], [4, 6, 1]]
    """
    n = len(checks)
    # A sequence is an integer whose bit n t + j is output j at step t.
    # Above it, from bit `size` on, is its syndrome: the sum that the check wants to be zero.
    size = n * max(checks).bit_length()
    by_length: dict[int, int] = {}
    by_end: dict[int, int] = {}
    for place in range(size):
        step, output = divmod(place, n)
        row = checks[output] << step + size | 1 << place
        while row.bit_length() in by_length:
            row ^= by_length[row.bit_length()]
        if row >> size:
            by_length[row.bit_length()] = row
        else:
            by_end.setdefault(output, row)
    by_start: dict[int, int] = {}
    for row in by_end.values():
        while row & -row in by_start:
            row ^= by_start[row & -row]
        by_start[row & -row] = row
    rows = (f"{by_start[start]:0{n}b}"[::-1] for start in sorted(by_start))
    return [Register.from_delays([int(row[j::n][::-1], 2) for j in range(n)]) for row in rows]
