"""How kernels are declared, and how their machine code is stored.

Kernels are serial and release the GIL: numba's own threads abort the process when two
dashboard sessions enter them at once. They check no bounds, so their callers check shapes.

numba notices an edit only in a kernel's own file. A kernel may therefore call kernels of its own
file, kernels of this package (whose digest names the cache folder), or a function pointer.
"""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numpy.typing import ArrayLike, NDArray

from engine.numerics.code_folder import CODE_FOLDER
from engine.numerics.linking import Kernel

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

VECTOR = numba.float64[::1]
MATRIX = numba.float64[:, ::1]

_KERNELS: list[Any] = []


class _Files(IndexDataCacheFile):
    """A file for each signature. numba numbers them in an index, which two processes that compile
    at once can leave pointing at the wrong code."""

    def _name(self, key: Any) -> str:
        digest = hashlib.sha256(repr((self._version, key)).encode()).hexdigest()
        return f"{Path(self._index_name).stem}.{digest[:12]}.nbc"

    def save(self, key: Any, data: Any) -> None:
        # Last come its callees' Python globals. No kernel reads them, and loading them would
        # import much of the compiler.
        self._save_data(self._name(key), (self._source_stamp, (*data[:-1], ())))

    def load(self, key: Any) -> Any:
        stamp, data = self._load_data(self._name(key))
        return data if stamp == self._source_stamp else None


class _ForgivingCache(FunctionCache):
    """A damaged file, or a full disk, only means compiling again."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that it can compile, which takes longer than most fits.
        # Stored code needs only its allocator, as long as no kernel hashes text.
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # Unpickling can raise anything.
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def _compile_lazily(function: Function, **options: Any) -> Function:
    dispatcher = Kernel(function, **options)
    config: Any = numba.config
    usual_folder = config.CACHE_DIR
    config.CACHE_DIR = str(CODE_FOLDER)
    try:
        dispatcher._cache = _ForgivingCache(function)
    except RuntimeError:
        pass  # No writable folder anywhere: every process compiles for itself.
    finally:
        config.CACHE_DIR = usual_folder
    _KERNELS.append(dispatcher)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile on first use."""
    return _compile_lazily(function, nogil=True)


def brief(function: Function) -> Function:
    """A kernel of microseconds. It keeps the GIL: handing that over would take longer."""
    return _compile_lazily(function)


def compact(function: Function) -> Function:
    """A brief kernel whose loops are too short or branchy to gain from the SIMD code that takes
    most of the compiler's time."""
    return _compile_lazily(function, attributes=("optsize", "noinline"))


def inlined(function: Function) -> Function:
    """A kernel that is pasted into its callers, as one that takes a kernel argument must be."""
    return _compile_lazily(function, nogil=True, inline="always")


def first_compile_pending() -> bool:
    """Whether no machine code is stored yet, so that the first fit has to wait for it."""
    if any(dispatcher.signatures for dispatcher in _KERNELS):
        return False
    folders = {dispatcher.stats.cache_path for dispatcher in _KERNELS}
    return not any(folder and any(Path(folder).glob("*.nbc")) for folder in folders)


def dense(values: ArrayLike) -> Array:
    """The one array type that kernels are compiled for: float64, C order, writable."""
    array = np.asarray(values, np.float64, order="C")
    return array if array.flags.writeable else array.copy()


def stacked(rows: Sequence[Array]) -> Array:
    """`np.stack` for equally long vectors, without handing the GIL over once for each."""
    return np.frombuffer(bytearray().join(dense(row).data for row in rows)).reshape(len(rows), -1)
