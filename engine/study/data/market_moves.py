"""What each market did on one date, and how unusual that was."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.core.limits import MAX_HORIZON
from engine.core.settings import Settings, setting
from engine.risk.scenarios.windows import window_sums
from engine.study import fits
from engine.study.context import Context
from engine.study.dependence.kendall_tau import DateSettings
from engine.study.model import fit_warnings
from engine.study.moves import simple_moves
from engine.study.result import Basis, StudyResult
from engine.study.scenarios.archive import closes_of


@dataclass(frozen=True)
class SpanSettings(Settings):
    span: int = setting(
        1, "Periods", "How many periods to take, starting with the date's.", bounds=(1, MAX_HORIZON)
    )


@dataclass(frozen=True, eq=False, repr=False)
class MarketMoves(StudyResult):
    """
    Attributes
    ----------
    start, end
        The closes between which the moves run.
    moves : DataFrame
        By series, lowest first: its `move` as recorded, in simple percent or in points; that move in
        `sigmas`, the standard deviations expected at the start; and its `rank` among all such moves,
        1 for the lowest.
    """

    start: Any
    end: Any
    span: int
    moves: pd.DataFrame

    _headline = ("start", "end")

    def _facts(self) -> dict[str, Any]:
        return {"start": self.start, "end": self.end, "moves": self.moves}


def market_moves(context: Context, on: DateSettings, settings: SpanSettings) -> MarketMoves:
    """What each series did on one date."""
    context = context.as_recorded
    panel = context.panel
    first = on.row(context)
    span = min(settings.span, len(panel.returns) - first)
    totals = window_sums(panel.returns.to_numpy(), span)
    sigmas = np.array([path.sigmas[first] for path in fits.fit(context).paths]) * np.sqrt(span)
    columns = {
        "move": simple_moves(panel, totals[first]),
        "sigmas": totals[first] / sigmas,
        "rank": (totals < totals[first]).sum(axis=0) + 1,
    }
    moves = pd.DataFrame(columns, panel.names).dropna().sort_values("move", kind="stable")
    closes = closes_of(panel)
    basis = Basis.of(context, fit_warnings.of_margins(context, list(moves.index)))
    return MarketMoves(basis, closes[first], closes[first + span], span, moves)
