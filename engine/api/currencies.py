"""The currencies and exchange rates that a caller gives as files or tables."""

import os
from typing import Any

import pandas as pd

from engine.api import disk
from engine.core.errors import InputError
from engine.core.settings import Choices, declared, part
from engine.data.currencies.assigning import assigned
from engine.data.currencies.providers import PROVIDERS, name_of_file
from engine.data.currencies.rates import Rates
from engine.data.currencies.rates_file import rates_of, read_rates, to_setting
from engine.data.dataset import Dataset
from engine.data.reading import frames
from engine.data.reading.notes import ReadOptions
from engine.data.reading.side_files import read_currencies
from engine.study.data.data import Source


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
        setting = declared(Source)["currencies"]
        names = list(dataset.values.columns)
        choices["currencies"] = disk.by_series(setting, currencies, read_currencies, names)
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
