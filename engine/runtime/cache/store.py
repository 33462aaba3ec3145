"""Compute each result once: for all threads of a process, and across restarts."""

import hashlib
import os
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

from cachetools import LRUCache

from engine.runtime.cache import codec
from engine.runtime.cache.folder import Folder, cache_root
from engine.runtime.claims import Claims
from engine.runtime.parallel import once, single_threaded_blas
from engine.runtime.work import checkpoint

Result = TypeVar("Result")

MAX_DISK_BYTES = 500_000_000
MAX_MEMORY_BYTES = 200_000_000
_PRESENTATION = {"cli", "dashboard", "export", "figures", "api", "views"}
LIBRARIES = ("numpy", "scipy", "numba", "pandas", "pyvinecopulib", "arch", "statsmodels")
"""Those whose versions can change a result."""


def _sources(root: Path) -> Iterator[tuple[str, ...]]:
    for folder, inner, files in os.walk(root):
        parts = Path(folder).relative_to(root).parts
        skipped = {"__pycache__"} if parts else {"__pycache__", *_PRESENTATION}
        inner[:] = set(inner) - skipped
        yield from ((*parts, name) for name in files if name.endswith(".py"))


def source_digest(root: Path) -> str:
    """The same on every system, whatever its line ends and its order of paths."""
    hasher = hashlib.sha256()
    for parts in sorted(_sources(root)):
        hasher.update(root.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n"))
    return hasher.hexdigest()


def _version(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:  # Not every platform has pyvinecopulib.
        return "none"


@cache
def numerical_version() -> str:
    """A digest of the code that computes results, so that no edit can leave a stale one."""
    versions = [*map(_version, LIBRARIES), source_digest(Path(__file__).parents[2])]
    return hashlib.sha256(" ".join(versions).encode()).hexdigest()


class Store:
    """With no folder, results last as long as the store does."""

    def __init__(self, folder: Folder | None) -> None:
        self._folder = folder
        self._memory: LRUCache[str, tuple[Any, int]] = LRUCache(MAX_MEMORY_BYTES, lambda e: e[1])
        self._lock = threading.Lock()
        self._computing = Claims()

    def fetch(self, key: object, compute: Callable[[], Result]) -> tuple[Result, bool]:
        """The result for `key`, and whether it was already there."""
        name = self._name(key)
        with self._computing.on(name):
            stored: Result | None = self._read(name)
            if stored is not None:
                return stored, True
            checkpoint()
            with single_threaded_blas():
                result = compute()
            self._write(name, result)
            return result, False

    def get(self, key: object) -> Any:
        return self._read(self._name(key))

    def put(self, key: object, result: object) -> None:
        self._write(self._name(key), result)

    def within(self, context: object) -> "Compartment":
        return Compartment(self, codec.digest(context))

    def _name(self, key: object) -> str:
        return codec.digest((numerical_version(), key))

    def _read(self, name: str) -> Any:
        with self._lock:
            if name in self._memory:
                return self._memory[name][0]
        stored = self._folder.read(name) if self._folder else None
        if stored is None or (result := codec.decode(stored)) is None:
            return None
        self._remember(name, result, len(stored))
        return result

    def _write(self, name: str, result: object) -> None:
        stored = codec.encode(result)
        self._remember(name, result, len(stored))
        if self._folder:
            self._folder.write(name, stored)

    def _remember(self, name: str, result: object, size: int) -> None:
        if size <= MAX_MEMORY_BYTES:
            with self._lock:
                self._memory[name] = result, size


@dataclass(frozen=True)
class Compartment:
    """Entries whose keys have a long part in common."""

    store: Store
    prefix: str

    def get(self, key: object) -> Any:
        return self.store.get((self.prefix, key))

    def put(self, key: object, result: object) -> None:
        self.store.put((self.prefix, key), result)


@once
def _store_in(root: Path) -> Store:
    return Store(Folder(root / "results", MAX_DISK_BYTES))


def shared_store() -> Store:
    """The store that pages and the command line have in common."""
    return _store_in(cache_root())
