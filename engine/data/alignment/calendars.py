"""From a dataset to returns on one calendar. Prices are aligned first, then differenced."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.errors import InputError, when
from engine.core.limits import MIN_OBSERVATIONS
from engine.core.warnings import StudyWarning
from engine.data.alignment import corrections, histories, holes
from engine.data.alignment.holidays import Holidays
from engine.data.alignment.matching import Matching, coarser_than, with_bases
from engine.data.dataset import Dataset
from engine.data.kinds import percent_logs
from engine.data.panel import Panel, Selection, choose
from engine.data.periods import DAY, MONTH, WEEK, spacing_of
from engine.data.warnings import LeftOut, Unusable

_PANDAS_PERIODS = {"weekly": "W-SUN", "monthly": "M"}
_PERIODS = {"daily": DAY, "weekly": WEEK, "monthly": MONTH}
# A share of the dates. Fewer are special sessions, and no market's habit.
_ODD_WEEKENDS = 0.01


def align(dataset: Dataset, selection: Selection, held: Sequence[str] = ()) -> Panel:
    """For a book, the series that it has `held` set the dates, and the others are put on those."""
    values = corrections.corrected(choose(dataset, selection), dataset, selection.jumps)
    observed, warnings = _moving(values)
    held = tuple(name for name in observed if name in held)
    if held and selection.history != "common" and (coarser := coarser_than(observed, held)):
        warnings.append(LeftOut(tuple(coarser), Unusable.INFREQUENT))
        observed = observed.drop(columns=coarser).dropna(how="all")
    panel = _aligned(dataset, selection, observed, held)
    short = panel.returns.columns[panel.returns.count() < MIN_OBSERVATIONS].difference(held, False)
    if 0 < len(short) < len(panel.names):
        warnings.append(LeftOut(tuple(short), Unusable.SHORT))
        panel = _aligned(dataset, selection, observed.drop(columns=short).dropna(how="all"), held)
    return replace(
        panel, warnings=(*corrections.warnings_for(selection.jumps), *warnings, *panel.warnings)
    )


def _aligned(
    dataset: Dataset, selection: Selection, observed: pd.DataFrame, held: tuple[str, ...]
) -> Panel:
    cumulative = pd.Series({name: dataset.is_cumulative(name) for name in observed})
    leading = list(held or observed)
    history = selection.history
    gaps = holes.holes_in(observed)
    matching = Matching.of(observed, _PERIODS[selection.frequency])
    if selection.repeats == "holidays":
        changes = _by_kind(cumulative, observed.ffill().diff(), observed)
        observed = observed.mask(changes == 0).dropna(how="all")
    logs = percent_logs(observed, {name: dataset.kind_of(name) for name in observed})
    warnings: list[StudyWarning] = []
    if matching:
        logs, done = matching.applied_to(logs, cumulative)
        logs = with_bases(logs, cumulative) if history == "common" else logs.dropna(how="all")
        warnings.append(done)
    present = logs.notna()
    is_daily = spacing_of(logs.index) == DAY
    alive = holes.without(histories.alive(logs), gaps)
    inside = histories.span(alive, leading, history, is_book=bool(held))
    if history == "auto" and is_daily:
        alive = histories.with_closed_edges(alive, inside)
    closed = alive & ~present
    # A calendar that was chosen by name is that of all series.
    trading = leading if selection.calendar == "auto" else list(observed)
    traded = present[trading].any(axis=1)
    every = logs.index[inside & traded]
    common = logs.index[inside & traded & ~closed[trading].any(axis=1)]
    frequency = "daily" if matching else selection.frequency
    holidays = Holidays.of(~closed.loc[every, trading], common) if is_daily else None
    calendar, kept = _calendar(
        selection.calendar, holidays if frequency == "daily" else None, every, common
    )
    if len(kept) and (held or history == "auto"):  # The newest returns wait for no closed market.
        newest = present[leading].any(axis=1) & inside & (logs.index > kept[-1])
        kept = kept.append(_on_like_days(logs.index[newest], kept))
    if len(kept) < 3:
        raise InputError(_too_little_overlap(observed, len(kept)))
    closes = _period_ends(kept, frequency)
    carried = _by_kind(cumulative, logs.ffill().bfill(), logs.fillna(0.0)).where(alive)
    returns = _returns(carried.loc[kept[0] : kept[-1]], closes, cumulative)
    returns = holes.not_across(returns, gaps, cumulative, bool(matching) or frequency != "daily")
    deciding = list(returns) if history == "all" else leading
    returns = returns.dropna(subset=deciding, how="any" if history == "common" else "all")
    if history == "auto":
        returns = histories.without_partial_edges(returns, leading, bool(matching))
    elif history == "common":
        returns = returns[returns.notna().cummax().all(axis=1)]
    if len(leading) > 1 and len(returns) > 1 and not (returns.count(axis=1) > 1).any():
        raise InputError(_too_little_overlap(observed, 0))
    if len(returns) < 2:
        raise InputError(
            f"The dates span too little for {selection.frequency} returns. Widen them."
        )
    missing = ~present[traded] if history == "common" else closed.loc[every]
    lost = missing.index.difference(kept)
    lacking = missing if calendar == "common" else ~alive[traded]
    if frequency != "daily":
        holidays = None
    warnings += [
        *histories.of_lost_dates(missing[trading], lost, lacking if history == "common" else None),
        *([holes.HolesInData(tuple(gaps))] if gaps else []),
        *histories.of_early_end(observed, returns, leading, history),
        *histories.of_short(returns),
        *(holidays.warnings(calendar) if holidays else []),
        *histories.of_unequal(returns),
    ]
    aligned = returns, lost, tuple(warnings), missing, closes
    return Panel(dataset, selection, observed, *aligned, calendar, held, holidays)


def _calendar(
    chosen: str, holidays: Holidays | None, every: pd.Index, common: pd.Index
) -> tuple[str, pd.Index]:
    """The calendar in effect, and its dates."""
    if chosen != "auto":
        return chosen, every if chosen == "carry" else common
    if holidays and holidays.suited_calendar == "carry":
        return "carry", _on_like_days(every, common)
    return "common", common


def _on_like_days(dates: pd.Index, usual: pd.Index) -> pd.Index:
    """A market that trades at weekends gives the others no days of zero returns."""
    if not isinstance(dates, pd.DatetimeIndex) or (usual.day_of_week > 4).any():
        return dates
    at_weekends = dates.day_of_week > 4
    return dates if at_weekends.sum() < _ODD_WEEKENDS * len(dates) else dates[~at_weekends]


def _moving(observed: pd.DataFrame) -> tuple[pd.DataFrame, list[StudyWarning]]:
    """Without the constant series, and a warning that names them."""
    constant = observed.columns[(observed.max() == observed.min()) & (observed.count() > 1)]
    if not 0 < len(constant) < observed.shape[1]:
        return observed, []
    left_out = LeftOut(tuple(constant), Unusable.CONSTANT)
    return observed.drop(columns=constant).dropna(how="all"), [left_out]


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
        "auto) if other series overlap both."
    )
