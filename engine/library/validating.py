"""The scorecard for forecasts in a table or a file."""

import pandas as pd

from engine.data import frames
from engine.data.files import File, read_files
from engine.data.reading.notes import ReadOptions
from engine.data.reading.series import read_columns
from engine.library import disk
from engine.study import validate as question
from engine.study.validate import ValidateSettings, Validation


def validate_file(
    file: File, settings: ValidateSettings, date_order: str | None = None
) -> Validation:
    table = read_files([file], ReadOptions(kind="levels", date_order=date_order), read_columns)
    return question.validate(table, settings)


def validate(
    frame: pd.DataFrame | disk.Location,
    *,
    level: float | None = None,
    date_order: str | None = None,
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
    """
    settings = ValidateSettings(level)
    if not isinstance(frame, pd.DataFrame):
        file = disk.read_file(disk.require_location(frame, "frame"))
        return validate_file(file, settings, date_order)
    dated = [name for name in frame.columns if str(name).lower() == "date"]
    numbers = frame.set_index(dated[0]) if dated else frame
    return question.validate(frames.as_dataset(numbers, "frame", "levels", date_order), settings)
