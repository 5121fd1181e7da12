"""The decorators `inline`, `kernel` and `entry`, which compile a function on first use and cache it on disk.

Numba links a copy of every callee into its caller and optimises it again, so a deep call tree takes minutes to compile.
Here only `inline` helpers are copied. Each `kernel` is compiled once, and called by its symbol.
"""

import functools
import typing
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from sgrrt_ros.simd.cache import KernelCache, is_cached
from sgrrt_ros.simd.layout import numba_type
from sgrrt_ros.simd.progress import counting
from sgrrt_ros.simd.target import CHECK_BOUNDS, FAST_MATH

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "fastmath": set(FAST_MATH), "boundscheck": CHECK_BOUNDS, "no_cfunc_wrapper": True}
_kernels: list["_Kernel"] = []


def inline(function: Function) -> Function:
    """Compile a small helper into its callers, once for each set of argument types."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile a function for the types in its annotations. Only compiled code can call it."""
    return cast(Function, _Kernel(function, from_python=False))


def entry(function: Function) -> Function:
    """Compile a kernel that Python can call too. It releases the GIL."""
    return cast(Function, _Kernel(function, from_python=True))


@functools.cache
def unchecked(function: Function) -> Function:
    """Return an `entry` without Numba's check of the arguments' types, which takes a microsecond for each struct."""
    (compiled,) = cast(_Kernel, function).load().overloads.values()
    return cast(Function, compiled.entry_point)


def compile_all() -> None:
    """Compile or load every kernel that has been imported, so that no request has to."""
    missing = [one for one in _kernels if not one.is_ready]
    with counting("compiling kernels for this CPU", len(missing)) as show:
        for done, one in enumerate(missing):
            show(done)
            one.load()
    for one in _kernels:
        one.load()


def _called_kernels(function: Any) -> Iterator["_Kernel"]:
    """Yield the kernels that a function calls, directly or through `inline` helpers."""
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if isinstance(value, _Kernel):
            yield value
        elif hasattr(value, "py_func"):
            yield from _called_kernels(value.py_func)


class _Kernel:
    """A function that is compiled, or loaded from the cache, when first needed."""

    def __init__(self, function: Any, from_python: bool) -> None:
        self._function, self._from_python = function, from_python
        self._symbol = f"{function.__module__}.{function.__name__}"
        self._dispatcher: Any = None
        self.__name__, self.__doc__ = function.__name__, function.__doc__
        hints = typing.get_type_hints(function, include_extras=True)
        self._signature = signature = numba_type(hints.pop("return"))(*map(numba_type, hints.values()))

        class Typing(AbstractTemplate):
            key = self

            def generic(self, operands: Sequence[Any], keywords: Any) -> Any:
                return signature if len(operands) == len(signature.args) and not keywords else None

        infer_global(self, types.Function(Typing))
        lower_builtin(self, types.VarArg(types.Any))(self._emit_call)
        _kernels.append(self)

    def __call__(self, *arguments: Any) -> Any:
        if not self._from_python:
            raise TypeError(f"{self._symbol} can be called only from compiled code")
        return self.load()(*arguments)

    def load(self) -> Any:
        """Make the machine code of this kernel and its callees available, and return Numba's dispatcher."""
        if self._dispatcher is not None:
            return self._dispatcher
        with global_compiler_lock:
            if self._dispatcher is None:
                for callee in _called_kernels(self._function):
                    if callee is not self:
                        callee.load()
                dispatcher = self._compile()
                compiled = dispatcher.overloads[self._signature.args]
                address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
                binding.add_symbol(self._symbol, address)
                self._dispatcher = dispatcher
            return self._dispatcher

    @property
    def is_ready(self) -> bool:
        """Whether it is loaded, or in the cache."""
        return self._dispatcher is not None or is_cached(self._function)

    def _compile(self) -> Any:
        dispatcher = numba.njit(nogil=True, no_cpython_wrapper=not self._from_python, **_OPTIONS)(self._function)
        dispatcher._cache = KernelCache(self._function)
        dispatcher.compile(self._signature)
        dispatcher.disable_compile()
        return dispatcher

    def _emit_call(self, context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        """Emit a call to this kernel's symbol, in place of the copy that Numba would link in."""
        convention, result_type = context.call_conv, signature.return_type
        function_type = convention.get_function_type(result_type, signature.args)
        function = cgutils.get_or_insert_function(builder.module, function_type, self._symbol)
        status, result = convention.call_function(builder, function, result_type, signature.args, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result
