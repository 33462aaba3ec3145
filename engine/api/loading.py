"""From files, a sample, Yahoo, a table or a saved analysis, to data."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from engine.api import disk
from engine.api.currencies import files_among, with_currencies
from engine.core.errors import InputError
from engine.core.settings import Choices, declared, part
from engine.core.settings.manual import parameter, with_parameters
from engine.core.settings.resolving import by_keyword, from_keywords
from engine.data.dataset import Dataset
from engine.data.panel import Selection
from engine.data.reading import frames
from engine.data.reading.files import File
from engine.data.reading.notes import ReadOptions
from engine.data.reading.side_files import read_dropped, read_groups
from engine.data.sources.samples import load_sample, sample_or_default
from engine.data.sources.yahoo import load_tickers
from engine.storage import opening, saved
from engine.storage.migration import rereading
from engine.study.context import Monitor, unmonitored
from engine.study.data.data import Data, Source

DATA_KEYWORDS = by_keyword((Source, ReadOptions, Selection))


def with_groups(dataset: Dataset, groups: object) -> tuple[Dataset, dict[str, str]]:
    """`groups` is a mapping, a Series, or where to read them."""
    names = list(dataset.values.columns)
    by_series = disk.by_series(declared(Source)["groups"], groups, read_groups, names)
    return dataset.adjusted(None, by_series), by_series


def dataset_of(choices: Choices, files: list[File], monitor: Monitor, cache: bool) -> Dataset:
    source = part(choices, Source)
    if source.source == "files":
        return read_dropped(files, part(choices, ReadOptions))
    if source.source == "yahoo":
        with monitor("download") as progress:
            return load_tickers(source.tickers, progress, cache)
    return load_sample(source.sample)


def _saved_among(paths: Sequence[disk.Location]) -> tuple[saved.Saved | None, Path, list[File]]:
    """The saved analysis if there is one, its folder, and the other files."""
    given = {Path(path): disk.read_file(path) for path in paths}
    analyses = [path for path, file in given.items() if saved.is_saved(*file)]
    if len(analyses) > 1:
        raise InputError("Give one saved analysis at a time.")
    if not analyses:
        return None, Path(), list(given.values())
    analysis = opening.read(*given.pop(analyses[0]))
    return analysis, analyses[0].parent, list(given.values())


def _from_paths(
    paths: Sequence[disk.Location], given: dict[str, Any], monitor: Monitor, cache: bool
) -> tuple[Dataset, dict[str, Any], list[File], list[Path]]:
    """With the data files, and the paths of those that lie beside a saved analysis."""
    analysis, folder, files = _saved_among(paths)
    if files and given.setdefault("source", "files") != "files":
        raise InputError("Give one source of data: files, a sample or tickers.")
    choices = (analysis.choices if analysis else {}) | given
    if choices.get("source", "sample") == "sample":
        choices["sample"] = sample_or_default(choices.get("sample"))
    if analysis and not files and choices.get("source") == "files":
        files = disk.read_left_out(analysis.files, folder)
    if analysis:
        analysis = rereading.updated(analysis, files, given)
        choices |= {
            name: choice
            for name, choice in analysis.choices.items()
            if name not in given and name != "sample"
        }
        # A kind for all series replaces the saved ones; a kind for some adds to them.
        kept = {} if given.get("kind") else analysis.choices.get("kinds", {})
        choices["kinds"] = kept | given.get("kinds", {})
    dataset = dataset_of(choices, files, monitor, cache)
    if analysis and (warning := analysis.warning(dataset)):
        dataset = replace(dataset, warnings=(warning, *dataset.warnings))
    beside = [folder / name for name, _ in analysis.files] if analysis else []
    return dataset, choices, files, beside


def of_table(dataset: Dataset, choices: Choices) -> tuple[dict[str, Any], list[File]]:
    """A table stands as a file of its own, so that a saved analysis can hold it."""
    content = dataset.values.to_csv(index=dataset.dated, lineterminator="\n").encode()
    pinned = {"kind": dataset.kind, "kinds": dataset.kinds}
    return {**choices, "source": "files", **pinned}, [("table.csv", content)]


def gather(sources: Sequence[Any], keywords: Choices, monitor: Monitor, cache: bool) -> Data:
    keywords = dict(keywords)
    groups = keywords.pop("groups", None)
    currencies = keywords.pop("currencies", None)
    rates = keywords.pop("rates", None)
    given = from_keywords(keywords, DATA_KEYWORDS, "load")
    paths = []
    if any(isinstance(source, pd.DataFrame | pd.Series) for source in sources):
        if len(sources) > 1 or "source" in given:
            raise InputError("Give a table as the only source of data.")
        options = part(given, ReadOptions)
        dataset = frames.as_dataset(
            sources[0], "source", options.kind, options.date_order, options.kinds
        )
        choices, files = of_table(dataset, given)
    else:
        listed = (item if isinstance(item, list | tuple) else [item] for item in sources)
        paths = [disk.require_location(path, "source") for several in listed for path in several]
        dataset, choices, files, beside = _from_paths(paths, given, monitor, cache)
        paths += beside
    if groups is None:
        dataset = dataset.adjusted(None, choices.get("groups") or {})
    else:
        dataset, choices["groups"] = with_groups(dataset, groups)
        paths += (
            [groups] if isinstance(groups, str | os.PathLike) and not disk.is_inline(groups) else []
        )
    options = part(choices, ReadOptions)
    dataset = dataset.adjusted(options.kind, {}, options.kinds)
    choices, given_rates = with_currencies(dataset, choices, currencies, rates)
    paths += files_among(currencies, rates)
    inputs = tuple(Path(path).resolve() for path in paths)
    data = Data(
        dataset,
        part(choices, Selection),
        choices,
        tuple(files),
        inputs,
        keeps_downloads=cache,
        given_rates=given_rates,
    )
    data.values  # noqa: B018 - refuses unknown series and dates now
    return data


def load(*source: Any, cache: bool = True, **keywords: Any) -> Data:
    """Read market data. With no source, it is the default sample.

    The result has `returns`, `values`, `kind` and `warnings`, and is what a `Study` starts from.
    """
    return gather(source, keywords, unmonitored, cache)


load.__doc__ = with_parameters(
    load.__doc__,
    {
        "*source": parameter(
            "*source",
            "path or DataFrame",
            "CSV, text, Excel or Parquet files, plain or zipped, which are merged by date, with any "
            "file of groups, currencies or holdings; a saved analysis; or one table.",
        ),
        **DATA_KEYWORDS,
        "cache": parameter("cache", "bool", "Whether downloads are kept on disk. Default: True."),
    },
)
