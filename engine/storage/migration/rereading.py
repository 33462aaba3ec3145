"""Analyses whose files an earlier release read differently.

Their choices follow the series to their new names and dates, and each change is put into words.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from engine.core.errors import InputError, listing, when
from engine.core.settings import Choices, part
from engine.core.warnings import Remedy, without_flags
from engine.data.dataset import Dataset, File
from engine.data.kinds import KINDS, detect_kind
from engine.data.panel import Selection, choose, data_fingerprint
from engine.data.reading import archives, crsp, fields, segments
from engine.data.reading.detection import question
from engine.data.reading.files import Survey, survey
from engine.data.reading.notes import Notes, ReadOptions
from engine.data.reading.series import SeriesTable, distinct, read_series
from engine.data.reading.side_files import sort_files
from engine.data.reading.table import Table
from engine.data.reading.vocabulary import instrument_and_field
from engine.storage.migration.renaming import renamed
from engine.storage.saved import Saved

_READ_DIFFERENTLY = (
    "This analysis was saved by an earlier release, which read its files differently."
)
_GUESSED_ENCODINGS = (
    "utf-16-le utf-16-be cp1252 cp1250 cp1251 cp1254 cp932 gb18030 cp950 cp949 mac_roman cp850"
)


@dataclass
class _Changes:
    sentences: list[str] = field(default_factory=list)
    remedies: list[Remedy] = field(default_factory=list)

    def add(self, sentence: str, *remedies: Remedy) -> None:
        self.sentences.append(sentence)
        self.remedies += [remedy for remedy in remedies if remedy not in self.remedies]


@dataclass
class _Reading:
    """Reads as today, and notes what release 1.0 made of the same tables."""

    earlier_names: dict[str, str] = field(default_factory=dict)
    has_other_columns: bool = False

    def __call__(self, table: Table, name: str, options: ReadOptions, notes: Notes) -> SeriesTable:
        series = read_series(table, name, options, notes)
        titles = fields.titles(table)
        self.has_other_columns |= crsp.decoded(table, titles, Notes()) is not table
        tickers = crsp.tickers(table.body, titles, table.index.to_numpy())
        self.earlier_names |= {ticker: number for number, ticker in tickers.items()}
        if list(series.values) == [name]:
            with suppress(InputError):
                segment = segments.without_segment(table, titles, Notes())[1]
                wanted = options.column or crsp.total_return(titles)
                self.earlier_names[name] = segment or titles[fields.best_field(titles, wanted)]
        return series


def _surveyed(files: Sequence[File], choices: Choices, reading: _Reading) -> Survey | None:
    try:
        prices = sort_files(archives.unpacked(files, Notes())).prices or files
        return survey(prices, part(choices, ReadOptions), reading)
    except InputError:
        return None  # Reading the files reports it.


def _encoding_of(files: Sequence[File], choices: Choices, names: Sequence[str]) -> dict[str, str]:
    """The one that gives the saved names, where today's detection does not."""

    def gives_names(encoding: str | None) -> bool:
        surveyed = _surveyed(files, {**choices, "encoding": encoding}, _Reading())
        return surveyed is not None and set(foreign) <= set(surveyed.values.columns)

    foreign = [name for name in names if not name.isascii()]
    is_wide = any(b"\0" in content[:4] for _, content in files)
    if choices.get("encoding") or not (foreign or is_wide) or gives_names(None):
        return {}
    return next(
        ({"encoding": guess} for guess in _GUESSED_ENCODINGS.split() if gives_names(guess)), {}
    )


def left_to_detection(
    data: Choices, portfolio: Choices, files: Sequence[File]
) -> tuple[dict[str, Any], dict[str, str]]:
    """For stored work: the choices that today's reader would ask for, and each series' kind."""
    if data.get("source") != "files" or not files:
        return {}, {}
    named = [*(data.get("series") or ()), *(portfolio.get("weights") or ())]
    pins: dict[str, Any] = _encoding_of(files, data, named)
    if (surveyed := _surveyed(files, {**data, **pins}, _Reading())) is None:
        return pins, {}
    doubtful = {name: guess.kind for name, guess in surveyed.guesses.items() if guess.doubtful}
    if doubtful and not data.get("kind"):
        pins["kinds"] = doubtful | (data.get("kinds") or {})
    return pins, {name: guess.kind for name, guess in surveyed.guesses.items()}


def _new_names(
    surveyed: Survey, earlier_names: Mapping[str, str], chosen: Sequence[str]
) -> dict[str, str]:
    others = dict(earlier_names)
    for name, other in others.items():
        # PX_LAST beside PX_VOLUME was taken for the last price of PX.
        if other not in chosen and (parts := instrument_and_field(other)):
            others[name] = parts[0]
    names = list(surveyed.values.columns)
    earlier = distinct([others.get(name, name) for name in names], Notes())
    pairs = zip(earlier, names, strict=True)
    return {old: new for old, new in pairs if old in chosen and old not in names}


def _drop_lost_series(choices: dict[str, Any], known: Sequence[str], changes: _Changes) -> None:
    chosen = choices.get("series") or ()
    lost = [name for name in chosen if name not in known]
    if not lost:
        return
    choices["series"] = tuple(name for name in chosen if name in known) or None
    changes.add(
        f"There is no longer a series {listing(lost)}, so the analysis uses "
        f"{listing(choices['series'] or known)}.",
        Remedy("Choose other series", setting="series"),
        Remedy("Take another field", setting="column"),
    )
    held = {*(choices.get("weights") or {})}
    held.update(name for row in (choices.get("schedule") or {}).values() for name in row)
    if held.intersection(lost):
        choices.update(weighting="equal", weights={}, schedule={})
        changes.add(
            "The weights named them, and are now equal.",
            Remedy("Set the weights again", setting="weights"),
        )
    for setting, value in choices.items():
        if isinstance(value, tuple | dict) and any(name in value for name in lost):
            choices[setting] = None
            changes.add(f"The setting {setting} named them, and is back at its default.")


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


