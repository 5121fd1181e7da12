"""Tables with named fields, shared by Python and compiled code.

A `Struct` subclass declares its fields by annotation. Compiled code holds a plain pointer to it and reads
`table.field` at a constant offset, without reference counting. A field may be:

- a number: `float`, `int`, `bool`, `F32`, `I32` or `U8`
- a `Vec` or a `Config`
- a tuple of equal such fields, read and written whole
- a `Span[...]` of any of these, or of structs, stored side by side
- another struct, by reference

A struct is slow to fill from Python, so it suits what outlives a request. What changes with every call is passed to a
kernel, and returned from it, as a `NamedTuple` of numbers, arrays and structs.
"""

import functools
import typing
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Generic, TypeVar

import numpy as np
from numba import types

from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.pointers import Slot, SpanType, StructType
from sgrrt_ros.simd.target import LANES, MAX_JOINTS, blocks_for
from sgrrt_ros.simd.vectors import CONFIG, VEC, Config, Vec

F32 = Annotated[float, types.float32]
I32 = Annotated[int, types.int32]
U8 = Annotated[int, types.uint8]
Point = tuple[F32, F32, F32]
Points = tuple[Vec, Vec, Vec]
Pose = tuple[Point, Point, Point, Point]
"""A frame's x, y and z axes, then its origin."""
Poses = tuple[Points, Points, Points, Points]

# Contiguous NumPy arrays as arguments of a kernel.
Floats = Annotated[Array, types.Array(types.float64, 1, "C")]
Matrix = Annotated[Array, types.Array(types.float64, 2, "C")]
Indices = Annotated[Array, types.Array(types.int64, 1, "C")]
Flags = Annotated[Array, types.Array(types.boolean, 1, "C")]
PointRows = Annotated[Array, types.Array(types.float32, 2, "C", readonly=True)]
WritablePointRows = Annotated[Array, types.Array(types.float32, 2, "C")]

_CACHE_LINE = 64
_PLAIN = {float: types.float64, int: types.int64, bool: types.boolean, Vec: VEC, Config: CONFIG, type(None): types.none}

Element = TypeVar("Element")


class Span(Generic[Element]):
    """A pointer and a length. It exists only in compiled code; Python sees the NumPy array behind it."""

    if TYPE_CHECKING:

        def __getitem__(self, index: int) -> Element: ...
        def __setitem__(self, index: int, value: Element) -> None: ...
        def __len__(self) -> int: ...


