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
from engine.data.currencies.rates import Rates
from engine.data.currencies.rates_file import rates_of, read_rates, to_setting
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
    codes: dict[str, str] = declared(Source)["currencies"].typed(given)
    if codes and codes.keys().isdisjoint(names):
        raise InputError(
            f"The currencies name none of the series. There are: {listing(names, 30)}."
        )
    return codes


def _is_provider(given: object) -> bool:
    return isinstance(given, str) and given in PROVIDERS


def _read_rates(given: object, options: ReadOptions) -> tuple[str, Rates]:
    """With a name for their source."""
    if isinstance(given, pd.DataFrame | pd.Series):
        table = frames.as_dataset(given, "rates", "levels", options.date_order).values
        return "your table", rates_of("your table", table)
    location = disk.require_location(given, "rates")
    if not os.path.exists(location):
        raise InputError(
            f"The rates must be ecb, yahoo or a file, and there is no file {location}."
        )
    file = disk.read_file(location)
    name = name_of_file(file[0])
    return name, read_rates(name, file, options)


def with_currencies(
    dataset: Dataset, choices: Choices, currencies: object, rates: object
) -> tuple[dict[str, Any], Rates | None]:
    """The choices, with those of the two keywords that were given; and the caller's rates."""
    choices = dict(choices)
    given_rates = None
    if currencies is not None:
        choices["currencies"] = _by_series(currencies, list(dataset.values.columns))
    if _is_provider(rates):
        choices.update(rates=rates, rates_table="")
    elif rates is not None:
        name, given_rates = _read_rates(rates, part(choices, ReadOptions))
        choices.update(rates=name, rates_table=to_setting(given_rates))
    source = part(choices, Source)
    assigned(dataset, source.currencies, source.futures)  # Refuses unknown codes and series now.
    return choices, given_rates


def files_among(currencies: object, rates: object) -> list[disk.Location]:
    given = [
        None if disk.is_inline(currencies) else currencies,
        None if _is_provider(rates) else rates,
    ]
    return [path for path in given if isinstance(path, str | os.PathLike)]