def _was_detected(kind: str | None, surveyed: Survey) -> bool:
    """A kind that differs from what signs alone suggest was the user's own."""
    tables = [(part.values.dropna(how="all", axis=1), part) for part in surveyed.parts]
    return all(
        detect_kind(values, part.words, part.in_percent)[0] == kind
        for values, part in tables
        if not values.empty
    )


def _correct_kinds(
    choices: dict[str, Any], surveyed: Survey, same_values: bool, changes: _Changes
) -> None:
    pinned = choices["kind"]
    chosen = choices.get("series") or surveyed.guesses
    guesses = {name: guess for name, guess in surveyed.guesses.items() if name in chosen}
    was = KINDS[pinned].label.lower()
    choose_kind = Remedy("Say what the numbers are", setting="kind")
    if asked := question(guesses):
        changes.add(f"The values are still taken as {was}, which may be wrong.", choose_kind)
        changes.add(without_flags(asked))
        return
    for guess in dict.fromkeys(other for other in guesses.values() if other.kind != pinned):
        names = [name for name in guesses if guesses[name] == guess]
        now = KINDS[guess.kind].label.lower()
        if same_values and not KINDS[pinned].cumulative and not KINDS[guess.kind].cumulative:
            changes.add(f"{listing(names)}: still taken as {was}, but probably {now}.", choose_kind)
            continue
        alike = [name for name, other in surveyed.guesses.items() if other == guess]
        if len(alike) == len(surveyed.guesses):
            choices["kind"] = guess.kind
        else:
            choices["kinds"] |= dict.fromkeys(alike, guess.kind)
        back = Remedy("Go back to the earlier numbers", {"kind": pinned, "kinds": None})
        changes.add(
            f"{listing(names)}: saved as {was}, and now taken as {now}, because {guess.reason}. "
            "The numbers change.",
            *([back] if same_values else []),
        )


def _chosen(surveyed: Survey, choices: Choices) -> pd.DataFrame:
    return choose(Dataset(surveyed.values, "prices", ""), part(choices, Selection))


def _matches(
    surveyed: Survey, choices: Choices, names: Mapping[str, str], fingerprint: str, span: str = ""
) -> bool:
    """Whether the chosen values are those saved, but for their names and the day of each `span`."""
    try:
        values = _chosen(surveyed, choices)
    except InputError:
        return False
    if span:
        values = values.to_period(span).to_timestamp()
    old_names = {new: old for old, new in names.items()}
    return data_fingerprint(values.rename(columns=old_names)) == fingerprint


def _follow_dates(choices: dict[str, Any], surveyed: Survey, changes: _Changes) -> str:
    """The span that all chosen series are dated by, if there is one."""
    chosen = set(choices.get("series") or surveyed.values.columns)
    spans = {part.span for part in surveyed.parts if chosen.intersection(part.values.columns)}
    span = min(spans - {""}, default="")
    if not span:
        return ""
    period = "month" if span == "M" else "quarter"
    change = f"A {period} without a day is now dated at its end, not its start"
    if len(spans) == 1:
        _follow_period_ends(choices, span)
        changes.add(f"{change}, and the chosen dates have moved with it.")
        return span
    with suppress(ValueError):
        if str(choices.get("end")).endswith("-01"):
            choices["end"] = when(pd.Period(choices["end"], span).end_time)
    changes.add(f"{change}, so that it meets the same {period} of the other series.")
    return ""


def updated(analysis: Saved, files: Sequence[File], given: Choices | None = None) -> Saved:
    """Once its files are at hand. `given` are choices that will override the analysis' own."""
    given = given or {}
    choices = dict(analysis.choices)
    if not (analysis.first_read_by and choices.get("source") == "files" and files):
        return analysis
    choices |= _encoding_of(files, {**choices, **given}, choices.get("series") or ())
    reading = _Reading()
    if (surveyed := _surveyed(files, {**choices, **given}, reading)) is None:
        return analysis
    is_first_release = analysis.first_read_by == "1.0"
    choices.setdefault("kinds", {})
    changes = _Changes()
    if names := _new_names(surveyed, reading.earlier_names, choices.get("series") or ()):
        choices = renamed(choices, names)
        changes.add(f"{listing(f'{old} is now called {new}' for old, new in names.items())}.")
    same = _matches(surveyed, choices, names, analysis.fingerprint)
    if not same:
        if names or reading.has_other_columns or tuple(files) == analysis.files:
            _drop_lost_series(choices, list(surveyed.values.columns), changes)
        if is_first_release:
            span = _follow_dates(choices, surveyed, changes)
            same = bool(span) and _matches(surveyed, choices, names, analysis.fingerprint, span)
    kind = choices.get("kind")
    other_columns = bool(names) or (not same and reading.has_other_columns)
    may_be_wrong = other_columns or (is_first_release and _was_detected(kind, surveyed))
    if kind in KINDS and not given.get("kind") and may_be_wrong:
        _correct_kinds(choices, surveyed, same, changes)
    said = [_READ_DIFFERENTLY, *changes.sentences] if changes.sentences else []
    if said and not same:
        said += map(without_flags, dict.fromkeys(surveyed.notes.decisions))
    fingerprint = data_fingerprint(_chosen(surveyed, choices)) if same else analysis.fingerprint
    return replace(
        analysis,
        choices=choices,
        fingerprint=fingerprint,
        changes=(*analysis.changes, *said),
        remedies=tuple(changes.remedies),
        first_read_by="",
    )
