"""Holdings that follow another series: as the user says, or because their own prices are too few."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from engine.core.errors import Ambiguity, SettingError, listing
from engine.data.kinds import percent_logs
from engine.data.names import matching
from engine.data.panel import Panel
from engine.data.reading.frames import NotInPercent
from engine.risk.book.appraisals import FEWEST_VALUES, Sensitivity, sensitivity
from engine.runtime.claims import once_while_alive
from engine.study.portfolio.portfolio import PortfolioSettings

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


def _price_series(panel: Panel) -> list[str]:
    dataset = panel.dataset
    return [
        name
        for name in dataset.values
        if dataset.kind_of(name) != "levels" and name not in dataset.currency_series.values()
    ]


def _hides_moves(logs: pd.Series, values: pd.Series) -> bool:
    """Whether the days between its appraisals are filled in, so that it passes for a daily price."""
    return bool(logs.count() > 2 * len(values) and values.diff().std() > _LEAST_MOVE)


@once_while_alive
def _appraised(panel: Panel) -> dict[str, bool]:
    """The series that are priced seldom, and whether each passes for one that is not."""
    prices = _price_series(panel)
    if not (prices and panel.dataset.dated) or panel.selection.frequency == "monthly":
        return {}
    if any(isinstance(warning, NotInPercent) for warning in panel.dataset.warnings):
        return {}  # Prices that are taken for returns look smooth too, and have their own warning.
    logs = _log_prices(panel, prices)
    moves = logs.ffill().diff()
    # Most series are ruled out at once.
    is_suspect = ((moves.abs() > 0).sum() < 0.1 * len(logs)) | (
        (moves * moves.shift()).sum() > 0.5 * (moves**2).sum()
    )
    suspects = {name: _valuations(logs[name]) for name in logs.columns[is_suspect]}
    return {
        name: _hides_moves(logs[name], values)
        for name, (values, is_appraised) in suspects.items()
        if is_appraised
    }


def spelled_out(held: PortfolioSettings, panel: Panel) -> PortfolioSettings:
    """Equal shares go by name where a series needs a proxy, and so leaves the model."""
    if held.as_given() is not None:
        return held
    chosen = {*panel.names, *panel.dataset.followers}
    if not any(needs_proxy(name, panel) for name in chosen):
        return held
    names = [name for name in _price_series(panel) if name in chosen]
    weights = dict.fromkeys(names, 1 / len(names))
    return replace(held, weighting="custom", weights=weights, weights_in="shares")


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


def _quoted(panel: Panel) -> list[str]:
    prices = set(_price_series(panel)) - set(_appraised(panel))
    return [name for name in panel.observed if name in prices]


def _closest(own: str, panel: Panel) -> Proxy | None:
    series = _quoted(panel)
    logs = _log_prices(panel, [own, *series])
    values = _valuations(logs[own])[0]
    estimates = {name: estimate for name in series if (estimate := sensitivity(values, logs[name]))}
    best = max(estimates, key=lambda name: abs(estimates[name].correlation), default=None)
    return Proxy(best, estimates[best].beta, own, estimates[best], False) if best else None


def needs_proxy(series: str, panel: Panel) -> bool:
    return _appraised(panel).get(series, False)


def question_about(name: str, panel: Panel) -> Ambiguity:
    """For a holding that needs a proxy and has none."""
    cause = (
        f"{name} is priced monthly or less often, and the days between are filled in, which hides "
        "its risk."
    )
    if not (quoted := _quoted(panel)):
        return Ambiguity(
            f"{cause} Take monthly returns (--frequency monthly), or load a daily series for it to follow.",
            "frequency",
            {"monthly": "Take monthly returns"},
        )
    return Ambiguity(
        f"{cause} With fewer than {FEWEST_VALUES} such values, no proxy can be chosen for it. "
        f"Name one (--proxies '{name}=1.5*{quoted[0]}').",
        "proxies",
    )


def proxies_of(keys: Mapping[str, str], given: Mapping[str, str], panel: Panel) -> dict[str, Proxy]:
    """By holding. `keys` has, for each, the name under which its own series would be found."""
    prices = _price_series(panel)
    named = matching(given, list(keys))
    found = matching(keys.values(), prices)
    own = {name: found[key] for name, key in keys.items() if key in found}
    in_use = [name for name in panel.observed if name in prices]
    proxies = {
        named[name]: _given(name, text, own.get(named[name], ""), panel, in_use)
        for name, text in given.items()
        if name in named
    }
    appraised = _appraised(panel)
    # A book whose prices are all plainly monthly keeps to that calendar.
    if not proxies and all(appraised.get(series) is False for series in own.values()):
        return proxies
    for name, series in own.items():
        if name not in proxies and series in appraised and (proxy := _closest(series, panel)):
            proxies[name] = proxy
    return proxies
