"""One model's forecasts through history, beside what happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from engine.core.errors import InputError
from engine.numerics.compiling import Array, Mask


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """One model's forecasts through history. Returns, VaR and ES are simple returns in percent,
    and VaR and ES are positive for a loss."""

    label: str
    levels: tuple[float, ...]
    forecasts: pd.DataFrame
    """`return`, then `var_0.99`, `es_0.99` and so on; each row is the forecast made for its date. A
    calibrated model also has `uncalibrated_var_0.99` and so on."""
    refits: int
    failed_refits: int
    """Refits that failed or did not converge, after which the last good parameters carried on."""
    details: pd.DataFrame
    """What the further tests and rankings need, by date."""
    weights: pd.DataFrame
    """At each refit."""
    horizon: int = 1
    """The periods that each row spans, from its date on."""
    _quantiles: Array | None = None
    """Of each forecast, for combining and calibrating: see `distributions.GRID`."""
    members: pd.DataFrame | None = None
    """At each refit, whether each series had joined. The weight of one that had not is cash."""

    def __repr__(self) -> str:
        level = max(self.levels)
        return (
            f"<Backtest: {self.label}, {len(self.forecasts):,} forecasts, "
            f"{self.breaches(level).sum():,} breaches at {level:g}>"
        )

    @property
    def _medians(self) -> Array:
        assert self._quantiles is not None
        return self._quantiles[:, self._quantiles.shape[1] // 2]

    def _column(self, measure: str, level: float) -> pd.Series:
        name = f"{measure}_{level:g}" if isinstance(level, Real) else ""
        if name not in self.forecasts:
            raise InputError(f"The level {level!r} was not tested. Choose from {self.levels}.")
        return self.forecasts[name]

    def var(self, level: float) -> pd.Series:
        return self._column("var", level)

    def es(self, level: float) -> pd.Series:
        return self._column("es", level)

    def breaches(self, level: float) -> Mask:
        return (self.forecasts["return"] < -self.var(level)).to_numpy()


def joined(parts: Sequence[Backtest]) -> Backtest:
    return Backtest(
        parts[0].label,
        parts[0].levels,
        pd.concat([part.forecasts for part in parts]),
        sum(part.refits for part in parts),
        sum(part.failed_refits for part in parts),
        pd.concat([part.details for part in parts]),
        pd.concat([part.weights for part in parts]),
        parts[0].horizon,
        np.vstack([part._quantiles for part in parts if part._quantiles is not None]),
        pd.concat([part.members for part in parts]),
    )
