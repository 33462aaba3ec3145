"""Several models as one: each quantile is the mean of theirs, and so are VaR and ES."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.models.specification import Model
from engine.risk.backtest.record import Backtest
from engine.risk.forecast import baselines
from engine.risk.forecast.calibration import grades_among
from engine.risk.forecast.forecasters import Forecaster


def members(model: Model, size: int) -> list[Forecaster]:
    """The model as it is fitted, then those that it is combined with."""
    forecasters = baselines.forecasters(("model", *model.combine), model, size)
    if model.combine and len(forecasters) == 1:
        raise InputError(
            f"{forecasters[0].label} cannot be combined with itself. Choose another model."
        )
    return forecasters


def _mean(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    shared = [name for name in tables[0] if all(name in table for table in tables)]
    return sum(table[shared] for table in tables) / len(tables)


def combined(records: Sequence[Backtest], label: str) -> Backtest:
    """Of forecasts for the same portfolio."""
    first = records[0]
    if len(records) == 1:
        return first
    earned = first.forecasts["return"]
    forecasts = _mean([record.forecasts for record in records]).assign(**{"return": earned})
    quantiles = np.mean([np.asarray(record._quantiles) for record in records], axis=0)
    details = _mean([record.details for record in records])
    details = details.drop(columns="log_score", errors="ignore")
    details["grade"] = grades_among(quantiles, earned.to_numpy())
    return replace(first, label=label, forecasts=forecasts, details=details, _quantiles=quantiles)
