"""The user's word on each series' currency, and on which series are futures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from engine.core.errors import InputError, require_known
from engine.data.currencies import codes
from engine.data.dataset import Dataset


def _checked(name: str, text: str) -> str:
    if (code := codes.known_code(text)) is None:
        raise InputError(
            f"The currency of {name}, '{text[:40]}', is not a currency's code. Give one such as "
            f"USD, GBp for pence, or {codes.NO_CURRENCY} for a series that is not to be converted."
        )
    return code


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
