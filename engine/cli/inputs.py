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
from engine.data.files import File, read_files, read_groups
from engine.data.panel import Selection, align
from engine.data.quality import all_warnings
from engine.data.reading.notes import ReadOptions
from engine.data.samples import load_sample
from engine.data.yahoo import load_tickers
from engine.errors import InputError
from engine.limits import MAX_FILE_BYTES, require_between, too_many_bytes
from engine.numerics.compiling import first_compile_pending
from engine.parallel import shared_pool
from engine.report.progress import FIRST_COMPILE
from engine.risk.portfolio import Portfolio, as_schedule
from engine.specification import Model
from engine.study import Study

_MAX_WORKERS = 256


def given(options: Namespace, settings: Any) -> dict[str, Any]:
    """The flags that were given, among the fields of the dataclass `settings`."""
    flags = {
        field.name: getattr(options, field.name, None) for field in dataclasses.fields(settings)
    }
    return {name: value for name, value in flags.items() if value is not None}


def read_file(name: str) -> File:
    try:
        with Path(name).open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise InputError(
                f"{name}: {too_many_bytes(max(Path(name).stat().st_size, len(content)))}"
            )
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from None
    return Path(name).name, content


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
    if sum(map(bool, (options.files, options.sample, options.tickers))) > 1:
        raise InputError("Give one source of data: files, --sample or --tickers.")
    if options.files:
        files = [read_file(name) for name in options.files]
        dataset = read_files(files, ReadOptions(**given(options, ReadOptions)))
    elif options.tickers:
        with output.monitor("download") as progress:
            dataset = load_tickers(options.tickers, progress, use_disk=not options.no_cache)
    else:
        dataset = load_sample(options.sample)
    groups = read_groups(*read_file(options.groups), list(dataset.values)) if options.groups else {}
    return dataset.adjusted(options.kind, groups)


def open_study(options: Namespace, defaults: dict[str, Any] | None = None) -> Study:
    model = Model(**(defaults or {}) | given(options, Model))
    panel = align(load_dataset(options), Selection(**given(options, Selection)))
    for warning in all_warnings(panel):
        output.warn(warning)
    executor = shared_pool()
    if options.workers is not None:
        require_between(options.workers, 1, _MAX_WORKERS, "The number of workers")
        executor = ThreadPoolExecutor(options.workers)
    if first_compile_pending():
        print(FIRST_COMPILE, file=sys.stderr)
    store = Store(None) if options.no_cache else shared_store()
    return Study(panel, model, store, executor, options.seed or 0, output.monitor)


def open_portfolio(options: Namespace, study: Study) -> Portfolio:
    schedule = None
    if options.weights_file:
        schedule = as_schedule(
            read_files([read_file(options.weights_file)], ReadOptions(kind="levels")).values
        )
    return Portfolio(options.weights, study.panel.compounds, schedule)
