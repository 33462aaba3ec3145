"""From a question and its keywords to the answer. Python, commands and pages all come this way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from engine.api import disk
from engine.api.memory import Memory
from engine.api.outputs import OUTPUTS
from engine.api.positions import take_positions
from engine.core.settings import Choices, Setting, Settings, declared, part
from engine.core.settings.resolving import by_keyword, from_keywords
from engine.data.panel import Selection
from engine.data.reading.detection import with_yields
from engine.export.reproduce import Asked
from engine.models.specification import Model, PresetChoice, Simulation
from engine.study.context import Context
from engine.study.data.data import Data
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.question import Answer, Question, model_choices, question_of
from engine.study.sections import sections

MODEL_KEYWORDS = by_keyword((PresetChoice, Model))
STUDY_KEYWORDS = by_keyword((Selection, Simulation)) | MODEL_KEYWORDS
"""Every question about data also takes these, for that one answer."""


def _keywords_of(question: Question[Any]) -> dict[str, Setting]:
    return question.keywords | (STUDY_KEYWORDS if question.uses_data else {})


def _given(
    question: Question[Any], groups: Sequence[Settings], keywords: Choices
) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for group in groups:
        given |= {name: getattr(group, name) for name in declared(type(group)) if name != "seed"}
    return given | from_keywords(keywords, _keywords_of(question), question.name)


def ask_without_data(
    question: Question[Answer], groups: Sequence[Settings], keywords: Choices
) -> tuple[Answer, Asked]:
    result, values = question.ask(None, _given(question, groups, keywords))
    return result, Asked(question, values, None, result)


def _asked(question: Question[Any], given: Choices, data: Data, context: Context) -> Asked:
    saved = {name: data.choices[name] for name in question.settings if name in data.choices}
    model = question.model(context.model, {**data.choices, **given}, model_choices(given))
    context = context.using(model)
    # What was saved for the report or on a page may be about series that are now left out.
    adaptable = saved.keys() - given.keys()
    if adaptable and not question.quick:
        adaptable &= sections()["pages"].keys()
    result, values = question.ask(context, saved | dict(given), adaptable)
    return Asked(question, values, context, result)


@dataclass(frozen=True, eq=False)
class Asker:
    data: Data
    context: Context
    listener: Callable[[Asked], None] = lambda asked: None
    memory: Memory | None = None

    def _changed_by(self, given: Choices) -> tuple[Data, Context]:
        data = self.data
        context = self.context
        if selection := {name: given[name] for name in declared(Selection) if name in given}:
            data = replace(data, selection=replace(data.selection, **selection))
            context = replace(context, panel=data.panel)
        if (dataset := with_yields(data.dataset, given.get("durations") or {})) is not data.dataset:
            data = replace(data, dataset=dataset)
            context = replace(context, panel=data.panel)
        if "seed" in given:
            context = replace(context, seed=part(given, Simulation).seed)
        if preset := part(given, PresetChoice).model_preset:
            context = context.using(Model.preset(preset))
        return data, context

    def _answer(self, question: Question[Answer], given: Choices) -> tuple[Answer, Asked, Data]:
        data, context = self._changed_by(given)
        ask = partial(_asked, question, given, data)
        if self.memory:
            asked = self.memory.answer(data, context, (question.name, dict(given)), ask)
        else:
            asked = ask(context)
        return cast(Answer, asked.result), asked, data

    def __call__(
        self, function: Callable[..., Answer], /, *groups: Settings, **keywords: Any
    ) -> Answer:
        """Settings come as whole groups, by keyword, or both."""
        question = question_of(function)
        if not question.uses_data:
            result, asked = ask_without_data(question, groups, keywords)
            self.listener(asked)
            return result
        from_files: dict[str, Any] = {}
        read: list[Path] = []
        by_keywords = set(question.groups) - set(map(type, groups))
        if PortfolioSettings in by_keywords:
            from_files, read = take_positions(keywords, self.data)
        if any("since_analysis" in declared(group) for group in by_keywords):
            from engine.api.comparing import take_comparison

            comparison, analyses = take_comparison(keywords, self.data, self.context)
            from_files |= comparison
            read += analyses
        inputs = [*self.data.paths, *read]
        outputs = OUTPUTS.get(question.name, {})
        places = {
            keyword: disk.require_location(place, keyword)
            for keyword in outputs
            if (place := keywords.pop(keyword, None)) is not None
        }
        disk.require_writable(places.values(), inputs)
        result, asked, data = self._answer(
            question, from_files | _given(question, groups, keywords)
        )
        contents = {keyword: outputs[keyword].content(result, data) for keyword in places}
        for keyword, place in places.items():
            disk.write_file(place, contents[keyword])
            getattr(result, "written", []).append(str(place))
        self.listener(asked)
        return result
