"""The door between users' tables and the kernels."""

import numpy as np
import pandas as pd

from engine.core import limits
from engine.core.errors import InputError, listing, when
from engine.numerics.compiling import Array, Mask

# Beyond this, a correlation matrix has no usable inverse in double precision.
_SINGULAR = 1e-9


def _numbers(table: pd.DataFrame, argument: str) -> Array:
    if table.columns.has_duplicates:
        repeated = table.columns[table.columns.duplicated()].unique()
        raise InputError(
            f"More than one series in {argument} is named {listing(repeated)}. Rename one."
        )
    text = [name for name, kind in table.dtypes.items() if not pd.api.types.is_numeric_dtype(kind)]
    if text:
        raise InputError(
            f"In {argument}, {listing(text)} must hold numbers. Dates belong in the index."
        )
    values: Array = table.to_numpy(float, na_value=np.nan)
    return values


def _first_place(table: pd.DataFrame, marked: Mask) -> tuple[str, str]:
    row, column = np.argwhere(marked)[0]
    return table.columns[column], when(table.index[row])


def numbers_or_gaps(table: pd.DataFrame, argument: str) -> Array:
    values = _numbers(table, argument)
    if np.isinf(values).any():
        name, day = _first_place(table, np.isinf(values))
        raise InputError(f"In {argument}, {name} is infinite on {day}.")
    return values


def finite_values(returns: pd.DataFrame, argument: str = "returns") -> Array:
    values = _numbers(returns, argument)
    if not np.isfinite(values).all():
        name, day = _first_place(returns, ~np.isfinite(values))
        raise InputError(
            f"In {argument}, {name} has a missing or infinite return on {day}. Align the prices "
            "before taking returns, and drop the first row."
        )
    return values


def fit_values(returns: pd.DataFrame) -> Array:
    """The returns as an array, once they are known to be fit to model."""
    values = finite_values(returns)
    days, series = values.shape
    limits.require_between(series, 1, limits.MAX_SERIES_MODELLED, "The number of series")
    if days < limits.MIN_OBSERVATIONS:
        raise InputError(
            f"A fit needs at least {limits.MIN_OBSERVATIONS} returns, and there are {days}. "
            "Widen the dates, use a higher frequency, or leave out the shortest series."
        )
    require_movement(values, list(returns.columns))
    return values


def history_values(returns: pd.DataFrame) -> Array:
    """As `fit_values`, for returns that are NaN before and after a series' own history."""
    values = numbers_or_gaps(returns, "returns")
    if not np.isnan(values).any():
        return fit_values(returns)
    limits.require_between(values.shape[1], 1, limits.MAX_SERIES_MODELLED, "The number of series")
    for name, series in returns.items():
        fit_values(series.dropna().to_frame(name))
    return values


def require_overlap(present: Mask, names: list[str]) -> None:
    """Each series needs another to be set against."""
    shared = present.T.astype(float) @ present
    np.fill_diagonal(shared, 0)
    if alone := [names[k] for k in np.flatnonzero(shared.max(axis=0) < limits.MIN_OBSERVATIONS)]:
        raise InputError(
            f"No other series shares {limits.MIN_OBSERVATIONS} returns with {listing(alone)}, so "
            "the dependence cannot be estimated. Choose other series."
        )


def require_movement(values: Array, names: list[str]) -> None:
    highest = np.fmax.reduce(values)
    lowest = np.fmin.reduce(values)
    flat = highest - lowest <= 1e-12 * np.maximum(highest, -lowest)
    if flat.any():
        still = listing(name for name, is_flat in zip(names, flat, strict=True) if is_flat)
        raise InputError(f"There is no movement to model in {still}. Leave it out of the series.")


def require_distinct(scores: Array, names: list[str]) -> None:
    """Refuse a series that others determine exactly, since no copula density then exists."""
    days, series = scores.shape
    correlation = np.atleast_2d(np.corrcoef(scores.T))
    involved = np.argwhere(np.triu(np.abs(correlation), 1) > 1 - _SINGULAR)[:1].ravel()
    if not involved.size and days >= 2 * series:
        sizes, directions = np.linalg.eigh(correlation)
        if sizes[0] < _SINGULAR:
            involved = np.flatnonzero(np.abs(directions[:, 0]) > 1e-3)
    if involved.size:
        raise InputError(
            f"{listing(names[i] for i in involved)} move as one, so a copula has nothing to "
            "describe. Leave one of them out."
        )
