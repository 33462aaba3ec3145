"""How kernels are declared, and how their machine code is stored.

Kernels are serial and release the GIL: numba's own threads abort the process when two
dashboard sessions enter them at once. They check no bounds, so their callers check shapes.

numba notices an edit only in a kernel's own file. A kernel may therefore call kernels of its own
file, kernels of this package (whose digest names the cache folder), or a function pointer.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine.numerics.code_folder import CODE_FOLDER

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

VECTOR = numba.float64[::1]
MATRIX = numba.float64[:, ::1]

_OPTIONS: dict[str, Any] = {
    "cache": CODE_FOLDER is not None,
    "error_model": "numpy",
    # Sums may be reordered so that they vectorise; NaN and infinity keep their meaning.
    "fastmath": {"contract", "reassoc", "nsz"},
    # Otherwise a process runs whichever copy of a callee it met first. Copies order their sums
    # differently, so fresh and stored code would disagree in the last digits.
    "forceinline": True,
    "no_cfunc_wrapper": True,
}


def _compile_lazily(function: Function, **options: Any) -> Function:
    # numba reads the folder when a function is declared. The user's own keep their usual one.
    config: Any = numba.config
    usual_folder = config.CACHE_DIR
    config.CACHE_DIR = str(CODE_FOLDER)
    try:
        return cast(Function, numba.njit(**_OPTIONS, **options)(function))
    finally:
        config.CACHE_DIR = usual_folder


def kernel(function: Function) -> Function:
    """Compile on first use."""
    return _compile_lazily(function, nogil=True)


def brief(function: Function) -> Function:
    """A kernel of microseconds. It keeps the GIL: handing that over would take longer."""
    return _compile_lazily(function)


def inlined(function: Function) -> Function:
    """A kernel that is pasted into its callers, as one that takes a kernel argument must be."""
    return _compile_lazily(function, nogil=True, inline="always")


def first_compile_pending() -> bool:
    """Whether no machine code is stored yet, so that the first fit has to wait for it."""
    return CODE_FOLDER is not None and not any(CODE_FOLDER.glob("*/*.nbc"))


def dense(values: ArrayLike) -> Array:
    """The one array type that kernels are compiled for: float64, C order, writable."""
    array = np.asarray(values, np.float64, order="C")
    return array if array.flags.writeable else array.copy()