def numba_type(annotation: Any) -> Any:
    """Return the Numba type that an annotation stands for."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Annotated:
        return arguments[1]
    if origin is tuple:
        return types.BaseTuple.from_types([numba_type(argument) for argument in arguments])
    if isinstance(annotation, type) and issubclass(annotation, tuple):
        members = typing.get_type_hints(annotation, include_extras=True).values()
        return types.BaseTuple.from_types([numba_type(member) for member in members], annotation)
    if origin is Span:
        return SpanType(numba_type(arguments[0]), _element_dtype(arguments[0]).itemsize)
    return getattr(annotation, "_numba_type_", None) or _PLAIN[annotation]


def _field_dtype(stored: Any) -> np.dtype[Any]:
    """Return the NumPy type with the memory layout of a Numba type. A span is an address and a length."""
    if isinstance(stored, types.UniTuple):
        inner = _field_dtype(stored.dtype)
        return np.dtype((inner.base, (stored.count, *inner.shape)))
    if stored in (VEC, CONFIG):
        return np.dtype((np.float32, (stored.width,)))
    if isinstance(stored, SpanType):
        return np.dtype((np.uint64, (2,)))
    return np.dtype(np.uint64 if isinstance(stored, StructType) else str(stored))


@functools.cache
def _element_dtype(annotation: Any) -> np.dtype[Any]:
    stored = numba_type(annotation)
    return annotation.dtype if isinstance(stored, StructType) else _field_dtype(stored)


def _alignment(dtype: np.dtype[Any]) -> int:
    """Put vectors on their natural boundary, so that loading one never crosses a cache line needlessly."""
    innermost = dtype.base.itemsize * (dtype.shape[-1] if dtype.shape else 1)
    return min(innermost, _CACHE_LINE) if innermost % 16 == 0 else dtype.base.itemsize


def allocate(annotation: Any, count: int) -> Array:
    """Return `count` zeroed elements for a `Span[annotation]`, starting on a cache line."""
    dtype = _element_dtype(annotation)
    memory = np.zeros(count * dtype.itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray((count,), dtype, memory, -memory.ctypes.data % _CACHE_LINE)


def span_of(annotation: Any, values: Array) -> Array:
    """Return a copy of `values` for a `Span[annotation]`."""
    array = allocate(annotation, len(values))
    array[:] = values
    return array


def in_lanes(rows: Array, filler: float) -> Array:
    """Regroup rows (n, ...) as blocks (ceil(n / LANES), ..., LANES), with `filler` in the unused lanes."""
    padded = np.full((blocks_for(len(rows)) * LANES, *rows.shape[1:]), filler, np.float32)
    padded[: len(rows)] = rows
    return np.moveaxis(padded.reshape(-1, LANES, *rows.shape[1:]), 1, -1)


def as_config(values: Array) -> Array:
    """Pad joint values (..., n) with zeros to the width of a `Config`."""
    padded = np.zeros((*values.shape[:-1], MAX_JOINTS), np.float32)
    padded[..., : values.shape[-1]] = values
    return padded


class Struct:
    """Base class of tables. An instance owns one record and keeps alive all that the record points to."""

    dtype: ClassVar[np.dtype[Any]]
    _numba_type_: ClassVar[StructType]
    _annotations: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        """Lay out the annotated fields, the most strictly aligned first, and describe them to NumPy and Numba."""
        hints = typing.get_type_hints(cls, include_extras=True)
        cls._annotations = {name: hints[name] for name in cls.__annotations__}
        stored = {name: numba_type(annotation) for name, annotation in cls._annotations.items()}
        dtypes = {name: _field_dtype(stored_type) for name, stored_type in stored.items()}
        names = sorted(dtypes, key=lambda name: -_alignment(dtypes[name]))
        *offsets, size = np.cumsum([0] + [dtypes[name].itemsize for name in names]).tolist()
        size += -size % _alignment(dtypes[names[0]])
        formats = [dtypes[name] for name in names]
        cls.dtype = np.dtype({"names": names, "formats": formats, "offsets": offsets, "itemsize": size})
        slots = {name: Slot(stored[name], offset) for name, offset in zip(names, offsets, strict=True)}
        cls._numba_type_ = StructType(f"{cls.__module__}.{cls.__qualname__}", slots)

    def __init__(self, **fields: Any) -> None:
        """Create a zeroed record and `set` the given fields."""
        self._record = allocate(type(self), 1)
        self._targets: dict[str, Any] = {}
        self.address = self._record.ctypes.data
        self.set(**fields)

    def set(self, **fields: Any) -> None:
        """Write fields. A span takes an array of its elements, which it shares, or a count to allocate."""
        for name, value in fields.items():
            annotation = self._annotations[name]
            if typing.get_origin(annotation) is Span:
                array = self._targets[name] = _span_array(typing.get_args(annotation)[0], value)
                self._record[name] = array.ctypes.data, len(array)
            elif isinstance(value, Struct):
                self._targets[name], self._record[name] = value, value.address
            else:
                self._record[name] = value

    def get(self, name: str) -> Any:
        """Return a field: the array behind a span, a referenced struct, or the stored value."""
        return self._targets[name] if name in self._targets else self._record[name][0]

    def __reduce__(self) -> Any:
        raise TypeError(f"{type(self).__name__} holds memory addresses, so it cannot be copied or pickled")


def _span_array(element: Any, value: int | Array) -> Array:
    if not isinstance(value, np.ndarray):
        return allocate(element, value)
    dtype = _element_dtype(element)
    if (value.dtype, value.shape[1:]) != (dtype.base, dtype.shape) or not value.flags.c_contiguous:
        raise TypeError(f"a span of {dtype} cannot share an array of {value.dtype} with shape {value.shape}")
    return value
