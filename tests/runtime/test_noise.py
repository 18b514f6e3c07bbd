import zlib

import numpy as np
from scipy import special, stats

from ccrc_lib.runtime.noise import standard_normal


def plain_split_mix(state):
    while True:
        state = word = (state + 0x9E3779B97F4A7C15) % 2**64
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 % 2**64
        word = (word ^ word >> 27) * 0x94D049BB133111EB % 2**64
        yield word ^ word >> 31


def test_the_plain_generator_begins_as_published():
    assert next(plain_split_mix(0)) == 0xE220A8397B1DCDAF


def test_equals_the_transform_in_double_precision():
    stream = plain_split_mix(int(np.random.default_rng(1).integers(1 << 64, dtype=np.uint64)))
    words = np.array([next(stream) for _ in range(20_011)], np.uint64).view(np.int64)
    uniform = ((words >> 32 & 0x7FFFFFFF) * 256 + (words & 255) + 0.5) / 2**39
    angle = ((words.astype(np.int32) >> 8) + 0.5) * np.pi / 2**24
    expected = np.sqrt(-2 * np.log(uniform)) * [np.sign(words) * np.cos(angle), np.sin(angle)]
    found = standard_normal(np.random.default_rng(1), expected.shape)
    np.testing.assert_allclose(found, expected, atol=2e-5)


def test_a_seed_gives_the_released_noise_to_the_bit():
    # The checksum is that of commit 5acbc96, which wrote out every vector instruction itself.
    assert zlib.crc32(standard_normal(np.random.default_rng(1), 100_001)) == 0x4309B642


def test_both_tails_out_to_5_sigma():
    rng, size, rounds = np.random.default_rng(2), 1 << 20, 600
    far = np.concatenate([(z := standard_normal(rng, size))[abs(z) > 3] for _ in range(rounds)])
    for sigmas in (3, 3.5, 4, 4.5, 5):
        expected = size * rounds * special.ndtr(-sigmas)
        for count in (np.sum(far > sigmas), np.sum(far < -sigmas)):
            assert abs(count - expected) < 3.5 * np.sqrt(expected)


def test_the_body_is_normal_and_uncorrelated():
    z = standard_normal(np.random.default_rng(3), 1_000_001).astype(float)
    assert stats.kstest(z, "norm").pvalue > 0.01
    for values in (z, z**2):
        for lag in (1, 2, 16, 500_001):
            assert abs(np.corrcoef(values[lag:], values[:-lag])[0, 1]) < 0.005
