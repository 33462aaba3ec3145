"""From a dataset to the panel that a question is about."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, cast
from weakref import WeakKeyDictionary

from engine.data.alignment.calendars import align
from engine.data.currencies.conversion import in_base_currency
from engine.data.currencies.rates import Rates
from engine.data.dataset import Dataset
from engine.data.panel import Panel, Selection
from engine.dependence.synchronising import synchronised

# A page asks again on every click.
_OF_BOOKS: WeakKeyDictionary[Panel, dict[tuple[str, ...], Panel]] = WeakKeyDictionary()
_BOOKS_KEPT = 4


def lined_up(
    dataset: Dataset,
    selection: Selection,
    rates_for: Callable[[set[str]], Rates],
    held: Sequence[str] = (),
) -> Panel:
    panel = in_base_currency(align(dataset, selection, held), rates_for)
    return synchronised(panel) if selection.synchronise else panel


def again(panel: Panel, held: Sequence[str], **changes: Any) -> Panel:
    """From the same data and exchange rates, with other choices."""
    selection = replace(panel.selection, **changes)
    return lined_up(panel.dataset, selection, lambda _: cast(Rates, panel.rates), held)


def for_book(panel: Panel, held: Sequence[str]) -> Panel:
    """On the dates of the series that are held. The panel itself where those are its dates anyway."""
    held = tuple(name for name in panel.names if name in held)
    is_whole = not panel.observed.isna().any(axis=None) and not panel.ragged
    if held == panel.held or not held or is_whole:
        return panel
    known = dict(_OF_BOOKS.get(panel, {}))
    if held not in known:
        wanted = panel.selection.synchronise and panel.synchronised
        known[held] = again(panel, held, synchronise=wanted)
        _OF_BOOKS[panel] = dict(list(known.items())[-_BOOKS_KEPT:])
    return known[held]
