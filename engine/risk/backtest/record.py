"""One model's forecasts through history, beside what happened."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from engine.numerics.compiling import Mask


@dataclass(frozen=True, eq=False)
class Backtest:
    label: str
    levels: tuple[float, ...]
    forecasts: pd.DataFrame
    """`return`, then `var_0.99`, `es_0.99` and so on; each row is the forecast made for its date."""
    refits: int
    failed_refits: int
    """Refits that failed or did not converge, after which the last good parameters carried on."""
    details: pd.DataFrame
    """What the further tests and rankings need, by date."""
    weights: pd.DataFrame
    """At each refit."""

    def var(self, level: float) -> pd.Series:
        return self.forecasts[f"var_{level:g}"]

    def es(self, level: float) -> pd.Series:
        return self.forecasts[f"es_{level:g}"]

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
    )
