"""Forecasts that were made elsewhere, as a record to test."""

import re
from dataclasses import dataclass

import pandas as pd

from engine.errors import InputError, SettingError, listing
from engine.risk.backtest.record import Backtest

LABEL = "Your forecasts"
_HORIZON = re.compile(r"\d+[\s-]*(days?|d)(?![a-z])")
_NUMBER = re.compile(r"\d*[.,]?\d+")
_MEASURES = {
    "es": re.compile(r"\b(es|cvar|etl|shortfall)\b"),
    "var": re.compile(r"\b(var|value at risk)\b"),
    "return": re.compile(r"\b(returns?|ret|pnl|p ?[&/]? ?l|profit)\b"),
    "loss": re.compile(r"\b(loss|losses)\b"),
}
# A VaR lies within a few standard deviations; this far off, the columns are in different units.
_UNITS_APART = 12


@dataclass(frozen=True)
class Outside:
    record: Backtest
    reading: list[str]
    warnings: list[str]


def _measure(title: str) -> str | None:
    words = " ".join(re.findall(r"[a-z&/]+", title.lower()))
    if "uncalibrated" in words:
        return None
    return next((name for name, pattern in _MEASURES.items() if pattern.search(words)), None)


def _level(title: str) -> float | None:
    """From 0.99, 99%, 975, or the tail's 1% or 0.01."""
    text = _HORIZON.sub("", title.lower())
    for found in _NUMBER.findall(text):
        number = float(found.replace(",", "."))
        if number >= 100:
            number /= 10 ** len(str(int(number)))
        elif number >= 1 or "%" in text:
            number /= 100
        level = round(max(number, 1 - number), 8)
        if 0.5 < level < 1:
            return level
    return None


def _roles(titles: list[str], level: float | None) -> dict[str, str]:
    """The title of each column of a record."""
    found: dict[str, str] = {}
    for title in titles:
        role = measure = _measure(title)
        if measure in ("var", "es"):
            if (own := _level(title) or level) is None:
                raise SettingError(
                    f"The column '{title}' names no confidence level. Give the level, or name the "
                    f"column as in {measure}_0.99.",
                    "level",
                )
            role = f"{measure}_{own:g}"
        if role in found:
            raise InputError(f"Both '{found[role]}' and '{title}' seem to hold the same. Keep one.")
        if role:
            found[role] = title
    if "return" in found:
        found.pop("loss", None)
    has_outcome = "return" in found or "loss" in found
    if not (has_outcome and any(role.startswith("var") for role in found)):
        raise InputError(
            f"It needs a column named {'var_0.99, or as VaR 99%' if has_outcome else 'return or P&L'}. "
            f"There are: {listing(titles, 12)}."
        )
    return {
        role: title
        for role, title in found.items()
        if not role.startswith("es") or f"var{role[2:]}" in found
    }


def _doubts(forecasts: pd.DataFrame, levels: list[float], titles: dict[str, str]) -> list[str]:
    found = []
    spread = forecasts["return"].std()
    for level in levels:
        var = forecasts[f"var_{level:g}"]
        title = titles[str(var.name)]
        if spread > 0 and not 1 / _UNITS_APART < var.median() / spread < 2 * _UNITS_APART:
            found.append(
                f"'{title}' is typically {var.median():.3g}, while the outcomes move by "
                f"{spread:.3g}. Are both in the same unit?"
            )
        if (es := forecasts.get(f"es_{level:g}")) is None:
            continue
        if blanks := int(es.isna().sum()):
            found.append(f"'{titles[es.name]}' is blank in {blanks:,} rows, and so is not tested.")
        if below := int((es < var).sum()):
            found.append(
                f"'{titles[es.name]}' is below '{title}' in {below:,} rows, which no ES can be."
            )
    return found


def from_table(table: pd.DataFrame, level: float | None) -> Outside:
    """Oldest first, with each forecast in the row of the period that it is for. `level` is that of
    the columns which name none."""
    titles = _roles(list(table.columns), level)
    forecasts = pd.DataFrame({role: table[title] for role, title in titles.items()})
    reading = []
    if "loss" in forecasts:
        forecasts.insert(0, "return", -forecasts.pop("loss"))
        reading.append(f"A positive '{titles['loss']}' is taken as a loss.")
    for role in forecasts.columns.drop("return"):
        if forecasts[role].median() < 0:
            forecasts[role] *= -1
            reading.append(f"'{titles[role]}' is negative, so it is taken as a return, not a loss.")
    if unused := [title for title in table.columns if title not in titles.values()]:
        reading.append(f"Not used: {listing(unused, 12)}.")
    levels = sorted(float(role[4:]) for role in titles if role.startswith("var"))
    whole = forecasts.dropna(subset=["return", *(f"var_{own:g}" for own in levels)])
    if whole.empty:
        raise InputError("No row has both an outcome and a VaR.")
    warnings = _doubts(whole, levels, titles)
    if blanks := len(forecasts) - len(whole):
        warnings.append(
            f"Left out, for a blank outcome or VaR: {blanks:,} of {len(forecasts):,} rows."
        )
    nothing = pd.DataFrame(index=whole.index)
    return Outside(Backtest(LABEL, tuple(levels), whole, 0, 0, nothing, nothing), reading, warnings)
