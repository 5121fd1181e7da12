"""The Numba extension through which kernels read and write the fields of a `Struct` and the elements of a `Span`.

The typing templates tell Numba the type of `table.field`, `span[index]` and `len(span)`. The lowering functions emit
the LLVM instructions for them. Indices are checked only under `CHECK_BOUNDS`.
"""

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import NativeValue, lower_builtin, models, register_model, unbox

from sgrrt_ros.simd.target import CHECK_BOUNDS
from sgrrt_ros.simd.vectors import INT64, VectorType

ADDRESS = ir.IntType(8).as_pointer()


class Slot(NamedTuple):
    """A field's Numba type and its offset in bytes."""

    stored: Any
    offset: int


class StructType(types.Type):
    """Numba's type for a pointer to a struct."""

    def __init__(self, name: str, slots: dict[str, Slot]) -> None:
        self.slots = slots
        super().__init__(name)


class SpanType(types.Type):
    """Numba's type for a pointer with a length. `stride` is an element's size in bytes."""

    def __init__(self, element: Any, stride: int) -> None:
        self.element, self.stride = element, stride
        super().__init__(f"Span[{element}]")


@register_model(StructType)
class _StructModel(models.PrimitiveModel):
    def __init__(self, manager: Any, struct_type: StructType) -> None:
        super().__init__(manager, struct_type, ADDRESS)


@register_model(SpanType)
class _SpanModel(models.StructModel):
    def __init__(self, manager: Any, span_type: SpanType) -> None:
        super().__init__(manager, span_type, [("address", types.voidptr), ("length", types.int64)])


@unbox(StructType)
def _unbox_struct(struct_type: StructType, instance: Any, unboxing: Any) -> Any:
    """Turn a `Struct` that Python passes to a kernel into the address of its record."""
    address = unboxing.pyapi.object_getattr_string(instance, "address")
    pointer = unboxing.pyapi.long_as_voidptr(address)
    unboxing.pyapi.decref(address)
    return NativeValue(pointer)


def _loaded_type(stored: Any) -> Any:
    """Widen stored integers, so that all index arithmetic has one type."""
    if isinstance(stored, types.UniTuple):
        return types.UniTuple(_loaded_type(stored.dtype), stored.count)
    return types.int64 if isinstance(stored, types.Integer) else stored


def _leaves(context: Any, builder: Any, stored: types.UniTuple, address: Any) -> list[Any]:
    """Emit the address of each member of a stored tuple."""
    size = context.get_abi_sizeof(context.get_data_type(stored.dtype))
    return [builder.gep(address, [INT64(index * size)]) for index in range(stored.count)]


def _load(context: Any, builder: Any, stored: Any, address: Any) -> Any:
    if isinstance(stored, types.UniTuple):
        items = [_load(context, builder, stored.dtype, leaf) for leaf in _leaves(context, builder, stored, address)]
        return context.make_tuple(builder, _loaded_type(stored), items)
    pointer = builder.bitcast(address, context.get_data_type(stored).as_pointer())
    value = context.unpack_value(builder, stored, pointer, align=4 if isinstance(stored, VectorType) else None)
    return context.cast(builder, value, stored, _loaded_type(stored))


def _store(context: Any, builder: Any, stored: Any, address: Any, value: Any) -> None:
    if isinstance(stored, types.UniTuple):
        for index, leaf in enumerate(_leaves(context, builder, stored, address)):
            _store(context, builder, stored.dtype, leaf, builder.extract_value(value, index))
        return
    pointer = builder.bitcast(address, context.get_data_type(stored).as_pointer())
    context.pack_value(builder, stored, value, pointer, align=4 if isinstance(stored, VectorType) else None)


@infer_getattr
class _FieldTyping(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct_type: StructType, name: str) -> Any:
        return _loaded_type(struct_type.slots[name].stored) if name in struct_type.slots else None


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, struct_type: StructType, address: Any, name: str) -> Any:
    slot = struct_type.slots[name]
    return _load(context, builder, slot.stored, builder.gep(address, [INT64(slot.offset)]))


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, values: Sequence[Any], name: str) -> None:
    slot = signature.args[0].slots[name]
    value = context.cast(builder, values[1], signature.args[1], slot.stored)
    _store(context, builder, slot.stored, builder.gep(values[0], [INT64(slot.offset)]), value)


def element_address(context: Any, builder: Any, span_type: SpanType, span: Any, index: Any, count: int = 1) -> Any:
    """Emit the address of the first of `count` elements."""
    if CHECK_BOUNDS:
        too_far = builder.icmp_signed(">", index, builder.sub(builder.extract_value(span, 1), INT64(count)))
        with cgutils.if_unlikely(builder, builder.or_(too_far, builder.icmp_signed("<", index, INT64(0)))):
            context.call_conv.return_user_exc(builder, IndexError, (f"index out of bounds in {span_type}",))
    return builder.gep(builder.extract_value(span, 0), [builder.mul(index, INT64(span_type.stride))])


@infer_global(len)
class _LengthTyping(AbstractTemplate):
    def generic(self, operands: Sequence[Any], keywords: Any) -> Any:
        return types.int64(*operands) if isinstance(operands[0], SpanType) else None


@infer_global(operator.getitem)
class _GetItemTyping(AbstractTemplate):
    def generic(self, operands: Sequence[Any], keywords: Any) -> Any:
        span = operands[0]
        return _loaded_type(span.element)(span, types.int64) if isinstance(span, SpanType) else None


@infer_global(operator.setitem)
class _SetItemTyping(AbstractTemplate):
    def generic(self, operands: Sequence[Any], keywords: Any) -> Any:
        span = operands[0]
        return types.none(span, types.int64, span.element) if isinstance(span, SpanType) else None


@lower_builtin(len, SpanType)
def _length(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    return builder.extract_value(values[0], 1)


@lower_builtin(operator.getitem, SpanType, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    span_type = signature.args[0]
    address = element_address(context, builder, span_type, *values)
    return address if isinstance(span_type.element, StructType) else _load(context, builder, span_type.element, address)


@lower_builtin(operator.setitem, SpanType, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    span_type = signature.args[0]
    address = element_address(context, builder, span_type, values[0], values[1])
    if isinstance(span_type.element, StructType):
        cgutils.raw_memmove(builder, address, values[2], INT64(span_type.stride), 1)
    else:
        _store(context, builder, span_type.element, address, values[2])
    return context.get_dummy_value()
