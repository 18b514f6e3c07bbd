"""Write vector instructions inside a kernel.

numba hands them to LLVM, which lowers a vector of any width to the registers that the processor
has: no C compiler is involved.
"""

from collections.abc import Callable
from copy import copy
from functools import partial
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from ccrc_lib.runtime.arrays import Array
from ccrc_lib.runtime.jit import kernel

Value = Any
"""An LLVM value, or the builder that emits them."""


class Memory:
    """An array argument, read and written a vector at a time. Indices are not checked."""

    def __init__(self, context: Any, builder: Value, kind: Any, value: Value) -> None:
        array = context.make_array(kind)(context, builder, value)
        self.shape = cgutils.unpack_tuple(builder, array.shape)
        self.element = context.get_data_type(kind.dtype)
        self._builder = builder
        self._locate = partial(cgutils.get_item_pointer, context, builder, kind, array)

    def at(self, *index: Value, skip: int = 0) -> "Memory":
        """The memory from `skip` bytes past `index` on, to be indexed by one number."""
        builder = self._builder
        flat = copy(self)
        first = builder.gep(self._pointer(index, ir.IntType(8)), [integer(skip)])
        flat._locate = partial(builder.gep, builder.bitcast(first, self.element.as_pointer()))
        return flat

    def prefetch(self, *index: Value) -> None:
        """Start to bring a line into the cache. It may lie beyond the array."""
        line = self._pointer(index, ir.IntType(8))
        word = ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [line.type, word, word, word])
        fetch = cgutils.get_or_insert_function(self._builder.module, signature, "llvm.prefetch.p0")
        self._builder.call(fetch, [line, word(0), word(3), word(1)])  # To read, soon, as data.

    def load(self, *index: Value, count: int | None = None) -> Value:
        """The `count` elements from `index` on, or one scalar."""
        kind = ir.VectorType(self.element, count) if count else self.element
        return self._builder.load(self._pointer(index, kind), align=1)

    def store(self, value: Value, *index: Value) -> None:
        """Write a vector or a scalar from `index` on."""
        self._builder.store(value, self._pointer(index, value.type), align=1)

    def _pointer(self, index: tuple[Value, ...], kind: Value) -> Value:
        at = [integer(i) if isinstance(i, int) else i for i in index]
        return self._builder.bitcast(self._locate(at), kind.as_pointer())


def instructions(emit: Callable[..., None]) -> Callable[..., None]:
    """Make `emit(builder, *arguments)` callable from a kernel, which leaves out the builder."""

    def typed(typing: Any, *kinds: Any) -> Any:
        kinds = tuple(map(types.unliteral, kinds))

        def generate(context: Any, builder: Value, signature: Any, packed: Any) -> None:
            values = cgutils.unpack_tuple(builder, packed[0])
            arguments = [
                Memory(context, builder, kind, value) if isinstance(kind, types.Array) else value
                for kind, value in zip(kinds, values, strict=True)
            ]
            emit(builder, *arguments)

        return types.none(types.StarArgTuple.from_types(kinds)), generate

    return cast(Callable[..., None], intrinsic(typed))


def has_avx512() -> bool:
    """Whether kernels are being compiled for a processor with 64-byte registers."""
    return "+avx512bw" in cpu_target.target_context.codegen().magic_tuple()[2]


def integer(value: int) -> Value:
    """A constant of 64 bits."""
    return ir.IntType(64)(value)


def pick(builder: Value, vector: Value, lanes: range | list[int], more: Value = None) -> Value:
    """The given lanes of `vector`, which go on in `more`."""
    order = ir.VectorType(ir.IntType(32), len(lanes))(list(lanes))
    return builder.shuffle_vector(vector, more or vector, order)


def splat(builder: Value, scalar: Value, count: int) -> Value:
    """`scalar` in each of `count` lanes."""
    single = builder.insert_element(ir.VectorType(scalar.type, 1)(None), scalar, integer(0))
    return pick(builder, single, [0] * count)


def call(builder: Value, name: str, *vectors: Value) -> Value:
    """LLVM's lane-by-lane function `name`, such as "uadd.sat"."""
    kind = vectors[0].type
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    full_name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, full_name), vectors
    )


def as_mask(builder: Value, flags: Value) -> Value:
    """A vector of comparisons as an integer with one bit a lane."""
    return builder.bitcast(flags, ir.IntType(flags.type.count))


@kernel
def aligned(size: int, dtype: Any) -> Array:
    """An empty array that begins on a cache line, as a vector that straddles two is slow."""
    spare = np.empty(size + 64, dtype)
    skip = -np.int64(spare.ctypes.data) % 64 // spare.itemsize
    return spare[skip : skip + size]


@kernel
def copy_into(target: Array, source: Array) -> None:
    """`target[: len(source)] = source`, which numba would take seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]
