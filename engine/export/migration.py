"""Analyses from release 1.0, whose files may now be read differently.

Their choices follow the series to their new names and dates, and each change is put into words.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from engine.data.dataset import Dataset, File
from engine.data.detection import question
from engine.data.files import Survey, survey
from engine.data.kinds import KINDS, detect_kind
from engine.data.panel import Selection, choose, data_fingerprint
from engine.data.reading.notes import Notes, ReadOptions
from engine.data.reading.series import distinct
from engine.data.reading.vocabulary import instrument_and_field
from engine.errors import InputError, listing, when
from engine.export.saved import Saved
from engine.settings import Choices, declared, part

_NAME_NO_SERIES = {*declared(ReadOptions), "title"}


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    if isinstance(value, tuple):
        return tuple(_renamed(entry, names) for entry in value)
    if isinstance(value, dict):
        return {
            names.get(key, key): _renamed(entry, names) if isinstance(entry, dict) else entry
            for key, entry in value.items()
        }
    return names.get(value, value) if isinstance(value, str) else value


def _new_names(found: Survey, chosen: Sequence[str]) -> dict[str, str]:
    others = {name: other for own in found.parts for name, other in own.other_names.items()}
    for name, other in others.items():
        # PX_LAST beside PX_VOLUME was taken for the last price of PX.
        if other not in chosen and (parts := instrument_and_field(other)):
            others[name] = parts[0]
    names = list(found.values.columns)
    earlier = distinct([others.get(name, name) for name in names], Notes())
    pairs = zip(earlier, names, strict=True)
    return {old: new for old, new in pairs if old in chosen and old not in names}


def _without_lost_series(choices: dict[str, Any], known: Sequence[str]) -> list[str]:
    chosen = choices.get("series") or ()
    lost = [name for name in chosen if name not in known]
    if not lost:
        return []
    choices["series"] = tuple(name for name in chosen if name in known) or None
    changes = [
        f"There is no longer a series {listing(lost)}, so the analysis uses "
        f"{listing(choices['series'] or known)}. Choose others with --series, or a field with --column."
    ]
    held = {*(choices.get("weights") or {})}
    held.update(name for row in (choices.get("schedule") or {}).values() for name in row)
    if held.intersection(lost):
        choices.update(weighting="equal", weights={}, schedule={})
        changes.append("The weights named them, and are now equal. Set them again (--weights).")
    for setting, value in choices.items():
        if isinstance(value, tuple | dict) and any(name in value for name in lost):
            choices[setting] = None
            changes.append(f"The setting {setting} named them, and is back at its default.")
    return changes


def _follow_period_ends(choices: dict[str, Any], span: str) -> None:
    """Each date takes in the same months or quarters as when they stood on their first day."""

    def end_of(day: str) -> str:
        return when(pd.Period(day).asfreq(span, "end").end_time)

    with suppress(ValueError):  # The setting itself refuses what is no date.
        if start := choices.get("start"):
            before = pd.Period(start).start_time - pd.Timedelta(days=1)
            choices["start"] = when((before.to_period(span) + 1).start_time)
        for name in ("end", "date"):
            choices[name] = choices.get(name) and end_of(choices[name])
        schedule = choices.get("schedule") or {}
        choices["schedule"] = {end_of(day): schedule[day] for day in sorted(schedule)}


def _was_detected(kind: str, found: Survey) -> bool:
    """A kind that differs from what signs alone suggest was the user's own."""
    tables = [(own.values.dropna(how="all", axis=1), own) for own in found.parts]
    return all(
        detect_kind(values, own.words, own.in_percent)[0] == kind
        for values, own in tables
        if not values.empty
    )


