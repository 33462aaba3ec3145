"""From a dataset to returns on one calendar. Prices are aligned first, then differenced."""

from dataclasses import replace

import numpy as np
import pandas as pd

from engine.data import histories
from engine.data.dataset import Dataset
from engine.data.holidays import Holidays
from engine.data.kinds import KINDS, Kind
from engine.data.matching import Matching, with_bases
from engine.data.panel import Panel, Selection, choose
from engine.data.periods import DAY, MONTH, WEEK, spacing_of
from engine.errors import InputError, listing, look_up, when
from engine.limits import MIN_OBSERVATIONS

_PANDAS_PERIODS = {"weekly": "W-SUN", "monthly": "M"}
_PERIODS = {"daily": DAY, "weekly": WEEK, "monthly": MONTH}
# Volatility models are poorly determined by less than about a year of daily data.
_SHORT_SAMPLE = 250


def align(dataset: Dataset, selection: Selection) -> Panel:
    observed, warnings = _moving(choose(dataset, selection))
    panel = _aligned(dataset, selection, observed)
    short = panel.returns.columns[panel.returns.count() < MIN_OBSERVATIONS]
    if 0 < len(short) < len(panel.names):
        warnings.append(
            f"Left out, with fewer than {MIN_OBSERVATIONS} returns: {listing(short, 20)}."
        )
        panel = _aligned(dataset, selection, observed.drop(columns=short).dropna(how="all"))
    return replace(panel, warnings=(*warnings, *panel.warnings))


def _aligned(dataset: Dataset, selection: Selection, observed: pd.DataFrame) -> Panel:
    kinds = {name: look_up(KINDS, dataset.kind_of(name), "kind of data") for name in observed}
    cumulative = pd.Series({name: kind.cumulative for name, kind in kinds.items()})
    whole = selection.history == "all"
    matching = Matching.of(observed, _PERIODS[selection.frequency])
    if selection.repeats == "holidays":
        changes = _by_kind(cumulative, observed.ffill().diff(), observed)
        observed = observed.mask(changes == 0).dropna(how="all")
    logs = _logs_by_kind(observed, kinds)
    warnings: list[str] = []
    if matching:
        logs, done = matching.applied_to(logs, cumulative)
        logs = logs.dropna(how="all") if whole else with_bases(logs, cumulative)
        warnings.append(done)
    alive = histories.alive(logs)
    missing = logs.isna() & alive if whole else logs.isna()
    frequency = "daily" if matching else selection.frequency
    holidays = None
    if frequency == "daily" and spacing_of(logs.index) == DAY:
        holidays = Holidays.of(~missing, logs.index[~missing.any(axis=1)])
    if selection.calendar == "carry":
        logs = _by_kind(cumulative, logs.ffill(), logs.fillna(0.0)).where(alive)
    lacking = missing & logs.isna()
    common = logs.index[~lacking.any(axis=1)]
    if len(common) < 3:
        raise InputError(_too_little_overlap(observed, len(common)))
    ends = _period_ends(common, frequency)
    returns = _returns(logs.loc[common[0] : common[-1]], ends, cumulative)
    returns = returns.dropna(how="all" if whole else "any")
    if len(returns) < 2:
        raise InputError(
            f"The dates span too little for {selection.frequency} returns. Widen them."
        )
    rows = ends.get_indexer(returns.index)
    if (np.diff(rows) > 1).any():
        raise InputError(_too_little_overlap(observed, 0))
    lost = missing.index.difference(common)
    if text := _loss_warning(missing, lost):
        warnings.append(text if whole else histories.with_remedies(text, lacking))
    warnings += _length_warnings(returns)
    warnings += holidays.caveats(selection.calendar) if holidays else []
    warnings += histories.caveats(returns)
    base_date = ends[rows[0] - 1] if rows[0] else None
    return Panel(
        dataset, selection, observed, returns, lost, tuple(warnings), missing, base_date, holidays
    )


def _moving(observed: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Without the constant series, and a warning that names them."""
    constant = observed.columns[(observed.max() == observed.min()) & (observed.count() > 1)]
    if not 0 < len(constant) < observed.shape[1]:
        return observed, []
    warning = f"Left out, because the value never changes: {listing(constant, 20)}."
    return observed.drop(columns=constant).dropna(how="all"), [warning]


def _by_kind(
    cumulative: pd.Series, of_levels: pd.DataFrame, of_returns: pd.DataFrame
) -> pd.DataFrame:
    values = np.where(cumulative.to_numpy(), of_levels, of_returns)
    return pd.DataFrame(values, of_levels.index, of_levels.columns)


def _returns(logs: pd.DataFrame, ends: pd.Index, cumulative: pd.Series) -> pd.DataFrame:
    """A return on a lost date counts towards the next date that is kept."""
    differences = logs.loc[ends].diff()
    if cumulative.all():
        return differences
    periods = ends[ends.searchsorted(logs.index)]
    sums = logs.groupby(periods).sum().where(histories.alive(logs).groupby(periods).all())
    return _by_kind(cumulative, differences, sums) if cumulative.any() else sums


def _logs_by_kind(observed: pd.DataFrame, kinds: dict[str, Kind]) -> pd.DataFrame:
    parts = [
        _percent_logs(observed[[name for name in kinds if kinds[name] == kind]], kind)
        for kind in dict.fromkeys(kinds.values())
    ]
    return pd.concat(parts, axis=1)[observed.columns]


def _percent_logs(observed: pd.DataFrame, kind: Kind) -> pd.DataFrame:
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


def _period_ends(dates: pd.Index, frequency: str) -> pd.Index:
    if frequency == "daily":
        return dates
    if not isinstance(dates, pd.DatetimeIndex):
        raise InputError(f"This data has no dates, so it cannot be made {frequency}.")
    return dates[~dates.to_period(_PANDAS_PERIODS[frequency]).duplicated(keep="last")]


def _too_little_overlap(observed: pd.DataFrame, shared: int) -> str:
    if observed.shape[1] == 1 or len(observed) < 3:
        return f"Only {len(observed)} rows have values, too few for returns. Widen the dates."
    first = observed.notna().idxmax()
    last = observed.notna().iloc[::-1].idxmax()
    return (
        f"The series have only {shared} dates in common: {first.idxmax()} starts on "
        f"{when(first.max())}, and {last.idxmin()} ends on {when(last.min())}. Leave one out, "
        "carry the last price if they trade on different days, or use whole histories (--history "
        "all) if other series overlap both."
    )


def _loss_warning(missing: pd.DataFrame, lost: pd.Index) -> str:
    if len(lost) <= 0.1 * len(missing):
        return ""
    cost = missing.loc[lost].sum().sort_values(ascending=False, kind="stable")
    culprits = listing((f"{name} ({days:,})" for name, days in cost[cost > 0].head(3).items()))
    return (
        f"{len(lost):,} of {len(missing):,} dates are lost because not every series has a "
        f"value on them. Most are missing from {culprits}."
    )


def _length_warnings(returns: pd.DataFrame) -> list[str]:
    counts = returns.count()
    short = counts[counts < _SHORT_SAMPLE]
    if short.empty:
        return []
    most = f"{short.max()}{' or fewer' if short.nunique() > 1 else ''}"
    return [
        f"Only {most} returns of {listing(short.index)} are in use: estimates are imprecise, "
        "above all in the tails."
    ]
