"""From a saved analysis to the settings that compare today's risk with it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.api import disk
from engine.api.loading import dataset_of
from engine.core.errors import InputError, listing
from engine.core.settings import declared, part
from engine.data.panel import Selection
from engine.data.reading.files import File
from engine.data.reading.notes import ReadOptions
from engine.models.specification import Model, Simulation
from engine.storage import opening, saved
from engine.storage.migration import rereading
from engine.study.context import Context
from engine.study.data.data import Data
from engine.study.portfolio.earlier import Snapshot
from engine.study.portfolio.limits import LimitSettings
from engine.study.portfolio.risk import risk
from engine.study.question import question_of
from engine.study.scenarios.standing import standing


def _files(analysis: saved.Saved, folder: Path | None) -> list[File]:
    """Those that were left out lie beside it."""
    lacking = [name for name, content in analysis.files if content is None]
    if lacking and not (folder and all((folder / name).is_file() for name in lacking)):
        raise InputError(
            f"It was saved without {listing(lacking)}, and the data in use differs from what it was "
            "saved with. Use a copy that includes its files."
        )
    return disk.read_left_out(analysis.files, Path(folder or ""))


def _data_of(
    analysis: saved.Saved, in_use: Data, context: Context, folder: Path | None
) -> tuple[Data, str | None]:
    """Its data, and a warning if that is no longer what it was saved with."""
    is_whole = all(content is not None for _, content in analysis.files)
    is_at_hand = is_whole and analysis.choices.get("source") != "yahoo"
    dataset = in_use.dataset
    if is_at_hand or analysis.warning(dataset):
        files = _files(analysis, folder)
        analysis = rereading.updated(analysis, files)
        dataset = dataset_of(analysis.choices, files, context.monitor, in_use.keeps_downloads)
    choices = analysis.choices
    options = part(choices, ReadOptions)
    data = Data(
        dataset.adjusted(options.kind, choices.get("groups") or {}, options.kinds),
        part(choices, Selection),
        choices,
        keeps_downloads=in_use.keeps_downloads,
    )
    return data, analysis.warning(dataset)


def comparison_with(
    file: File, in_use: Data, context: Context, folder: Path | None = None
) -> dict[str, Any]:
    """Its risk is worked out as when it is opened. With no `folder`, no path is read."""
    name = file[0]
    analysis = opening.read(*file)
    try:
        data, warning = _data_of(analysis, in_use, context, folder)
        choices = {
            key: choice
            for key, choice in data.choices.items()
            if key not in declared(LimitSettings)
        }
        saved_context = replace(
            context,
            panel=data.panel,
            model=part(choices, Model),
            seed=part(choices, Simulation).seed,
        )
        answer, _ = question_of(risk).ask(saved_context, choices)
        scenarios = {}
        if choices.get("scenarios"):
            shocked, _ = question_of(standing).ask(
                saved_context, choices | {"since_source": "date"}
            )
            scenarios = shocked.table["return"].to_dict()
    except InputError as error:
        raise InputError(f"Cannot compare with {name}. {error}") from None
    figures = Snapshot.of(answer, (f"{name}: {warning}",) if warning else ())
    return {
        "since_source": "analysis",
        "since_analysis": name,
        "since_figures": replace(figures, scenarios=scenarios).as_text(),
    }


def take_comparison(
    keywords: dict[str, Any], data: Data, context: Context
) -> tuple[dict[str, Any], list[Path]]:
    """Takes a saved analysis out of `keywords`. Gives its choices, and the files that it rests on."""
    if (given := keywords.pop("since_analysis", None)) is None:
        return {}, []
    if keywords.get("since") is not None:
        raise InputError("Give either since or since_analysis, not both.")
    path = Path(disk.require_location(given, "since_analysis"))
    file = disk.read_file(path)
    beside = [path.with_name(name) for name, _ in opening.read(*file).files]
    return comparison_with(file, data, context, path.parent), [
        source.resolve() for source in (path, *beside)
    ]
