"""Two float32 vector types for Numba, and their lane-wise operations.

Arithmetic mixes vectors and scalars. A comparison gives a mask: an int whose bit i belongs to lane i.
"""

import operator
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Self

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, models, register_model

from sgrrt_ros.simd.target import FAST_MATH, LANES, MAX_JOINTS

FLOAT, INT32, INT64 = ir.FloatType(), ir.IntType(32), ir.IntType(64)

primitive: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic
"""Declares an operation that exists only in compiled code. Its first parameter is Numba's typing context."""


class VectorType(types.Type):
    """Numba's type for an LLVM vector of float32."""

    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(f"float32x{width}")

    @property
    def llvm(self) -> ir.VectorType:
        """The type in LLVM."""
        return ir.VectorType(FLOAT, self.width)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector_type: VectorType) -> None:
        super().__init__(manager, vector_type, vector_type.llvm)


VEC, CONFIG = VectorType(LANES), VectorType(MAX_JOINTS)


class _Vector:
    """Shows the type checker what compiled code can do with a vector."""

    if TYPE_CHECKING:

        def __add__(self, other: Self | float) -> Self: ...
        def __radd__(self, other: float) -> Self: ...
        def __sub__(self, other: Self | float) -> Self: ...
        def __rsub__(self, other: float) -> Self: ...
        def __mul__(self, other: Self | float) -> Self: ...
        def __rmul__(self, other: float) -> Self: ...
        def __truediv__(self, other: Self | float) -> Self: ...
        def __rtruediv__(self, other: float) -> Self: ...
        def __neg__(self) -> Self: ...
        def __lt__(self, other: Self | float) -> int: ...
        def __le__(self, other: Self | float) -> int: ...
        def __gt__(self, other: Self | float) -> int: ...
        def __ge__(self, other: Self | float) -> int: ...
        def __getitem__(self, lane: int) -> float: ...


class Vec(_Vector):
    """One quantity for `LANES` things at once, such as configurations, spheres or points."""


class Config(_Vector):
    """One point in joint space. Lanes beyond the number of joints hold zero."""


def broadcast(context: Any, builder: Any, value: Any, source: Any, target: VectorType) -> Any:
    """Emit a scalar copied to every lane, or pass a vector through."""
    if source == target:
        return value
    scalar = context.cast(builder, value, source, types.float32)
    first = builder.insert_element(target.llvm(ir.Undefined), scalar, INT32(0))
    return builder.shuffle_vector(first, first, ir.VectorType(INT32, target.width)([0] * target.width))


def _shared_type(operands: Sequence[Any]) -> VectorType | None:
    """Return the one vector type among vectors and numbers."""
    others = {operand for operand in operands if not isinstance(operand, types.Number)}
    shared = others.pop() if len(others) == 1 else None
    return shared if isinstance(shared, VectorType) else None


def _lanewise(operands: Sequence[Any], emit: Callable[..., Any], result: Any = None) -> Any:
    """Return the signature and code generator of `emit(builder, *vectors)`, or None for other operands."""
    shared = _shared_type(operands)
    if shared is None:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        typed = zip(values, signature.args, strict=True)
        return emit(builder, *(broadcast(context, builder, value, source, shared) for value, source in typed))

    return (result or shared)(*operands), generate


def _define_operator(function: Callable[..., Any], emit: Callable[..., Any], result: Any = None) -> None:
    """Make a Python operator work lane by lane on vectors, and on a vector and a number."""

    @infer_global(function)
    class Typing(AbstractTemplate):
        def generic(self, operands: Sequence[Any], keywords: Any) -> Any:
            definition = _lanewise(operands, emit, result)
            return definition and definition[0]

    def lower(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        return _lanewise(signature.args, emit, result)[1](context, builder, signature, values)

    for pattern in (VectorType,), (VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType):
        lower_builtin(function, *pattern)(lower)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=FAST_MATH)


def _comparison(symbol: str) -> Callable[..., Any]:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        return builder.zext(builder.bitcast(builder.fcmp_ordered(symbol, a, b), ir.IntType(a.type.count)), INT64)

    return emit


def _builtin(name: str, *leading: Any, flags: tuple[str, ...] = FAST_MATH) -> Callable[..., Any]:
    """Return a function that emits a call to one of LLVM's vector intrinsics."""

    def emit(builder: Any, a: Any) -> Any:
        result = FLOAT if ".reduce." in name else a.type
        function_type = ir.FunctionType(result, [value.type for value in (*leading, a)])
        function = cgutils.get_or_insert_function(builder.module, function_type, f"llvm.{name}.v{a.type.count}f32")
        return builder.call(function, [*leading, a], fastmath=flags)

    return emit


