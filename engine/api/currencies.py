"""The currencies and exchange rates that a caller gives as files or tables."""

import json
import os
from typing import Any

import pandas as pd

from engine.api import disk
from engine.core.errors import InputError, listing
from engine.core.settings import Choices, declared, part
from engine.data.currencies.assigning import assigned, read_currencies
from engine.data.currencies.providers import PROVIDERS, name_of_file
from engine.data.currencies.rates_file import as_text, read_rates
from engine.data.dataset import Dataset
from engine.data.reading import frames
from engine.data.reading.notes import ReadOptions
from engine.study.data.data import Source


def _by_series(given: object, names: list[str]) -> dict[str, str]:
    if disk.is_inline(given):
        try:
            given = json.loads(str(given))
        except (ValueError, RecursionError):
            raise InputError("The currencies are neither the name of a file nor JSON.") from None
    elif isinstance(given, str | os.PathLike):
        given = read_currencies(*disk.read_file(given), names)
    found: dict[str, str] = declared(Source)["currencies"].typed(given)
    if found and found.keys().isdisjoint(names):
        raise InputError(
            f"The currencies name none of the series. There are: {listing(names, 30)}."
        )
    return found


def _is_provider(given: object) -> bool:
    return isinstance(given, str) and given in PROVIDERS


def _rates(given: object, options: ReadOptions) -> dict[str, Any]:
    if _is_provider(given):
        return {"rates": given, "rates_table": ""}
    if isinstance(given, pd.DataFrame | pd.Series):
        table = frames.as_dataset(given, "rates", "levels", options.date_order).values
        return {"rates": "your table", "rates_table": as_text("rates", table)}
    location = disk.require_location(given, "rates")
    if not os.path.exists(location):
        raise InputError(
            f"The rates must be ecb, yahoo or a file, and there is no file {location}."
        )
    file = disk.read_file(location)
    return {"rates": name_of_file(file[0]), "rates_table": read_rates(file, options)}


def with_currencies(
    dataset: Dataset, choices: Choices, currencies: object, rates: object
) -> dict[str, Any]:
    """The choices, with those of the two keywords that were given."""
    found = dict(choices)
    if currencies is not None:
        found["currencies"] = _by_series(currencies, list(dataset.values.columns))
    if rates is not None:
        found |= _rates(rates, part(choices, ReadOptions))
    source = part(found, Source)
    assigned(dataset, source.currencies, source.futures)  # Refuses unknown codes and series now.
    return found


def files_among(currencies: object, rates: object) -> list[disk.Location]:
    given = [
        None if disk.is_inline(currencies) else currencies,
        None if _is_provider(rates) else rates,
    ]
    return [own for own in given if isinstance(own, str | os.PathLike)]
