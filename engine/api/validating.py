"""The scorecard for forecasts in a table or a file."""

from collections.abc import Sequence
from typing import Any, cast

import pandas as pd

from engine.api import disk
from engine.data.dataset import Dataset
from engine.data.reading import frames
from engine.data.reading.files import File, read_files
from engine.data.reading.notes import ReadOptions
from engine.data.reading.series import read_columns
from engine.study.backtest import validate as question
from engine.study.backtest.validate import ValidateSettings, Validation


def read_forecasts(file: File, date_order: str | None = None) -> Dataset:
    return read_files([file], ReadOptions(kind="levels", date_order=date_order), read_columns)


def validate(
    frame: pd.DataFrame | disk.Location,
    *,
    level: float | None = None,
    date_order: str | None = None,
    outcome: str | None = None,
    positive: str | None = None,
    forecasts: Sequence[str] | None = None,
) -> Validation:
    """Test your own VaR and ES forecasts against what happened, as a backtest tests the model's.

    Parameters
    ----------
    frame : DataFrame or path
        Columns `return` (or `P&L`), `var_0.99` (or `VaR 99%`) and optionally `es_0.99`, for any
        levels, all in one unit. Each forecast stands in the row of the period that it is for.
    level : float
        Of a VaR or ES whose column names none.
    date_order : str
        "dmy" or "mdy", for dates that could be either.
    outcome : str
        The column of returns or P&L, where there are several.
    positive : str
        "gain" or "loss", where that column's heading does not say.
    forecasts : list of str
        The columns of VaR and ES to test; by default all. Several models are compared.
    """
    settings = ValidateSettings(level, outcome, positive, cast(Any, forecasts or ()))
    if not isinstance(frame, pd.DataFrame):
        file = disk.read_file(disk.require_location(frame, "frame"))
        return question.validate(read_forecasts(file, date_order), settings)
    dated = [name for name in frame.columns if str(name).lower() == "date"]
    numbers = frame.set_index(dated[0]) if dated else frame
    return question.validate(frames.as_dataset(numbers, "frame", "levels", date_order), settings)
