"""The kernels' arithmetic modulo a CRC, against that of Python's integers."""

import random

import numpy as np
import pytest

from ccrc_lib import gf2
from ccrc_lib.spectrum.residues import over_x, power_of_x, product, times_x


def signed(value):
    return int(np.uint64(value).view(np.int64))


@pytest.mark.parametrize("degree", [1, 2, 7, 16, 33, 63, 64])
def test_residues_follow_long_division(degree):
    rng = random.Random(degree)
    for _ in range(20):
        full = 1 << degree | rng.getrandbits(degree) | 1
        koopman = signed(full >> 1)
        a = rng.getrandbits(degree)
        b = rng.getrandbits(degree)
        exponent = rng.randrange(300)
        shifted = times_x(signed(a), koopman, degree)
        assert shifted == signed(gf2.remainder(a << 1, full))
        assert over_x(shifted, koopman) == signed(a)
        expected = gf2.remainder(gf2.multiply(a, b), full)
        assert product(signed(a), signed(b), koopman, degree) == signed(expected)
        power = power_of_x(exponent, koopman, degree)
        assert power == signed(gf2.remainder(1 << exponent, full))
        assert product(power, power_of_x(-exponent, koopman, degree), koopman, degree) == 1
