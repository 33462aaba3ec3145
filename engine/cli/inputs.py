"""From flags to the data and the study that they describe."""

import dataclasses
import sys
from argparse import Namespace
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from engine.cache.store import Store, shared_store
from engine.cli import output
from engine.data.dataset import Dataset
from engine.data.files import read_files
from engine.data.panel import Selection, align
from engine.data.samples import load_sample
from engine.errors import InputError
from engine.limits import require_between
from engine.model import Model
from engine.numerics.compiling import first_compile_pending
from engine.parallel import shared_pool
from engine.report.progress import FIRST_COMPILE
from engine.study import Study

_MAX_WORKERS = 256


def given(options: Namespace, settings: Any) -> dict[str, Any]:
    """The flags that were given, among the fields of the dataclass `settings`."""
    flags = {
        field.name: getattr(options, field.name, None) for field in dataclasses.fields(settings)
    }
    return {name: value for name, value in flags.items() if value is not None}


def read_file(name: str) -> tuple[str, bytes]:
    try:
        return Path(name).name, Path(name).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from None


def write_file(name: str, content: bytes) -> None:
    try:
        Path(name).write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {name}: {error.strerror}.") from None


def require_writable(name: str | None, options: Namespace) -> None:
    """Before the work, so that none is wasted and no input is overwritten."""
    if name is None:
        return
    path = Path(name).resolve()
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot write {name}: name a file in a folder that exists.")
    if path in (Path(source).resolve() for source in options.files):
        raise InputError(f"{name} is an input file. Choose another name for the output.")


def load_dataset(options: Namespace) -> Dataset:
    if options.files and options.sample:
        raise InputError("Give files or --sample, not both.")
    if options.files:
        return read_files([read_file(name) for name in options.files], options.kind)
    dataset = load_sample(options.sample)
    return dataclasses.replace(dataset, kind=options.kind or dataset.kind)


def open_study(options: Namespace, defaults: dict[str, str] | None = None) -> Study:
    model = Model(**(defaults or {}) | given(options, Model))
    panel = align(load_dataset(options), Selection(**given(options, Selection)))
    for warning in panel.dataset.warnings + panel.warnings:
        output.warn(warning)
    executor = shared_pool()
    if options.workers is not None:
        require_between(options.workers, 1, _MAX_WORKERS, "The number of workers")
        executor = ThreadPoolExecutor(options.workers)
    if first_compile_pending():
        print(FIRST_COMPILE, file=sys.stderr)
    store = Store(None) if options.no_cache else shared_store()
    return Study(panel, model, store, executor, options.seed or 0, output.monitor)
