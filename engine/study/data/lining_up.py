"""From a dataset to the panel that a question is about."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any
from weakref import WeakKeyDictionary

from engine.data.alignment.calendars import align
from engine.data.currencies.conversion import in_base_currency
from engine.data.currencies.prices import with_currency_series
from engine.data.currencies.rates import Rates
from engine.data.dataset import Dataset
from engine.data.panel import Panel, Selection
from engine.dependence.synchronising import synchronised

# A page asks again on every click.
_OF_BOOKS: WeakKeyDictionary[Panel, dict["Needs", Panel]] = WeakKeyDictionary()
_BOOKS_KEPT = 6


@dataclass(frozen=True)
class Needs:
    """What a book asks of the data."""

    held: tuple[str, ...] = ()
    """The series that set its dates."""
    quoted_in: tuple[tuple[str, str], ...] = ()
    """The currencies that its file gives for series."""
    currencies: tuple[str, ...] = ()
    """Those whose own moves it gains or loses from."""
    followers: tuple[str, ...] = ()
    """The series that proxies stand for, which must not set its calendar or enter its model."""


def lined_up(
    dataset: Dataset,
    selection: Selection,
    rates_for: Callable[[set[str]], Rates],
    held: Sequence[str] = (),
) -> Panel:
    panel = in_base_currency(
        replace(align(dataset, selection, held), rates_for=rates_for), rates_for
    )
    return synchronised(panel) if selection.synchronise else panel


def again(
    panel: Panel, held: Sequence[str], dataset: Dataset | None = None, **changes: Any
) -> Panel:
    """From the same data and exchange rates, with other choices."""
    assert panel.rates_for, "Every panel of a study has been lined up."
    return lined_up(
        dataset or panel.dataset, replace(panel.selection, **changes), panel.rates_for, held
    )


def _remembered(panel: Panel, needs: Needs, line_up: Callable[[], Panel]) -> Panel:
    known = dict(_OF_BOOKS.get(panel, {}))
    if needs not in known:
        known[needs] = line_up()
        _OF_BOOKS[panel] = dict(list(known.items())[-_BOOKS_KEPT:])
    return known[needs]


def _on_dates_of(panel: Panel, held: tuple[str, ...]) -> Panel:
    """The panel itself where those are its dates anyway."""
    is_whole = not panel.observed.isna().any(axis=None) and not panel.ragged
    if held == panel.held or not held or is_whole:
        return panel
    wanted = panel.selection.synchronise and panel.synchronised
    return _remembered(panel, Needs(held), lambda: again(panel, held, synchronise=wanted))


def _with_currencies(panel: Panel, needs: Needs) -> Panel:
    dataset = replace(panel.dataset, currencies=dict(needs.quoted_in) | panel.dataset.currencies)
    dataset = with_currency_series(panel, dataset, needs.currencies)
    added = [name for name in dataset.values if name not in panel.dataset.values]
    wanted = panel.selection.synchronise and panel.synchronised
    series = (*panel.observed.columns, *added)
    return again(panel, needs.held or added, dataset, series=series, synchronise=wanted)


def _without(panel: Panel, followers: tuple[str, ...]) -> Panel:
    kept = tuple(name for name in panel.observed if name not in followers)
    if len(kept) == panel.observed.shape[1]:
        return panel
    dataset = replace(panel.dataset, followers=followers)
    return _remembered(
        panel,
        Needs(followers=followers),
        lambda: again(panel, (), dataset, series=kept, synchronise=panel.synchronised),
    )


def for_book(panel: Panel, needs: Needs) -> Panel:
    """On the dates of the series that are held, and with the book's currencies as further series."""
    panel = _without(panel, needs.followers)
    dataset = panel.dataset
    added = dataset.currency_series
    lacking = Needs(
        tuple(name for name in panel.names if name in needs.held and name not in added.values()),
        tuple(pair for pair in needs.quoted_in if pair[0] not in dataset.currencies),
        tuple(code for code in needs.currencies if code not in added),
    )
    if not (lacking.quoted_in or lacking.currencies):
        return panel if panel.plain else _on_dates_of(panel, lacking.held)
    plain = panel.plain or _on_dates_of(panel, lacking.held)
    # A copy, since what is remembered for a panel must not keep that panel alive.
    return _remembered(
        panel, lacking, lambda: replace(_with_currencies(panel, lacking), plain=replace(plain))
    )
