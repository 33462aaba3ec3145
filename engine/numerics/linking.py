"""Kernels that are translated once, and optimised only as the whole that Python calls.

numba would turn every function into machine code by itself, and again inside each of its callers.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

from llvmlite.binding import Linkage
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

_OPTIONS = {
    "nopython": True,
    "error_model": "numpy",
    # Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}
_MANGLED = "_ZN"


class _Part(JITCodeLibrary):
    """A kernel and its callees in LLVM's language, and not yet in the processor's."""

    attributes: tuple[str, ...] = ()

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if not function.is_declaration:
                function.attributes.update(self.attributes)
        super().add_ir_module(ir_module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _Whole(JITCodeLibrary):
    def __init__(self, part: _Part) -> None:
        super().__init__(part.codegen, part.name)
        self.enable_object_caching()
        part._ensure_finalized()
        self._final_module.link_in(part._final_module, preserve=True)

    def _optimize_final_module(self) -> None:
        # Were its callees public, a process would run whichever copy it had loaded first. Copies
        # order their sums differently, so compiled and cached runs would disagree.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr and function.name.startswith(_MANGLED):
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _Translation(Compiler):
    def __init__(self, *given: Any, attributes: tuple[str, ...]) -> None:
        super().__init__(*given)
        self._attributes = attributes

    def define_pipelines(self) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.library = _Part(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.attributes = self._attributes
        return super().define_pipelines()


class _Callee(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """One version serves every constant."""
        return super().get_call_template([types.unliteral(given) for given in args], kws)

    def add_overload(self, cres: Any) -> None:
        name = cres.fndesc.llvm_func_name
        self.targetctx.insert_user_function(name, cres.fndesc, [cres.library])
        self.overloads[tuple(cres.signature.args)] = cres._replace(entry_point=name)


class Kernel(CPUDispatcher):
    """`attributes` are LLVM's, for the function. Other `options` are those of `numba.njit`."""

    def __init__(
        self,
        function: Callable[..., Any],
        nogil: bool = False,
        attributes: tuple[str, ...] = (),
        **options: Any,
    ) -> None:
        super().__init__(function, targetoptions=_OPTIONS | options)
        self._nogil = nogil
        self._attributes = attributes
        self._compiler.compile = self._finish

    @cached_property
    def _callee(self) -> _Callee:
        pipeline = partial(_Translation, attributes=self._attributes)
        return _Callee(self.py_func, targetoptions=self.targetoptions, pipeline_class=pipeline)

    @property
    def _numba_type_(self) -> Any:
        """What other kernels see."""
        return types.Dispatcher(self._callee)

    def _finish(self, arguments: Any, return_type: Any) -> Any:
        self._callee.compile(tuple(arguments) if return_type is None else return_type(*arguments))
        part = self._callee.overloads[tuple(arguments)]
        whole = _Whole(part.library)
        context = part.target_context
        with context.push_code_library(whole):
            context.create_cpython_wrapper(
                whole, part.fndesc, part.environment, part.call_helper, self._nogil
            )
        entry = context.get_executable(whole, part.fndesc, part.environment)
        return part._replace(library=whole, entry_point=entry, metadata={"timers": {}})

    def __reduce__(self) -> Any:
        """By its name, so that a worker uses its own stored code."""
        return self.py_func.__qualname__
