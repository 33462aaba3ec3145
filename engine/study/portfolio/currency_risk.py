"""The currencies' part of a portfolio's risk."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from engine.core.errors import InputError, listing
from engine.core.warnings import Elsewhere
from engine.data.currencies.codes import NO_CURRENCY, currencies_of
from engine.data.currencies.conversion import foreign_series, unhedged_and_hedged
from engine.data.currencies.warnings import Hedged
from engine.data.panel import Panel
from engine.study.context import Context
from engine.study.portfolio.book import book_of
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import Risk, RiskSettings, risk
from engine.study.result import Basis, StudyResult

_WITHOUT_CODE = {"": "Not known", NO_CURRENCY: "None"}


@dataclass(frozen=True, eq=False, repr=False)
class CurrencyRisk(StudyResult):
    """
    Attributes
    ----------
    measures : DataFrame
        The `var` and `es` in percent: `unhedged`, `hedged`, and their `difference`.
    exposure : DataFrame
        By currency: the positions' `weight`, the part of that in `futures`, and the `exposure`
        to the exchange rate, which futures and the base currency do not have.
    foreign_share : float
        The exposure to all foreign currencies, as a share of the portfolio's value.
    unhedged, hedged : result of `risk`
        Each from the model fitted to its own returns, on the same dates.
    """

    level: float
    unhedged: Risk
    hedged: Risk

    _headline = ("level", "base", "foreign_share")

    @property
    def base(self) -> str:
        return self.panel.currency

    @property
    def foreign(self) -> list[str]:
        """The series that are held in another currency than the base."""
        added = self.panel.dataset.currency_series.values()
        return [name for name in (*foreign_series(self.panel), *added) if name in self.series_used]

    @property
    def only_futures_are_foreign(self) -> bool:
        dataset = self.panel.dataset
        return set(self.foreign) <= set(dataset.futures) and not dataset.currency_series

    @property
    def measures(self) -> pd.DataFrame:
        table = pd.DataFrame(
            {
                "unhedged": {"var": self.unhedged.var, "es": self.unhedged.es},
                "hedged": {"var": self.hedged.var, "es": self.hedged.es},
            }
        )
        return table.assign(difference=table["unhedged"] - table["hedged"])

    @property
    def exposure(self) -> pd.DataFrame:
        weights = self.unhedged.weights[self.series_used]
        dataset = self.panel.dataset
        is_future = weights.index.isin(dataset.futures)
        added = {name: code for code, name in dataset.currency_series.items()}
        is_exposed = weights.index.isin(self.foreign) & ~is_future
        table = pd.DataFrame(
            {"weight": weights, "futures": weights * is_future, "exposure": weights * is_exposed}
        )
        by_currency = table.groupby(currencies_of(dataset, weights.index) | added).sum()
        by_currency = by_currency.rename(index=_WITHOUT_CODE).rename_axis("Currency")
        return by_currency.sort_values("weight", key=abs, ascending=False, kind="stable")

    @property
    def foreign_share(self) -> float:
        return float(self.exposure["exposure"].sum())

    @property
    def series_used(self) -> list[str]:
        weights = self.unhedged.weights
        return list(weights.index[weights != 0])

    def _facts(self) -> dict[str, Any]:
        about = {"level": self.level, "base": self.base, "foreign_share": self.foreign_share}
        return about | self.measures.to_dict() | {"exposure": self.exposure}


def _require_base(panel: Panel) -> None:
    known = set(currencies_of(panel.dataset, panel.names).values()) - _WITHOUT_CODE.keys()
    if len(known) > 1 and not panel.selection.base:
        raise InputError(
            f"The series are in {listing(sorted(known))}, and currency risk depends on which is "
            "yours. Choose a base currency (--base)."
        )


def currency_risk(context: Context, held: PortfolioSettings, measure: RiskSettings) -> CurrencyRisk:
    """The portfolio's VaR and ES unhedged beside hedged, and its exposure to each currency."""
    _require_base(context.panel)
    unhedged, hedged = (
        risk(replace(context, panel=panel), book_of(held, panel), measure)
        for panel in unhedged_and_hedged(context.panel)
    )
    chosen, other = (hedged, unhedged) if context.panel.selection.hedged else (unhedged, hedged)
    label = "Hedged" if other is hedged else "Unhedged"
    holds_foreign = not foreign_series(context.panel).keys().isdisjoint(chosen.series_used)
    of_conversion = [*unhedged.panel.warnings, *([Hedged()] if holds_foreign else [])]
    warnings = [
        *chosen.answer_warnings,
        *(
            Elsewhere(label, warning)
            for warning in other.answer_warnings
            if warning not in chosen.answer_warnings
        ),
        *(warning for warning in of_conversion if warning not in context.panel.warnings),
    ]
    return CurrencyRisk(Basis.of(context, warnings), measure.level, unhedged, hedged)
