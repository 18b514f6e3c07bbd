"""Random frames, encoded eight at a time."""

import numpy as np

from ccrc_lib.decoding.kernels.integer_viterbi import separated
from ccrc_lib.model.link import Link, covered_bits
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.jit import kernel


def random_frames(link: Link, frames: int, rng: np.random.Generator) -> tuple[Bits, Bits]:
    """The encoder inputs (frames, n) of uniformly random messages, and the bits that are sent.

    It equals drawing k bits and calling `link.encode`, which alone would take longer than the rest
    of a simulation. Every step is linear, so an XOR of bytes serves the eight frames in their bits.
    """
    code = link.code.serial
    inputs = link.frame.arrange(_valid_words(link, -(-frames // 8), rng))
    messages = separated(inputs)[:frames]
    if code.feedback:
        return messages, link.frame.encode(messages)
    lead = code.memory if code.termination == "tail-biting" else 0
    history = np.pad(inputs, [(0, 0), (lead, 0)], "wrap") if lead else inputs
    streams = [
        _times(history, _taps(generator, code.memory))[:, lead : lead + link.stages]
        ^ 255 * inversion
        for generator, inversion in zip(code.generators, code.invert, strict=True)
    ]
    outputs = np.dstack(streams).reshape(len(inputs), -1)
    if code.puncture or link.sent:
        outputs = outputs.take(link.frame.places, axis=1)
    return messages, separated(outputs)[:frames]


def _valid_words(link: Link, rows: int, rng: np.random.Generator) -> Bits:
    """Bytes (rows, k + m). The bits under the CRC are a random multiple of p(x), plus a preset."""
    k = link.k
    covered = link.covered or slice(k)
    drawn = rng.bit_generator.random_raw((rows, -(-k // 8))).view(np.uint8)[:, :k]
    quotients = drawn[:, covered].copy()
    checked = _times(quotients, _taps(link.divisor, link.m))
    if link.crc and (link.crc.init or link.crc.xor_out):
        checked ^= 255 * link.crc.append(np.zeros_like(quotients[0]))
    words = np.hstack([drawn, checked[:, covered_bits(link) :]])
    words[:, covered] = checked[:, : covered_bits(link)]
    return words


def _taps(polynomial: int, degree: int) -> Array:
    """The coefficients, highest power first."""
    return np.array([polynomial >> degree - delay & 1 for delay in range(degree + 1)])


@kernel
def _times(rows: Bits, taps: Array) -> Bits:
    """Each row times a polynomial over GF(2). Both have their highest power first."""
    product = np.zeros((len(rows), rows.shape[1] + len(taps) - 1), np.uint8)
    for delay in np.flatnonzero(taps):
        for row, source in enumerate(rows):
            target = product[row, delay:]
            for i in range(len(source)):
                target[i] ^= source[i]
    return product
