"""Holdings that follow another series: as the user says, or because their own prices are too few."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from engine.core.errors import SettingError, listing
from engine.data.kinds import percent_logs
from engine.data.names import matching
from engine.data.panel import Panel
from engine.risk.book.appraisals import Sensitivity, sensitivity

# The usual gap between two changes of a price that is set monthly, or less often.
_APPRAISED_DAYS = 25
# Daily returns that follow each other this closely are drawn between appraisals.
_INTERPOLATED = 0.8
# In percent a month. Less is a cash fund, which accrues smoothly and has no hidden risk.
_LEAST_MOVE = 0.5
_WITH_BETA = re.compile(r"([-+]?\d*[.,]?\d+)\s*[*×]\s*(.+)")


@dataclass(frozen=True)
class Proxy:
    series: str
    beta: float
    own: str = ""
    """The holding's own series, if the data has one."""
    estimate: Sensitivity | None = None
    is_given: bool = True

    @property
    def residual(self) -> float:
        return self.estimate.residual if self.estimate else 0.0


def _log_prices(panel: Panel, names: Sequence[str]) -> pd.DataFrame:
    """Up to the panel's last date, so that an earlier day's figure knows no later value."""
    dataset = panel.dataset
    values = dataset.values.loc[: panel.observed.index[-1], list(names)]
    logs = percent_logs(values, {name: dataset.kind_of(name) for name in names})
    summed = {name: logs[name].cumsum() for name in names if not dataset.is_cumulative(name)}
    logs[list(summed)] = pd.DataFrame(summed, logs.index)
    return logs


def _valuations(logs: pd.Series) -> tuple[pd.Series, bool]:
    """Its values where they were set, and whether those are appraisals. Else those at month ends."""
    logs = logs.dropna()
    changed = logs[logs.diff() != 0]
    if len(changed) > 2 and changed.index.to_series().diff().median().days >= _APPRAISED_DAYS:
        return changed, True
    monthly = logs[~logs.index.to_period("M").duplicated(keep="last")]
    moves = logs.diff()
    is_drawn = monthly.diff().std() > _LEAST_MOVE and moves.autocorr() > _INTERPOLATED
    return monthly, bool(is_drawn)


def _appraised(logs: pd.DataFrame) -> list[str]:
    moves = logs.ffill().diff()
    # Most series are ruled out at once.
    is_suspect = ((moves.abs() > 0).sum() < 0.1 * len(logs)) | (
        (moves * moves.shift()).sum() > 0.5 * (moves**2).sum()
    )
    return [name for name in logs.columns[is_suspect] if _valuations(logs[name])[1]]


def _given(name: str, text: str, own: str, panel: Panel, series: Sequence[str]) -> Proxy:
    spelled = None if matching([text], list(series)) else _WITH_BETA.fullmatch(text.strip())
    beta = float(spelled[1].replace(",", ".")) if spelled else None
    wanted = spelled[2] if spelled else text
    if not (proxy := matching([wanted], list(series)).get(wanted)) or proxy == own:
        raise SettingError(
            f"{name} cannot follow '{text}'. Write a proxy as 1.5*A or as A, where A is another "
            f"series of prices: {listing(series, 12)}.",
            "proxies",
        )
    estimate = None
    if own and panel.dataset.dated:
        logs = _log_prices(panel, [own, proxy])
        estimate = sensitivity(_valuations(logs[own])[0], logs[proxy], beta)
    return Proxy(proxy, estimate.beta if estimate else 1.0 if beta is None else beta, own, estimate)


def _closest(own: str, logs: pd.DataFrame, series: Iterable[str]) -> Proxy | None:
    values = _valuations(logs[own])[0]
    estimates = {name: estimate for name in series if (estimate := sensitivity(values, logs[name]))}
    best = max(estimates, key=lambda name: abs(estimates[name].correlation), default=None)
    return Proxy(best, estimates[best].beta, own, estimates[best], False) if best else None


def proxies_of(keys: Mapping[str, str], given: Mapping[str, str], panel: Panel) -> dict[str, Proxy]:
    """By holding. `keys` has, for each, the name under which its own series would be found."""
    dataset = panel.dataset
    prices = [
        name
        for name in dataset.values
        if dataset.kind_of(name) != "levels" and name not in dataset.currency_series.values()
    ]
    named = matching(given, list(keys))
    found = matching(keys.values(), prices)
    own = {name: found[key] for name, key in keys.items() if key in found}
    in_use = [name for name in panel.observed if name in prices]
    proxies = {
        named[name]: _given(name, text, own.get(named[name], ""), panel, in_use)
        for name, text in given.items()
        if name in named
    }
    if not (own and dataset.dated) or panel.selection.frequency == "monthly":
        return proxies
    logs = _log_prices(panel, list(dict.fromkeys([*in_use, *own.values()])))
    appraised = _appraised(logs)
    # A book that is all appraised keeps to its own calendar.
    if set(own.values()) <= set(appraised) and not proxies:
        return proxies
    quoted = [name for name in in_use if name not in appraised]
    for name, series in own.items():
        if (
            name not in proxies
            and series in appraised
            and (proxy := _closest(series, logs, quoted))
        ):
            proxies[name] = proxy
    return proxies
