"""Forecasts that were made elsewhere, as a record to test."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from engine.core.errors import Ambiguity, InputError, SettingError, listing
from engine.core.warnings import StudyWarning
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.warnings import BlankRows, BlankShortfall, ShortfallBelowVar, UnitsApart

LABEL = "Your forecasts"
SIGNS = {"gain": "A gain", "loss": "A loss"}
_HORIZON = re.compile(r"\d+[\s-]*(days?|d)(?![a-z])", re.IGNORECASE)
_NUMBER = re.compile(r"\d*[.,]?\d+")
_MEASURES = {
    "es": re.compile(r"\b(es|cvar|etl|(expected )?shortfall)\b"),
    "var": re.compile(r"\b(var|value at risk)\b"),
}
_GAIN = re.compile(r"\b(returns?|ret|pnl|p ?&? ?l|profits?|gains?)\b")
_LOSS = re.compile(r"\bloss(es)?\b")
_UNSIGNED = re.compile(r"\b(results?|outcome|actual|reali[sz]ed|change)\b")
_NO_FORECAST = re.compile(
    r"\b(uncalibrated|limits?|budget|usage|used|utili[sz]ation|breach\w*|exceed\w*|exceptions?|"
    r"hits?|flag|ratio|cum\w*|ytd|mtd)\b"
)
# A heading without a measure names a model only beside a level that VaR is given at.
_USUAL_LEVELS = (0.9, 0.95, 0.975, 0.99, 0.995, 0.999)
# A VaR lies within a few standard deviations; this far off, the columns are in different units.
_UNITS_APART = 12


@dataclass(frozen=True)
class Columns:
    """What the user says of the table. None leaves it to the headings."""

    level: float | None = None
    outcome: str | None = None
    positive: str | None = None
    forecasts: Sequence[str] = ()


@dataclass(frozen=True)
class Outside:
    records: list[Backtest]
    """One for each model, on the same rows."""
    reading: list[str]
    warnings: list[StudyWarning]


def _words(title: str) -> str:
    return " ".join(re.findall(r"[a-z&]+", _HORIZON.sub("", title.lower())))


def _measure(title: str) -> str | None:
    return next(
        (name for name, pattern in _MEASURES.items() if pattern.search(_words(title))), None
    )


def _level(title: str) -> float | None:
    """From 0.99, 99%, 975, or the tail's 1% or 0.01."""
    text = _HORIZON.sub("", title.lower())
    for digits in _NUMBER.findall(text):
        number = float(digits.replace(",", "."))
        if number >= 100:
            number /= 10 ** len(str(int(number)))
        elif number >= 1 or "%" in text:
            number /= 100
        level = round(max(number, 1 - number), 8)
        if 0.5 < level < 1:
            return level
    return None


def _is_outcome(title: str) -> bool:
    words = _words(title)
    named = any(pattern.search(words) for pattern in (_GAIN, _LOSS, _UNSIGNED))
    return named and not (_measure(title) or _NO_FORECAST.search(words))


def _outcome(titles: list[str], columns: Columns) -> str:
    if columns.outcome:
        return columns.outcome
    candidates = [
        title for title in titles if _is_outcome(title) and title not in columns.forecasts
    ]
    candidates = [title for title in candidates if _GAIN.search(_words(title))] or candidates
    if len(candidates) == 1:
        return candidates[0]
    offered = candidates or [title for title in titles if not _measure(title)]
    if not offered:
        raise InputError(
            f"It needs a column named return or P&L. There are: {listing(titles, 12)}."
        )
    raise Ambiguity(
        f"Which column holds the return or P&L to test against? Choose one of {listing(offered, 12)} "
        f"(--outcome '{offered[0]}').",
        "own_outcome",
        {title: title for title in offered},
    )


def _positive(title: str) -> str:
    """Gain/Loss counts gains up, as accounts do. Loss/Gain and Result may go either way."""
    gain, loss = (pattern.search(_words(title)) for pattern in (_GAIN, _LOSS))
    if gain and not (loss and loss.start() < gain.start()):
        return "gain"
    if loss and not gain:
        return "loss"
    raise Ambiguity(
        f"Is a positive '{title}' a gain or a loss? Say which (--positive gain or loss).",
        "own_positive",
        {key: f"Positive is {label.lower()}" for key, label in SIGNS.items()},
    )


