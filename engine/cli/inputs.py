"""From flags, and perhaps a saved analysis, to the data and the study that they describe."""

import sys
from argparse import Namespace
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from engine.cli import output
from engine.data.dataset import Dataset
from engine.data.files import File, read_files, read_groups
from engine.data.panel import Selection, align
from engine.data.quality import all_warnings
from engine.data.reading.notes import ReadOptions
from engine.data.samples import available_samples, load_sample
from engine.data.yahoo import load_tickers
from engine.errors import InputError, look_up
from engine.export import saved
from engine.export.settings import FIELDS, SOURCES, Positions, Source, part, schedule_choice
from engine.limits import MAX_FILE_BYTES, require_between, too_many_bytes
from engine.numerics.compiling import first_compile_pending
from engine.risk.portfolio.weights import Portfolio, as_schedule
from engine.runtime.cache.store import Store, shared_store
from engine.runtime.cluster import checked_cluster
from engine.runtime.parallel import shared_pool
from engine.specification import Model
from engine.study import Study
from engine.views.progress import FIRST_COMPILE

_MAX_WORKERS = 256


def read_file(name: str | Path) -> File:
    path = Path(name)
    # A saved analysis can hold a file of the largest size, written out as text.
    limit = MAX_FILE_BYTES * (2 if path.suffix == ".json" else 1)
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
        if len(content) > limit:
            raise InputError(f"{name}: {too_many_bytes(max(path.stat().st_size, len(content)))}")
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from None
    return path.name, content


def write_file(name: str, content: bytes) -> None:
    try:
        Path(name).write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {name}: {error.strerror}.") from None


def _require_writable(options: Namespace) -> None:
    """Before the work, so that none is wasted and no input is overwritten."""
    flags = vars(options)
    inputs = [
        Path(name).resolve()
        for name in (*options.files, flags["groups_file"], flags.get("weights_file"))
        if name
    ]
    for name in filter(None, map(flags.get, ("out", "excel", "save"))):
        path = Path(name).resolve()
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"Cannot write {name}: name a file in a folder that exists.")
        if path in inputs:
            raise InputError(f"{name} is an input file. Choose another name for the output.")


@dataclass(frozen=True, eq=False)
class Request:
    options: Namespace
    flags: dict[str, Any]
    """The settings given on the command line."""
    choices: dict[str, Any]
    """Those, over the saved analysis's."""
    files: list[File]
    dataset: Dataset

    def study(self, model: Model | None = None) -> Study:
        panel = align(self.dataset, part(self.choices, Selection))
        for warning in all_warnings(panel):
            output.warn(warning)
        if first_compile_pending():
            print(FIRST_COMPILE, file=sys.stderr)
        cluster = checked_cluster(self.options.scheduler)
        store = Store(None) if self.options.no_cache else shared_store()
        model = model or part(self.choices, Model)
        return Study(
            panel,
            model,
            store,
            _executor(self.options),
            self.choices.get("seed", 0),
            output.monitor,
            cluster,
        )

    def portfolio(self, study: Study) -> Portfolio:
        return part(self.choices, Positions).portfolio(study.panel)


def _executor(options: Namespace) -> Executor:
    if options.workers is None:
        return shared_pool()
    require_between(options.workers, 1, _MAX_WORKERS, "The number of workers")
    return ThreadPoolExecutor(options.workers)


def _flags(options: Namespace, has_files: bool) -> dict[str, Any]:
    flags = {
        name: value for name, value in vars(options).items() if name in FIELDS and value is not None
    }
    sources = [
        name
        for name, given in (
            ("files", has_files),
            ("sample", options.sample),
            ("yahoo", options.tickers),
        )
        if given
    ]
    if len(sources) > 1:
        raise InputError("Give one source of data: files, --sample or --tickers.")
    flags |= {"source": sources[0]} if sources else {}
    flags |= {"weighting": "custom"} if "weights" in flags else {}
    flags |= {"thresholds": None} if "quantile" in flags else {}
    if "copula" in flags or "dynamics" in flags:  # What was saved may not suit the new copula.
        flags = {"estimator": None, **({"dynamics": None} if "copula" in flags else {}), **flags}
    if path := vars(options).get("weights_file"):
        table = read_files([read_file(path)], ReadOptions(kind="levels")).values
        flags |= {"weighting": "dated", "schedule": schedule_choice(as_schedule(table))}
    return flags


def _dataset(choices: dict[str, Any], files: list[File], options: Namespace) -> Dataset:
    source = part(choices, Source)
    look_up(SOURCES, source.source, "source")
    if source.source == "files":
        return read_files(files, part(choices, ReadOptions))
    if source.source == "yahoo":
        with output.monitor("download") as progress:
            return load_tickers(source.tickers, progress, use_disk=not options.no_cache)
    choices["sample"] = source.sample or available_samples()[0]
    return load_sample(choices["sample"])


def open_request(options: Namespace) -> Request:
    _require_writable(options)
    given = {path: read_file(path) for path in options.files}
    analyses = [path for path, file in given.items() if saved.is_saved(*file)]
    if len(analyses) > 1:
        raise InputError("Give one saved analysis at a time.")
    analysis = saved.read(*given.pop(analyses[0])) if analyses else None
    files = list(given.values())
    flags = _flags(options, bool(files))
    choices = (analysis.choices if analysis else {}) | flags
    if analysis and not files and choices.get("source") == "files":  # Those left out lie beside it.
        folder = Path(analyses[0]).parent
        files = [
            read_file(folder / name) if content is None else (name, content)
            for name, content in analysis.files
        ]
    dataset = _dataset(choices, files, options)
    if options.groups_file:
        choices["groups"] = read_groups(*read_file(options.groups_file), list(dataset.values))
    if analysis and (warning := analysis.warning(dataset)):
        dataset = replace(dataset, warnings=(warning, *dataset.warnings))
    return Request(
        options,
        flags,
        choices,
        files,
        dataset.adjusted(choices.get("kind"), choices.get("groups") or {}),
    )
