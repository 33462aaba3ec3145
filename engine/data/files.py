"""A plain CSV of dates and values."""

import io
from collections.abc import Sequence
from pathlib import PurePath

import pandas as pd

from engine.data.dataset import Dataset
from engine.data.kinds import detect_kind
from engine.errors import InputError


def read_files(files: Sequence[tuple[str, bytes]], kind: str | None = None) -> Dataset:
    tables = []
    for name, content in files:
        try:
            table = pd.read_csv(io.BytesIO(content), index_col=0).astype(float)
            table.index = pd.to_datetime(table.index, format="ISO8601")
        except ValueError as error:
            raise InputError(f"{name} is not a CSV of ISO dates and numbers: {error}") from None
        tables.append(table)
    values = pd.concat(tables, axis=1).sort_index()
    title = ", ".join(PurePath(name).stem for name, _ in files)
    return Dataset(values, kind or detect_kind(values, title)[0], title)
