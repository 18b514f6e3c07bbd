"""Round LLRs to 8 bits, each frame at a scale of its own.

Why it is fast: every loop becomes vector instructions, and the next frame is fetched meanwhile.
The casts keep the loops at 32 bits, where numba would widen them to 64.
"""

import numpy as np
from llvmlite import ir
from numba.core import cgutils

from ccrc_lib.runtime import vectors
from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.jit import kernel
from ccrc_lib.runtime.vectors import Memory, Value, instructions, integer

_f32 = np.float32
_i32 = np.int32

_WIDTH = 32
_TOP = _f32(127)
_ROUNDER = _f32(1.5 * 2**23)  # Adding it leaves the nearest whole number in a float32's low bits.
_NEGLIGIBLE = 2.0**-36  # Of the typical size. Noise all but never leaves a value so near zero.
# At the usual scales about one value in a hundred rounds to zero. Chance may add a few.
_VALUES_PER_ZERO = 40
_SPARE_ZEROS = 3


@instructions
def _sum_vectors(
    b: Value, llr: Memory, size: Value, limit: Value, ahead: Value, out: Memory
) -> None:
    """The order of the additions is fixed, so that every processor finds the same scale."""
    kind = ir.VectorType(out.element, _WIDTH)
    limits = vectors.splat(b, limit, _WIDTH)
    totals = cgutils.alloca_once_value(b, kind(None))
    with cgutils.for_range_slice(b, integer(0), size, integer(_WIDTH)) as (i, _):
        llr.prefetch(b.add(i, ahead))
        sizes = vectors.call(b, "fabs", b.fptrunc(llr.load(i, count=_WIDTH), kind))
        clipped = b.select(b.fcmp_ordered("<", limits, sizes), limits, sizes)
        b.store(b.fadd(b.load(totals), clipped), totals)
    total = b.load(totals)
    while half := total.type.count // 2:
        total = b.fadd(*(vectors.pick(b, total, range(at, at + half)) for at in (0, half)))
    out.store(total, 0)


@kernel
def _clipped_sum(llr: Array, limit: np.float32, ahead: int, out: Array) -> np.float32:
    """The sum of min(|LLR|, `limit`). It fetches every other cache line from `ahead` on."""
    whole = len(llr) // _WIDTH * _WIDTH
    _sum_vectors(llr, whole, limit, ahead, out)
    total: np.float32 = out[0]
    for i in range(whole, len(llr)):
        total += min(_f32(abs(llr[i])), limit)
    return total


@kernel
def rounded(llr: Array, typical_level: float) -> tuple[Array, Array]:
    """int8 levels for float `llr` (frames, n), and whether each frame is served well by them.

    A frame's typical size is its mean magnitude after clipping at the mean, erasures aside. It is
    served badly if a few huge values, infinities or NaN make up the mean, if many values round to
    zero, or if any is smaller than chance would make it.
    """
    frames, size = llr.shape
    levels = np.empty((frames, size), np.int8)
    fits = np.empty(frames, np.bool_)
    out = np.empty(1, _f32)
    negligible = _f32(typical_level * _NEGLIGIBLE)
    for frame in range(frames):
        values = llr[frame]
        erased = zeros = lost = _i32(0)
        for i in range(size):
            erased = _i32(erased + _i32(values[i] == _f32(0)))
        known = size - erased
        total = _clipped_sum(values, _f32(np.inf), size, out)
        mean = _f32(total / known)
        clipped = _clipped_sum(values, mean, size + _WIDTH // 2, out)
        gain = _f32(typical_level * known / clipped)
        for i in range(size):
            scaled = _f32(values[i]) * gain
            levels[frame, i] = _f32(max(min(scaled, _TOP), -_TOP) + _ROUNDER).view(_i32)
            zeros = _i32(zeros + _i32(abs(scaled) <= _f32(0.5)))
            lost = _i32(lost + _i32(abs(scaled) < negligible))
        in_range = 1e-30 < mean < 1e30 and clipped > total / 2
        few_zeros = zeros - erased <= _SPARE_ZEROS + known // _VALUES_PER_ZERO
        fits[frame] = in_range and few_zeros and lost == erased
    return levels, fits
