"""The user's word on each series' currency, and on which series are futures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from engine.core.errors import InputError, listing, require_known
from engine.data.currencies import codes
from engine.data.dataset import Dataset
from engine.data.reading.files import read_pairs

_HEADINGS = ("currency", "ccy")


def _checked(name: str, text: str) -> str:
    code = codes.code_in(text)
    if code is None or not (code == codes.NO_CURRENCY or codes.is_currency(codes.major(code))):
        raise InputError(
            f"The currency of {name}, '{text[:40]}', is not a currency's code. Give one such as "
            f"USD, GBp for pence, or {codes.NO_CURRENCY} for a series that is not to be converted."
        )
    return code


def read_currencies(name: str, content: bytes, series: Sequence[str]) -> dict[str, str]:
    """From rows of `series,currency`, with or without headings."""
    cells = read_pairs(name, content).cells
    titles = [cell.lower() for cell in cells[0]]
    first = max(range(len(titles)), key=lambda k: len(set(cells[:, k]) & set(series)))
    second = next((k for k, title in enumerate(titles) if title in _HEADINGS), first + 1)
    currencies: dict[str, str] = {}
    for row in cells:
        if second < len(row) and row[first] in series and row[second]:
            code = _checked(row[first], row[second])
            if currencies.setdefault(row[first], code) != code:
                raise InputError(f"{name} gives {row[first]} two currencies. Keep one.")
    if not currencies:
        raise InputError(
            f"{name} gives no currency to any of {listing(series)}. It needs two columns: "
            "series and currency."
        )
    return currencies


def assigned(dataset: Dataset, currencies: Mapping[str, str], futures: Sequence[str]) -> Dataset:
    """On top of what the source said."""
    if not currencies and not futures:
        return dataset
    require_known(futures, list(dataset.values.columns))
    given = {name: _checked(name, text) for name, text in currencies.items()}
    return replace(
        dataset,
        currencies=dataset.currencies | given,
        futures=tuple(dict.fromkeys([*dataset.futures, *futures])),
    )
