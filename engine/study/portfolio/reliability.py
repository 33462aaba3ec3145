"""Why a book's VaR and ES cannot be relied on, if they cannot."""

from collections.abc import Iterator, Sequence

from engine.core.errors import listing, when
from engine.data import recent_flaws
from engine.data.alignment import histories
from engine.data.currencies.codes import NO_CURRENCY, currencies_of
from engine.data.currencies.conversion import without_recent_rates
from engine.data.panel import Panel
from engine.data.reading.frames import NotInPercent
from engine.models.fitting import Fit
from engine.risk.book.book import LEFT_OUT, UNMATCHED, Book
from engine.study.portfolio.book_warnings import DoubtfulHoldings, NoCapital, NoPositions

# Of the gross exposure. A flaw in less cannot move a light.
_MATERIAL = 0.01
# A year, as the UCITS rules ask; and for longer periods enough returns to reach the 1% tail.
_FEWEST_RETURNS = 100
_DAYS_IN_A_YEAR = 250


def _of_coverage(book: Book, panel: Panel) -> Iterator[str]:
    status = book.holdings["status"]
    outside = book.holdings["weight"][status.isin([UNMATCHED, LEFT_OUT])]
    if len(unvalued := status.index[book.holdings["reason"] != ""]):
        yield f"it leaves out {listing(unvalued, 3)}, which cannot be valued"
    elif outside.hasnans:
        yield f"there is no price for {listing(outside.index[outside.isna()], 3)}"
    elif 1 - book.covered >= _MATERIAL:
        yield f"only {book.covered:.0%} of the positions are in it, without {listing(outside.index, 3)}"
    if book.currency and panel.currency and book.currency != panel.currency:
        yield f"it leaves out the rate between {book.currency} and {panel.currency}"


def _unconverted(panel: Panel, held: Sequence[str]) -> list[str]:
    """Only the gains of a future are foreign, which matters little."""
    assets = [name for name in held if name not in panel.dataset.futures]
    codes = currencies_of(panel.dataset, assets)
    if panel.selection.base:
        return [name for name, code in codes.items() if not code]
    known = [name for name, code in codes.items() if code not in ("", NO_CURRENCY)]
    return [name for name in known if codes[name] != codes[known[0]]]


def _of_prices(panel: Panel, fit: Fit, held: Sequence[str]) -> dict[str, list[str]]:
    """The flawed series, by what is said of them."""
    returns = panel.returns[list(held)]
    fewest = _DAYS_IN_A_YEAR if panel.period.name == "day" else _FEWEST_RETURNS
    ended = returns.columns[returns.iloc[-histories.LATE - 1 :].isna().all()]
    frozen = [flaw.series for flaw in recent_flaws.frozen(panel, held)]
    return {
        "the latest prices of {} are frozen or missing": list(dict.fromkeys([*frozen, *ended])),
        "a recent jump of {} may be a split or a wrong value": list(
            dict.fromkeys(flaw.series for flaw in recent_flaws.jumps(panel, held))
        ),
        "the latest exchange rates for {} are missing": [
            name for name in without_recent_rates(panel) if name in held
        ],
        f"it rests on fewer than {fewest} returns of {{}}": list(
            returns.columns[returns.count() < fewest]
        ),
        "the currency of {} is left out": _unconverted(panel, held),
        "the fit for {} did not converge": [n for n in held if not fit.margins[n].converged],
    }


def doubts(panel: Panel, fit: Fit, book: Book) -> list[str]:
    """Each is a clause about the figure. There is none for a figure that can be relied on."""
    sizes = book.exposures.abs().sum() / (book.size or 1.0)
    reasons = list(_of_coverage(book, panel))
    if any(isinstance(warning, DoubtfulHoldings) for warning in book.warnings):
        reasons.append("the holdings may have been misread")
    if any(isinstance(warning, NotInPercent) for warning in panel.dataset.warnings):
        reasons.append("the returns do not seem to be in percent")
    if book.leverage and NoCapital() in book.warnings:
        reasons.append("the capital behind the derivatives is not known")
    if NoPositions() in book.warnings:
        reasons.append("no positions have been given yet")
    if histories.ends_early(panel.observed, panel.returns):
        last, newest = when(panel.returns.index[-1]), when(panel.observed.index[-1])
        reasons.append(f"it is as of {last}, and the data goes on to {newest}")
    for clause, names in _of_prices(panel, fit, list(sizes.index[sizes > 0])).items():
        if sizes[names].sum() >= _MATERIAL:
            reasons.append(clause.format(listing(names, 3)))
    return reasons