def _forecast_titles(titles: list[str], columns: Columns) -> list[str]:
    if columns.forecasts:
        return list(columns.forecasts)
    titles = [title for title in titles if not _NO_FORECAST.search(_words(title))]
    return [title for title in titles if _measure(title) or _level(title) in _USUAL_LEVELS]


def _models(titles: list[str], level: float | None) -> dict[str, dict[str, str]]:
    """For each model, the title of each column of its record."""
    by_model: dict[str, dict[str, str]] = {}
    for title in titles:
        measure = _measure(title) or "var"
        if (at_level := _level(title) or level) is None:
            raise SettingError(
                f"The column '{title}' names no confidence level. Give the level (--level), or name "
                f"the column as in {measure}_0.99.",
                "own_level",
            )
        model = " ".join(_MEASURES[measure].sub("", _words(title)).split())
        role = f"{measure}_{at_level:g}"
        if (other := by_model.setdefault(model, {}).setdefault(role, title)) != title:
            raise Ambiguity(
                f"Both '{other}' and '{title}' seem to hold the same. Choose the columns "
                f"(--forecasts '{title}').",
                "own_forecasts",
            )
    roles = [role for columns in by_model.values() for role in columns]
    if len(set(roles)) == len(roles):  # The other words tell no models apart.
        by_model = {
            "": {role: title for columns in by_model.values() for role, title in columns.items()}
        }
    with_var = {
        model: {
            role: title for role, title in columns.items() if f"var_{role.split('_')[1]}" in columns
        }
        for model, columns in by_model.items()
    }
    return {model: columns for model, columns in with_var.items() if columns}


def _warnings(
    forecasts: pd.DataFrame, levels: list[float], titles: dict[str, str]
) -> list[StudyWarning]:
    warnings: list[StudyWarning] = []
    spread = forecasts["return"].std()
    for level in levels:
        var = forecasts[f"var_{level:g}"]
        title = titles[str(var.name)]
        if spread > 0 and not 1 / _UNITS_APART < var.median() / spread < 2 * _UNITS_APART:
            warnings.append(UnitsApart(title, var.median(), spread))
        if (es := forecasts.get(f"es_{level:g}")) is None:
            continue
        if blanks := int(es.isna().sum()):
            warnings.append(BlankShortfall(titles[es.name], blanks))
        if below := int((es < var).sum()):
            warnings.append(ShortfallBelowVar(titles[es.name], title, below))
    return warnings


def from_table(table: pd.DataFrame, columns: Columns) -> Outside:
    """Oldest first, with each forecast in the row of the period that it is for."""
    titles = list(table.columns)
    if unknown := [
        name for name in (columns.outcome, *columns.forecasts) if name and name not in titles
    ]:
        raise InputError(
            f"There is no column {listing(unknown)}. There are: {listing(titles, 12)}."
        )
    outcome = _outcome(titles, columns)
    is_loss = (columns.positive or _positive(outcome)) == "loss"
    reading = [f"A positive '{outcome}' is taken as a loss."] if is_loss else []
    others = [title for title in titles if title != outcome]
    models = _models(_forecast_titles(others, columns), columns.level)
    if not models:
        raise InputError(
            "It needs a column named var_0.99, or as VaR 99%; or choose the columns (--forecasts). "
            f"There are: {listing(titles, 12)}."
        )
    used = {title: role for roles in models.values() for role, title in roles.items()}
    table = table.copy()
    for title in used:
        if table[title].median() < 0:
            table[title] *= -1
            reading.append(f"'{title}' is negative, so it is taken as a return, not a loss.")
    if unused := [title for title in others if title not in used]:
        reading.append(f"Not used: {listing(unused, 12)}.")
    whole = table.dropna(subset=[outcome, *(name for name in used if used[name].startswith("var"))])
    if whole.empty:
        raise InputError("No row has both an outcome and a VaR.")
    warnings: list[StudyWarning] = []
    records = []
    nothing = pd.DataFrame(index=whole.index)
    for model, roles in models.items():
        earned = {"return": -whole[outcome] if is_loss else whole[outcome]}
        forecasts = pd.DataFrame(earned | {role: whole[title] for role, title in roles.items()})
        levels = sorted(float(role[4:]) for role in roles if role.startswith("var"))
        warnings += _warnings(forecasts, levels, roles)
        label = LABEL if len(models) == 1 else model or "VaR"
        records.append(Backtest(label, tuple(levels), forecasts, 0, 0, nothing, nothing))
    if blanks := len(table) - len(whole):
        warnings.append(BlankRows(blanks, len(table)))
    return Outside(records, reading, warnings)
