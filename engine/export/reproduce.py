"""The commands and the Python that give the same answers again."""

import json
import shlex
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from engine.core.errors import when
from engine.core.settings import Choices
from engine.core.settings.resolving import by_keyword
from engine.data.panel import Selection
from engine.data.reading.notes import ReadOptions
from engine.models.specification import Model
from engine.study.context import Context
from engine.study.data.data import Data, Source
from engine.study.question import BookResolver, Question
from engine.study.result import Result

COMMANDS = (
    "fit",
    "gof",
    "stress",
    "backtest",
    "risk",
    "scenario",
    "optimize",
    "report",
    "simulate",
)
"""The questions that are commands of their own. The others follow `ask`."""
_WIDTH = 88


@dataclass(frozen=True, eq=False)
class Asked:
    question: Question[Result]
    values: Choices
    """Of each of its settings."""
    context: Context | None
    """With the model that answered."""
    result: Result

    @cached_property
    def needed(self) -> dict[str, Any]:
        return _needed(self)

    @cached_property
    def model_flags(self) -> dict[str, Any]:
        """The parts of the model that its command has to name."""
        return _model_parts(self.context.model, Model(), self) if self.context else {}


def _needed(asked: Asked) -> dict[str, Any]:
    """By keyword: the settings that would come out otherwise if they were left out."""
    keywords = {setting.name: keyword for keyword, setting in asked.question.keywords.items()}
    defaults = BookResolver(asked.context, asked.values, asked.question.quick)
    for group in asked.question.groups:
        defaults.add(group)
    needed = {}
    for name, setting in asked.question.settings.items():
        value = asked.values[name]
        overruled = any(
            asked.values.get(other, implied) != implied
            for other, implied in setting.implies.items()
        )
        usable = (
            name in keywords and name != "seed" and setting.applies(asked.values) and not overruled
        )
        if usable and value != defaults.default(setting):
            needed[keywords[name]] = value
    return needed


def _model_parts(wanted: Model, start: Model, asked: Asked | None = None) -> dict[str, Any]:
    """The parts to name, for a study of `start` to answer with `wanted`."""
    question = asked.question if asked else Question[Any](print)
    values = asked.values if asked else {}
    given: dict[str, Any] = {}
    reached = question.model(start, values, given)
    for name, value in asdict(wanted).items():
        if getattr(reached, name) != value:
            given[name] = value
            reached = question.model(start, values, given)
    return given


def _data_keywords(data: Data) -> dict[str, Any]:
    choices = {**data.choices, **asdict(data.selection)}
    source = choices.get("source", "sample")
    unused = {"sample": "sample", "yahoo": "tickers"}
    unused.pop(source, None)
    if source == "yahoo":  # Tomorrow there will be another row.
        choices["end"] = when(data.values.index[-1])
    return {
        keyword: value
        for keyword, setting in by_keyword((Source, ReadOptions, Selection)).items()
        if keyword not in unused.values()
        and (value := choices.get(setting.name)) not in (None, "", setting.default)
    }


def _is_plain(name: str) -> bool:
    """Whether it can stand in a list with commas."""
    return name == name.strip() and "," not in name and not name.startswith(("[", "{"))


def _flag_value(value: Any) -> str:
    if isinstance(value, tuple) and all(map(_is_plain, map(str, value))):
        return ",".join(map(str, value))
    if isinstance(value, dict) and all(
        _is_plain(k) and isinstance(v, float) for k, v in value.items()
    ):
        return ",".join(f"{name}={number}" for name, number in value.items())
    return json.dumps(value, ensure_ascii=False) if isinstance(value, tuple | dict) else str(value)


def flag_of(keyword: str) -> str:
    return f"--{keyword.replace('_', '-')}"


def as_flag(keyword: str, value: Any) -> str:
    if isinstance(value, bool):
        return flag_of(keyword if value else f"no_{keyword}")
    text = _flag_value(value)
    # With a space, what starts with a dash would be taken for the next flag.
    return f"{flag_of(keyword)}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"


def _file_names(data: Data) -> list[str]:
    """Without a file of holdings: the flags give the portfolio, which may have changed since."""
    return [file[0] for file in data.files if file != data.dataset.holdings_file]


def _file_words(data: Data) -> list[str]:
    return [
        shlex.quote(f"./{name}" if name.startswith("-") else name) for name in _file_names(data)
    ]


def _command(data: Data, data_keywords: dict[str, Any], asked: Asked) -> str:
    name = asked.question.name
    words = ["copulascope", *([] if name in COMMANDS else ["ask"]), name.replace("_", "-")]
    keywords = dict(asked.needed)
    if context := asked.context:
        words += _file_words(data)
        seed = {"seed": context.seed} if context.seed else {}
        keywords = data_keywords | asked.model_flags | seed | keywords
    if name == "report":
        keywords["out"] = "report.html"
    return " ".join([*words, *(as_flag(keyword, value) for keyword, value in keywords.items())])


def _call(start: str, positional: Sequence[str], keywords: Choices) -> str:
    arguments = list(positional)
    arguments += [
        f"{keyword}={list(value) if isinstance(value, tuple) else value!r}"
        for keyword, value in keywords.items()
    ]
    line = f"{start}({', '.join(arguments)})"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([f"{start}(", *(f"    {argument}," for argument in arguments), ")"])


def _loading(variable: str, data: Data) -> str:
    files = list(map(repr, _file_names(data)))
    return _call(f"{variable} = copulascope.load", files, _data_keywords(data))


def _distinct(data: Data, questions: Sequence[Asked]) -> dict[str, Asked]:
    data_keywords = _data_keywords(data)
    return {_command(data, data_keywords, asked): asked for asked in questions}


def commands(data: Data, questions: Sequence[Asked]) -> str:
    return "\n".join(_distinct(data, questions))


def reading(data: Data) -> tuple[str, str]:
    """The command and the Python that show how the data is read."""
    flags = (as_flag(keyword, value) for keyword, value in _data_keywords(data).items())
    command = " ".join(["copulascope data", *_file_words(data), *flags])
    return command, f"{_loading('read', data)}\nprint(read)"


def python(data: Data, context: Context, questions: Sequence[Asked]) -> str:
    """`context` is the study's own, with the model that the questions start from."""
    lines = ["import copulascope", ""]
    if any(asked.context for asked in questions):
        lines.append(_loading("data", data))
        lines.append(_call("model = copulascope.Model", [], _model_parts(context.model, Model())))
        seed = {"seed": context.seed} if context.seed else {}
        lines += [_call("study = copulascope.Study", ["data", "model"], seed), ""]
    for asked in _distinct(data, questions).values():
        name = asked.question.name
        asker = "study" if asked.context else "copulascope.Study"
        parts = _model_parts(asked.context.model, context.model, asked) if asked.context else {}
        lines += [_call(f"{name} = {asker}.{name}", [], parts | asked.needed), f"print({name})"]
    return "\n".join(lines)
