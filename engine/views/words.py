"""Numbers as people say them."""

import math
from collections.abc import Iterable, Sequence
from datetime import date

from engine.core.errors import listing
from engine.data.currencies.codes import NO_CURRENCY, currencies_of
from engine.data.kinds import KINDS
from engine.data.panel import Panel
from engine.data.periods import Period
from engine.figures.theme import colours_in_order
from engine.models.specification import Model


def significant(value: float, digits: int = 2) -> str:
    if value == 0 or not math.isfinite(value):
        return f"{value:zg}"
    if not 1e-6 <= abs(value) < 1e12:
        return f"{value:.{digits - 1}e}"
    rounded = float(f"{value:.{digits - 1}e}")
    return f"{rounded:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"


def percent(share: float) -> str:
    """For a chosen level or quantile: 0.995 is 99.5%."""
    return f"{100 * share:.6g}%"


def share(value: float) -> str:
    """In whole percent, without rounding something rare to never, or something usual to always."""
    if 0.995 <= value < 1:
        return "over 99%"
    return "under 1%" if 0 < value < 0.005 else f"{value:z.0%}"


def amount(value: float, unit: str) -> str:
    return f"{significant(value, 3)}{unit if unit == '%' else ' ' + unit}"


def count(number: int, singular: str, plural: str = "") -> str:
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def some_of(number: int, total: int, singular: str, plural: str) -> str:
    """Such as '1 of 12 series is' and 'both series are', given those two verbs."""
    if total == 1:
        return f"the series {singular}" if number else f"no series {singular}"
    if number == total:
        return f"both series {plural}" if total == 2 else f"all {total:,} series {plural}"
    if number == 0:
        return f"{'neither' if total == 2 else 'no'} series {singular}"
    return f"{number:,} of {total:,} series {singular if number == 1 else plural}"


def on(period: Period) -> str:
    """Things happen on days, and in weeks."""
    return "on" if period.name == "day" else "in"


def has_worst_side(panel: Panel, names: Iterable[str]) -> bool:
    """Whether their falls are losses. That of a yield or an exchange rate depends on what is held."""
    return {*panel.in_levels, *panel.exchange_rates}.isdisjoint(names)


def extreme(panel: Panel, names: Iterable[str], upper: bool = False) -> str:
    if has_worst_side(panel, names):
        return "best" if upper else "worst"
    return "highest" if upper else "lowest"


def day(label: object) -> str:
    return f"{label.day} {label:%b %Y}" if isinstance(label, date) else f"row {label}"


def dates(start: object, end: object) -> str:
    return f"{day(start)} to {day(end)}"


def duration(periods: float, period: Period, digits: int = 2) -> str:
    """In the unit that keeps the number easy to picture."""
    if period.per_year:
        years = periods / period.per_year
        if years > 1e9:
            return "billion years or more"
        if years >= 3:
            return f"{significant(years, digits)} years"
        if years >= 0.25:
            return f"{significant(12 * years, digits)} months"
    return f"{significant(periods, digits)} {period.plural}"


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _in_base(panel: Panel) -> str:
    currencies = set(currencies_of(panel.dataset, panel.names).values())
    if not panel.selection.base or currencies == {NO_CURRENCY}:
        return ""
    is_hedged = panel.selection.hedged and panel.rates is not None
    return f" {'hedged to' if is_hedged else 'in'} {panel.currency}"


def span(panel: Panel) -> str:
    index = panel.returns.index
    changes = "returns" if panel.compounds else "changes"
    changes = f"synchronised {changes}" if panel.synchronised else changes
    most = f"{'up to ' if panel.ragged else ''}{panel.longest_history:,}"
    return (
        f"{len(panel.names)} series, {most} {panel.period.adjective} {changes}{_in_base(panel)}, "
        f"{dates(index[0], index[-1])}"
    )


def margins(model: Model) -> str:
    return f"{model.margin.label}{', with lead-lag' if model.lead_lag == 'auto' else ''}"


def adjustments(model: Model) -> str:
    """What is done to the model's VaR and ES; empty for nothing."""
    done = [f"averaged with {count(len(model.combine), 'other model')}"] if model.combine else []
    done += ["calibrated on their past record"] if model.calibrate else []
    return f"VaR and ES {' and '.join(done)}." if done else ""


def unit_of(panel: Panel, names: Sequence[str]) -> str:
    """For a column or an axis that these series share."""
    levels = [name for name in names if panel.unit_of(name) != "%"]
    if 0 < len(levels) < len(names):
        return f"%, or points for {listing(levels, 3)}"
    return "points" if levels else "%"


def kinds(panel: Panel) -> str:
    labels = (KINDS[panel.dataset.kind_of(name)].label.lower() for name in panel.names)
    return "; ".join(dict.fromkeys(labels))


def yearly(panel: Panel, names: Sequence[str] = ()) -> str:
    """The unit of a mean or a volatility: of these series, or else of a portfolio."""
    unit = unit_of(panel, names) if names else panel.unit
    return f"{unit}{',' if ',' in unit else ''} a {'year' if panel.period.per_year else 'period'}"


def yes_or_no(flag: bool) -> str:
    return "Yes" if flag else "No"


def series_colours(panel: Panel) -> dict[str, str]:
    """Fixed by the dataset, so that a series keeps its colour when others come and go."""
    dataset = panel.dataset
    return colours_in_order(dict.fromkeys([*dataset.preselected, *dataset.values.columns]))
