"""The series that a portfolio has most to fear from, and which way."""

from dataclasses import replace

from engine.core.settings import Choices, part
from engine.study.context import Context
from engine.study.portfolio.book import book_of
from engine.study.portfolio.identifying import needs_of
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import RiskSettings, risk

_MOST = 3


def largest_risks(context: Context, values: Choices) -> dict[str, bool]:
    """The largest parts of the ES, in the data's order, each with whether its rise is the loss.

    A hedge is among them only where it takes one to make a pair.
    """
    # Calibration and combination scale every part alike, and take far longer.
    held = part(values, PortfolioSettings)
    fitted = context.using(context.model.as_fitted)
    fitted = fitted.for_book(replace(needs_of(held, context.panel), held=()))
    book = book_of(held, fitted.panel)
    result = risk(fitted, book, part(values, RiskSettings))
    parts = result.contributions.groupby(book.holdings["series"]).sum()
    parts = parts.drop(list(book.currency_series), errors="ignore").sort_values(ascending=False)
    largest = parts.index[: min(max((parts > 0).sum(), 2), _MOST)]
    exposures = result.book.portfolio.on_log_returns(result.weights.to_numpy())
    return {
        name: bool(exposure < 0)
        for name, exposure in zip(result.weights.index, exposures, strict=True)
        if name in largest
    }
