"""From a question and its keywords to the answer. Python, commands and pages all come this way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from engine.data import frames
from engine.data.files import read_files
from engine.data.panel import Selection
from engine.data.reading.notes import ReadOptions
from engine.errors import InputError
from engine.export.reproduce import Asked
from engine.library import disk
from engine.library.outputs import OUTPUTS
from engine.settings import Choices, Setting, Settings, declared, part
from engine.settings.declaration import sections
from engine.settings.settling import by_keyword, from_keywords
from engine.specification import Model, PresetChoice, Simulation
from engine.study.context import Context
from engine.study.data import Data
from engine.study.portfolio import schedule_of
from engine.study.question import Answer, Question, model_choices
from engine.study.report import Report

MODEL_KEYWORDS = by_keyword((PresetChoice, Model))
STUDY_KEYWORDS = by_keyword((Selection, Simulation)) | MODEL_KEYWORDS
"""Every question about data also takes these, for that one answer."""
WEIGHTS_FILE = "Dated weights or market values: a date column, and a column for each series."


def _keywords_of(question: Question[Any]) -> dict[str, Setting]:
    return question.keywords | (STUDY_KEYWORDS if question.uses_data else {})


def _with_schedule(keywords: dict[str, Any]) -> list[Path]:
    """Turns a file or a table of dated weights into the setting. Returns the file that was read."""
    path = keywords.pop("weights_file", None)
    if path is not None:
        if keywords.get("weights") is not None:
            raise InputError("Give either weights or weights_file, not both.")
        file = disk.read_file(disk.require_location(path, "weights_file"))
        keywords["schedule"] = schedule_of(read_files([file], ReadOptions(kind="levels")).values)
        return [Path(path).resolve()]
    for name in ("weights", "schedule"):
        if isinstance(keywords.get(name), pd.DataFrame):
            keywords["schedule"] = schedule_of(
                frames.as_dataset(keywords.pop(name), name, "levels").values
            )
    return []


def _given(question: Question[Any], groups: Sequence[object], keywords: Choices) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for group in groups:
        if not isinstance(group, Settings) or type(group) not in question.groups:
            raise InputError(f"{question.name} takes its arguments by keyword, not as {group!r}.")
        given |= {name: getattr(group, name) for name in declared(type(group)) if name != "seed"}
    return given | from_keywords(keywords, _keywords_of(question), question.name)


def ask_without_data(
    question: Question[Answer], groups: Sequence[object], keywords: Choices
) -> tuple[Answer, Asked]:
    result, values = question.ask(None, _given(question, groups, keywords))
    return result, Asked(question, values, None, result)


@dataclass(frozen=True, eq=False)
class Asker:
    data: Data
    context: Context
    listener: Callable[[Asked], None] = lambda asked: None

    def _changed_by(self, given: Choices) -> tuple[Data, Context]:
        data = self.data
        context = self.context
        if selection := {name: given[name] for name in declared(Selection) if name in given}:
            data = replace(data, selection=replace(data.selection, **selection))
            context = replace(context, panel=data.panel)
        if "seed" in given:
            context = replace(context, seed=part(given, Simulation).seed)
        if preset := part(given, PresetChoice).model_preset:
            context = context.using(Model.preset(preset))
        return data, context

    def _answer(self, question: Question[Answer], given: Choices) -> tuple[Answer, Asked, Data]:
        data, context = self._changed_by(given)
        saved = {name: data.choices[name] for name in question.settings if name in data.choices}
        model = question.model(context.model, {**data.choices, **given}, model_choices(given))
        context = context.using(model)
        # What was saved for the report or on a page may be about series that are now left out.
        adaptable = (saved.keys() if question.quick else sections()["pages"].keys()) - given.keys()
        result, values = question.ask(context, saved | dict(given), adaptable)
        return result, Asked(question, values, context, result), data

    def ask(
        self, question: Question[Answer], groups: Sequence[object], keywords: Choices
    ) -> Answer:
        if not question.uses_data:
            result, asked = ask_without_data(question, groups, keywords)
            self.listener(asked)
            return result
        keywords = dict(keywords)
        inputs = [
            *self.data.paths,
            *(_with_schedule(keywords) if "weights" in question.settings else []),
        ]
        outputs = OUTPUTS.get(question.name, {})
        places = {
            keyword: disk.require_location(place, keyword)
            for keyword in outputs
            if (place := keywords.pop(keyword, None)) is not None
        }
        for place in places.values():
            disk.require_writable(place, inputs)
        result, asked, data = self._answer(question, _given(question, groups, keywords))
        for keyword, place in places.items():
            disk.write_file(place, outputs[keyword].content(result, data))
            if isinstance(result, Report):
                result.written.append(str(place))
        self.listener(asked)
        return result
