"""Calling one kernel from another by address.

The caller is then compiled once and cached, whichever kernels it is later given. numba can
pass kernels as arguments itself, but looks their addresses up on every call (0.1 ms, in the GIL).
"""

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic


class KernelType:
    """A kernel signature. In Python, `address` takes a pointer; in a kernel, `at` follows it."""

    def __init__(self, signature: Any) -> None:
        function_type = types.FunctionType(signature)

        def address(kernel: Any) -> int:
            compiled = kernel.get_compile_result(signature)
            return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))

        def follow(typing_context: Any, pointer: Any) -> Any:
            def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
                field = context.data_model_manager[function_type].get_field_position("jit_addr")
                code = builder.inttoptr(arguments[0], cgutils.voidptr_t)
                return builder.insert_value(context.get_constant_null(function_type), code, field)

            return function_type(types.intp), build

        self.address: Callable[[Any], int] = cache(address)
        self.at: Callable[[int], Callable[..., Any]] = intrinsic(follow)
