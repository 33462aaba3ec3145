"""What the numbers in a table are, and how that is recognised."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.core.errors import InputError, look_up, when


@dataclass(frozen=True)
class Kind:
    label: str
    cumulative: bool
    """Whether a value is a level, so that changes are differences between rows."""
    logarithmic: bool
    """Whether a value needs no logarithm taken."""
    percent: float = 1.0
    """What one unit of the value is in percent."""


GRADES = "grades"
KINDS = {
    "prices": Kind("Prices", True, False),
    "log-returns": Kind("Log returns, as fractions", False, True, 100.0),
    "percent-log-returns": Kind("Log returns, in percent", False, True),
    "returns": Kind("Simple returns, as fractions", False, False, 100.0),
    "percent-returns": Kind("Simple returns, in percent", False, False),
    "levels": Kind("Levels such as yields, differenced", True, True),
    GRADES: Kind("Grades, or ranks", False, True),
}

# A typical daily move is 0.01 as a fraction and 1 in percent; a monthly one is 0.06 and 6.
_LARGEST_FRACTION_SPREAD = 0.15
_LOG_WORD = re.compile(r"(?<![a-z])(log|ln)(?![a-z])|log.?ret", re.IGNORECASE)
_YIELD_WORD = re.compile(r"yield|spread|(?<![a-z])(dgs\d+|rendite|taux)(?![a-z])", re.IGNORECASE)


def percent_logs(values: pd.DataFrame, kinds: Mapping[str, str]) -> pd.DataFrame:
    """Log prices or log returns, times 100. Levels stay as they are."""
    parts = [
        _percent_logs(
            values[[name for name in values if kinds[name] == kind]],
            look_up(KINDS, kind, "kind of data"),
        )
        for kind in dict.fromkeys(kinds.values())
    ]
    return pd.concat(parts, axis=1)[values.columns]


def _scores(grades: pd.DataFrame) -> pd.DataFrame:
    """Normal scores stand in for returns. Ranks, which ties may halve, are first divided by n + 1."""
    counts = grades.count()
    are_ranks = ((2 * grades) % 1 == 0).sum().eq(counts) & (grades.min() >= 1)
    grades = grades / (1 + np.maximum(counts, grades.max())).where(are_ranks, 1)
    rows, columns = np.nonzero(((grades <= 0) | (grades >= 1)).to_numpy())
    if rows.size:
        raise InputError(
            f"{grades.columns[columns[0]]} is {grades.iat[rows[0], columns[0]]:g} on "
            f"{when(grades.index[rows[0]])}, and a grade lies strictly between 0 and 1. Divide ranks "
            "by their number plus one."
        )
    return special.ndtri(grades)


def _percent_logs(observed: pd.DataFrame, kind: Kind) -> pd.DataFrame:
    if kind is KINDS[GRADES]:
        return _scores(observed)
    if kind.logarithmic:
        return observed * kind.percent
    floor = 0 if kind.cumulative else -100 / kind.percent
    rows, columns = np.nonzero(observed.to_numpy() <= floor)
    if rows.size:
        name = observed.columns[columns[0]]
        value = observed.iat[rows[0], columns[0]]
        way_out = (
            "A price must be above zero to have a return. Read the data as levels, which are "
            "differenced (--kind levels), or leave out that series or those dates."
            if kind.cumulative
            else "A simple return cannot be a loss of 100% or more. Check the kind of data (--kind)."
        )
        raise InputError(f"{name} is {value:g} on {when(observed.index[rows[0]])}. {way_out}")
    values = observed.to_numpy()
    logs = np.log(values) if kind.cumulative else np.log1p(values * kind.percent / 100)
    return pd.DataFrame(100 * logs, observed.index, observed.columns)


def looks_like_returns(values: pd.DataFrame) -> pd.Series:
    """Returns change sign all the time; prices never do, and yields hardly ever."""
    flips = {}
    for name, column in values.items():
        signs = np.sign(column.to_numpy())
        signs = signs[np.abs(signs) == 1]
        flips[name] = len(signs) > 1 and (signs[1:] != signs[:-1]).mean() > 0.15
    return pd.Series(flips, dtype=bool)


def detect_kind(
    values: pd.DataFrame, words: str, percent_signs: bool = False, returns: bool = True
) -> tuple[str, str]:
    """One kind for a whole table and the reason, from its signs and the text around it.

    `returns` says whether it may hold returns at all.
    """
    flipping = looks_like_returns(values)
    if not returns or flipping.mean() < 0.5:
        if percent_signs or _YIELD_WORD.search(words):
            return "levels", "they keep their sign, and are marked as yields or percentages"
        if (values <= 0).mean().median() > 0.02:
            return "levels", "they move smoothly, and are often zero or below"
        return "prices", "they are positive levels"
    spread = values.loc[:, flipping].std().median()
    in_percent = percent_signs or spread > _LARGEST_FRACTION_SPREAD
    logarithmic = bool(_LOG_WORD.search(words))
    kind = f"{'percent-' if in_percent else ''}{'log-' if logarithmic else ''}returns"
    unit = "they carry percent signs" if percent_signs else f"a typical move is {spread:.2g}"
    form = "the file calls them log returns" if logarithmic else "nothing marks them as log returns"
    return kind, f"they keep changing sign, {unit}, and {form}"