for _name, _instruction in ("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv"):
    _define_operator(getattr(operator, _name), _arithmetic(_instruction))
    _define_operator(getattr(operator, "i" + _name), _arithmetic(_instruction))
for _name, _symbol in ("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="):
    _define_operator(getattr(operator, _name), _comparison(_symbol), types.int64)
_define_operator(operator.neg, lambda builder, a: builder.fneg(a, flags=FAST_MATH))


@infer_global(operator.getitem)
class _LaneTyping(AbstractTemplate):
    def generic(self, operands: Sequence[Any], keywords: Any) -> Any:
        if isinstance(operands[0], VectorType) and isinstance(operands[1], types.Integer):
            return types.float32(operands[0], types.int64)
        return None


@lower_builtin(operator.getitem, VectorType, types.Integer)
def _get_lane(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    return builder.extract_element(values[0], builder.and_(values[1], INT64(signature.args[0].width - 1)))


@primitive
def splat(_: Any, value: Any) -> Any:
    """Return a `Vec` with one value in every lane."""
    return VEC(value), lambda context, builder, signature, values: broadcast(context, builder, values[0], value, VEC)


@primitive
def splat_config(_: Any, value: Any) -> Any:
    """Return a `Config` with one value in every lane."""
    return CONFIG(value), lambda context, builder, _, values: broadcast(context, builder, values[0], value, CONFIG)


@primitive
def lane_numbers(_: Any) -> Any:
    """Return the `Vec` 0, 1, 2, ..."""
    return VEC(), lambda *_: VEC.llvm([float(lane) for lane in range(LANES)])


@primitive
def select(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    """Return `chosen` in the lanes of a mask and `other` elsewhere. Two scalars give a `Vec`."""
    shared = _shared_type((chosen, other)) or VEC

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        bits = builder.trunc(values[0], ir.IntType(shared.width))
        return builder.select(
            builder.bitcast(bits, ir.VectorType(ir.IntType(1), shared.width)),
            broadcast(context, builder, values[1], chosen, shared),
            broadcast(context, builder, values[2], other, shared),
        )

    return shared(types.int64, chosen, other), generate


@primitive
def with_lane(_: Any, vector: Any, lane: Any, value: Any) -> Any:
    """Return a vector with one lane replaced."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        numbers = vector.llvm([float(number) for number in range(vector.width)])
        here = builder.fcmp_ordered("==", numbers, broadcast(context, builder, values[1], lane, vector))
        return builder.select(here, broadcast(context, builder, values[2], value, vector), values[0])

    return vector(vector, lane, value), generate


@primitive
def first_lane(_: Any, mask: Any) -> Any:
    """Return the lowest lane of a mask that is not empty."""
    return types.int64(types.int64), lambda context, builder, _, values: builder.cttz(values[0], cgutils.false_bit)


@primitive
def minimum(_: Any, a: Any, b: Any) -> Any:
    """Return the smaller value of each lane."""
    return _lanewise((a, b), lambda builder, x, y: builder.select(builder.fcmp_ordered("<", x, y), x, y))


@primitive
def maximum(_: Any, a: Any, b: Any) -> Any:
    """Return the larger value of each lane."""
    return _lanewise((a, b), lambda builder, x, y: builder.select(builder.fcmp_ordered(">", x, y), x, y))


@primitive
def absolute(_: Any, a: Any) -> Any:
    """Return each lane without its sign."""
    return _lanewise((a,), _builtin("fabs"))


@primitive
def square_root(_: Any, a: Any) -> Any:
    """Return the square root of each lane."""
    return _lanewise((a,), _builtin("sqrt"))


@primitive
def rounded(_: Any, a: Any) -> Any:
    """Return the nearest whole number to each lane."""
    return _lanewise((a,), _builtin("rint"))


@primitive
def smallest(_: Any, a: Any) -> Any:
    """Return the least of all lanes."""
    return _lanewise((a,), _builtin("vector.reduce.fmin"), types.float32)


@primitive
def largest(_: Any, a: Any) -> Any:
    """Return the greatest of all lanes."""
    return _lanewise((a,), _builtin("vector.reduce.fmax"), types.float32)


@primitive
def total(_: Any, a: Any) -> Any:
    """Return the sum of all lanes."""
    return _lanewise((a,), _builtin("vector.reduce.fadd", FLOAT(-0.0), flags=(*FAST_MATH, "reassoc")), types.float32)
