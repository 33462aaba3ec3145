"""Writes settings.md from the settings' declarations: python -m docs.make_settings"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from engine.api.asking import MODEL_KEYWORDS
from engine.api.questions import QUESTIONS
from engine.core.errors import listing
from engine.core.settings import Setting
from engine.export.reproduce import COMMANDS, flag_of
from engine.models.copulas import DYNAMICS, FAMILIES
from engine.models.margins.innovations import INNOVATIONS
from engine.models.margins.volatility import VOLATILITIES
from engine.study.sections import sections

PAGE = Path(__file__).with_name("settings.md")
_INTRODUCTION = """# Settings

A setting has a flag for commands. In Python, its keyword is that flag with underscores:
`--at-least` is `at_least`. Links and saved analyses use the same word, unless the table gives a key.
A switch is turned off with `--no-`, as in `--no-calibrate`.

This page is written by `python -m docs.make_settings`, from the declarations in the code."""
_HEADINGS = {
    "data": "Data",
    "model": "Model",
    "portfolio": "Portfolio",
    "backtest": "Backtest",
    "stress": "Stress test",
    "optimize": "Optimiser",
    "report": "Report",
    "pages": "Other questions",
    "classroom": "Classroom",
    "": "Not saved",
}
_MIXED = ("pages", "classroom", "")
_NAMED = {
    "copula": FAMILIES,
    "dynamics": DYNAMICS,
    "volatility": VOLATILITIES,
    "innovations": INNOVATIONS,
}


def _table(headings: list[str], rows: Iterable[list[str]]) -> str:
    lines = ["| " + " | ".join(row) + " |" for row in [headings, *rows]]
    return "\n".join([lines[0], "|---" * len(headings) + "|", *lines[1:]])


def _typed(value: object) -> str:
    return f"`{','.join(map(str, value)) if isinstance(value, tuple) else value}`"


def _commands(setting: Setting) -> str:
    names = [name for name, question in QUESTIONS.items() if setting.name in question.settings]
    names.sort(key=lambda name: name not in COMMANDS)
    return listing((f"`{name.replace('_', '-')}`" for name in names), 4)


def _row(setting: Setting, names_questions: bool) -> list[str]:
    if setting.name in _NAMED:
        unlisted = replace(setting, choices=None, offered=None)
        text = f"{unlisted.explained(_typed)} See [the names](#model-names)."
    else:
        text = setting.explained(_typed)
    flag = f"`{flag_of(setting.keyword)}`" if setting.has_flag else ""
    key = f"`{setting.name}`" if setting.name != setting.keyword or not flag else ""
    if names_questions and _commands(setting):
        text += f" For {_commands(setting)}."
    return [flag, key, text.replace("*", r"\*").replace("|", r"\|")]


def _by_section() -> dict[str, Mapping[str, Setting]]:
    saved = sections()
    kept = {name for section in saved.values() for name in section}
    unsaved = {
        name: setting
        for question in QUESTIONS.values()
        for name, setting in question.settings.items()
        if name not in kept and setting.has_flag
    }
    return {**saved, "model": {**MODEL_KEYWORDS, **saved["seed"]}, "": unsaved}


def text() -> str:
    by_section = _by_section()
    parts = [_INTRODUCTION]
    for section, heading in _HEADINGS.items():
        # Some are declared in several groups, in the order in which those were imported.
        rows = [_row(setting, section in _MIXED) for setting in by_section[section].values()]
        rows.sort(key=lambda row: (not row[0], row))
        parts += [f"## {heading}", _table(["Flag", "Key", "Meaning"], rows)]
    names = (
        [f"`{flag_of(keyword)}`", f"`{name}`", entry.label]
        for keyword, registry in _NAMED.items()
        for name, entry in registry.items()  # type: ignore[attr-defined]
    )
    parts += [
        "## Model names",
        "[Methods](methods.md) defines them. `--volatility` and `--innovations` also take `auto`, "
        "which chooses the best for each series.",
        _table(["Flag", "Name", "Model"], names),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8", newline="\n")
