"""Operations for kernels that touch memory or the system: vector loads, gathers, random bits and the clock."""

import time
from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from sgrrt_ros.simd.pointers import ADDRESS, SpanType, element_address
from sgrrt_ros.simd.target import LANES, MAX_JOINTS
from sgrrt_ros.simd.vectors import CONFIG, FLOAT, INT32, INT64, VEC, primitive


@primitive
def load(_: Any, span: Any, first: Any) -> Any:
    """Return `LANES` consecutive floats of a `Span[F32]`."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        address = element_address(context, builder, span, values[0], values[1], LANES)
        return builder.load(builder.bitcast(address, VEC.llvm.as_pointer()), align=4)

    return VEC(span, types.int64), generate


@primitive
def spill(_: Any, vector: Any) -> Any:
    """Return a vector's lanes as a `Span[F32]`, which lasts until the calling function returns.

    Use it before a loop over lanes: `vector[lane]` writes the whole vector to memory each time.
    """
    span = SpanType(types.float32, 4)

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        with builder.goto_entry_block():
            copy = builder.alloca(vector.llvm)
        builder.store(values[0], copy)
        return cgutils.make_anonymous_struct(builder, [builder.bitcast(copy, ADDRESS), INT64(vector.width)])

    return span(vector), generate


@primitive
def lane_of(_: Any, span: Any, index: Any, lane: Any) -> Any:
    """Return `span[index][lane]` of a `Span[Vec]`, without loading the other lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        first = builder.bitcast(element_address(context, builder, span, values[0], values[1]), FLOAT.as_pointer())
        return builder.load(builder.gep(first, [builder.and_(values[2], INT64(LANES - 1))]))

    return types.float32(span, types.int64, types.int64), generate


@primitive
def gather_bytes(_: Any, span: Any, first: Any, indices: Any) -> Any:
    """Return the entries of a `Span[U8]` at the whole-numbered indices in a `Vec`, counted from `first`."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        integers = ir.VectorType(INT32, LANES)
        positions, gathered = builder.fptosi(values[2], integers), integers(ir.Undefined)
        for lane in range(LANES):
            index = builder.add(values[1], builder.sext(builder.extract_element(positions, INT32(lane)), INT64))
            byte = builder.load(element_address(context, builder, span, values[0], index))
            gathered = builder.insert_element(gathered, builder.zext(byte, INT32), INT32(lane))
        return builder.sitofp(gathered, VEC.llvm)

    return VEC(span, types.int64, VEC), generate


@primitive
def random_config(_: Any, state: Any) -> Any:
    """Return a `Config` uniform in [0, 1), by one step of a xorshift generator per lane.

    `state` is a `Span[I32]` of `MAX_JOINTS` words, none of them zero.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        words = ir.VectorType(INT32, MAX_JOINTS)
        address = element_address(context, builder, state, values[0], INT64(0), MAX_JOINTS)
        pointer = builder.bitcast(address, words.as_pointer())
        bits = builder.load(pointer, align=4)
        bits = builder.xor(bits, builder.shl(bits, words([13] * MAX_JOINTS)))
        bits = builder.xor(bits, builder.lshr(bits, words([17] * MAX_JOINTS)))
        bits = builder.xor(bits, builder.shl(bits, words([5] * MAX_JOINTS)))
        builder.store(bits, pointer, align=4)
        mantissas = builder.sitofp(builder.lshr(bits, words([8] * MAX_JOINTS)), CONFIG.llvm)
        return builder.fmul(mantissas, CONFIG.llvm([2.0**-24] * MAX_JOINTS))

    return CONFIG(state), generate


@primitive
def now(_: Any) -> Any:
    """Return the seconds on the system's monotonic clock."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        timespec = cgutils.alloca_once(builder, ir.LiteralStructType([INT64, INT64]))
        function_type = ir.FunctionType(INT32, [INT32, timespec.type])
        clock_gettime = cgutils.get_or_insert_function(builder.module, function_type, "clock_gettime")
        builder.call(clock_gettime, [INT32(time.CLOCK_MONOTONIC), timespec])
        reading, double = builder.load(timespec), ir.DoubleType()
        seconds, nanoseconds = (builder.sitofp(builder.extract_value(reading, part), double) for part in (0, 1))
        return builder.fadd(seconds, builder.fmul(nanoseconds, double(1e-9)))

    return types.float64(), generate