def _correct_kinds(choices: dict[str, Any], found: Survey, same_values: bool) -> list[str]:
    pinned = choices["kind"]
    chosen = choices.get("series") or found.guesses
    guesses = {name: guess for name, guess in found.guesses.items() if name in chosen}
    was = KINDS[pinned].label.lower()
    if asked := question(guesses):
        return [f"The values are still taken as {was}, which may be wrong. {asked}"]
    changes = []
    for guess in dict.fromkeys(own for own in guesses.values() if own.kind != pinned):
        names = [name for name in guesses if guesses[name] == guess]
        now = KINDS[guess.kind].label.lower()
        if same_values and not KINDS[pinned].cumulative and not KINDS[guess.kind].cumulative:
            changes.append(f"{listing(names)}: still taken as {was}, but probably {now} (--kind).")
            continue
        alike = [name for name, own in found.guesses.items() if own == guess]
        if len(alike) == len(found.guesses):
            choices["kind"] = guess.kind
        else:
            choices["kinds"] |= dict.fromkeys(alike, guess.kind)
        back = f" For the earlier ones, use --kind {pinned}." if same_values else ""
        changes.append(
            f"{listing(names)}: saved as {was}, and now taken as {now}, because {guess.reason}. "
            f"The numbers change.{back}"
        )
    return changes


def _matches(
    found: Survey, choices: Choices, names: Mapping[str, str], fingerprint: str, span: str = ""
) -> bool:
    """Whether the chosen values are those saved, but for their names and the day of each `span`."""
    try:
        values = choose(Dataset(found.values, "prices", ""), part(choices, Selection))
    except InputError:
        return False
    if span:
        values = values.to_period(span).to_timestamp()
    old_names = {new: old for old, new in names.items()}
    return data_fingerprint(values.rename(columns=old_names)) == fingerprint


def _follow_dates(choices: dict[str, Any], found: Survey) -> tuple[str, list[str]]:
    """The span that all chosen series are dated by, if there is one, and what has changed."""
    chosen = set(choices.get("series") or found.values.columns)
    spans = {own.span for own in found.parts if chosen.intersection(own.values.columns)}
    span = min(spans - {""}, default="")
    if not span:
        return "", []
    period = "month" if span == "M" else "quarter"
    change = f"A {period} without a day is now dated at its end, not its start"
    if len(spans) == 1:
        _follow_period_ends(choices, span)
        return span, [f"{change}, and the chosen dates have moved with it."]
    with suppress(ValueError):
        if str(choices.get("end")).endswith("-01"):
            choices["end"] = when(pd.Period(choices["end"], span).end_time)
    return "", [f"{change}, so that it meets the same {period} of the other series."]


def updated(analysis: Saved, files: Sequence[File], given: Choices | None = None) -> Saved:
    """`given` are choices that will override the analysis' own."""
    given = given or {}
    choices = dict(analysis.choices)
    # Every later release writes `kinds`.
    if "kinds" in choices or choices.get("source") != "files" or not files:
        return analysis
    try:
        found = survey(files, part({**choices, **given}, ReadOptions))
    except InputError:
        return analysis  # Reading the files reports it.
    choices["kinds"] = {}
    changes = []
    if names := _new_names(found, choices.get("series") or ()):
        choices |= {k: _renamed(v, names) for k, v in choices.items() if k not in _NAME_NO_SERIES}
        changes.append(f"{listing(f'{old} is now called {new}' for old, new in names.items())}.")
    same = _matches(found, choices, names, analysis.fingerprint)
    causes = []
    if not same:
        causes += found.notes.revisions
        if names or causes or tuple(files) == analysis.files:
            causes += _without_lost_series(choices, list(found.values.columns))
        span, moved = _follow_dates(choices, found)
        if span:
            changes += moved
            same = _matches(found, choices, names, analysis.fingerprint, span)
        else:
            causes += moved
    if causes and not same:
        changes += [*causes, "The numbers may differ from those saved."]
    kind = choices.get("kind")
    other_columns = bool(names) or (not same and any(own.decoded for own in found.parts))
    if kind in KINDS and not given.get("kind") and (other_columns or _was_detected(kind, found)):
        changes += _correct_kinds(choices, found, same)
    return replace(
        analysis, choices=choices, changes=tuple(changes), accounted_for=same or bool(causes)
    )
