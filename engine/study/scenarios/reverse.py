"""From a loss back to the moves that typically bring it about."""

from dataclasses import asdict, dataclass
from itertools import islice, takewhile
from typing import Any

import numpy as np
import pandas as pd
import scipy

from engine.core.errors import SettingError
from engine.numerics.compiling import Array
from engine.risk.book.book import Book
from engine.risk.scenarios.frequency import count_interval
from engine.risk.scenarios.nearest import moved_onto
from engine.risk.scenarios.windows import lowest_apart
from engine.study import fits, forecasts
from engine.study.context import Context
from engine.study.model import fit_warnings
from engine.study.moves import simple_moves
from engine.study.result import Basis
from engine.study.scenarios import warnings as scenario_warnings
from engine.study.scenarios.archive import Archive, archive_of, archive_warnings
from engine.study.scenarios.extremes import Extremes, extremes
from engine.study.scenarios.outcome import Outcome, benchmark_gain

_SIMILAR = 5
# With fewer simulated losses this large, only the least wait is given.
_FEWEST_HITS = 10
_FURTHEST_STRETCH = 64.0


@dataclass(frozen=True)
class Wait:
    """In the data's periods, if each horizon began as the next one does."""

    expected: float | None
    """None where too few simulated paths lose this much."""
    shortest: float
    longest: float
    """With `shortest`, the simulation's 95% interval."""
    hits: int
    simulated: int


@dataclass(frozen=True)
class Seen:
    """Of today's holdings, on the dates on which all have a history."""

    count: int
    """Of windows that lost this much, none overlapping another."""
    periods: float
    worst: float
    """The lowest gain of any window."""


@dataclass(frozen=True, eq=False, repr=False)
class Reverse(Outcome):
    """
    Attributes
    ----------
    loss : float
        In percent of the value, over `horizon` periods.
    probability : float or None
        Of losing at least that in the coming horizon; None if it is too small to simulate.
    wait
        The `expected`, `shortest` and `longest` wait for it in today's conditions, in periods.
    seen
        Its `count` in the `periods` of history, and the `worst` gain in them.
    similar : DataFrame
        The real windows most like it: `start`, `end` and `return`.
    """

    loss: float
    horizon: int
    wait: Wait
    seen: Seen
    similar: pd.DataFrame

    scenario = "reverse"

    @property
    def probability(self) -> float | None:
        return self.wait.expected and self.horizon / self.wait.expected

    def _facts(self) -> dict[str, Any]:
        facts = {name: getattr(self, name) for name in ("loss", "horizon", "probability")}
        similar = self.similar.to_dict("records")
        history = {"wait": asdict(self.wait), "seen": asdict(self.seen), "similar": similar}
        return super()._facts() | facts | history


def _wait(usual: Array, far: Array, simulated: int, loss: float, horizon: int) -> Wait:
    """`far` are the worst of `simulated` further outcomes; they count if they hold every such loss."""
    hits = int((usual <= -loss).sum())
    count = len(usual)
    if len(far) and far.max() > -loss:
        hits += int((far <= -loss).sum())
        count += simulated
    lowest, highest = count_interval(hits, count)
    expected = horizon * count / hits if hits >= _FEWEST_HITS else None
    return Wait(expected, horizon / highest, horizon / lowest if lowest else np.inf, hits, count)


def _typical(book: Book, totals: Array, outcomes: Array, loss: float) -> Array:
    """The mean log moves given the loss, stretched so that they make exactly that loss."""
    shape = moved_onto(totals, outcomes[:, None], np.array([-loss])).mean(axis=0)

    def shortfall(stretch: float) -> float:
        return float(book.profit(stretch * shape)) + loss

    stretches = np.geomspace(1 / _FURTHEST_STRETCH, _FURTHEST_STRETCH, 49)
    enough = next((stretch for stretch in stretches if shortfall(stretch) <= 0), None)
    if enough is None:
        raise SettingError(
            f"No moves of the kind that the model expects make this portfolio lose {loss:g}"
            f"{'%' if book.unit == '%' else ' points'}. Choose another loss.",
            "reverse",
        )
    typical: Array = scipy.optimize.brentq(shortfall, 0, enough, xtol=1e-14) * shape
    return typical


def _history(
    archive: Archive, book: Book, typical: Array, loss: float, horizon: int
) -> tuple[Seen, pd.DataFrame]:
    """A window is like the scenario if both its positions' gains and their sum are."""
    length = archive.length_of(horizon)
    positions = archive.position_gains(book, length, most_inferred=0.0)
    gains = positions.sum(axis=1)
    losing = takewhile(lambda span: gains[span.first] <= -loss, lowest_apart(gains, length))
    windows = np.isfinite(gains).sum()
    periods = (windows + length - 1) / archive.rows_a_period if windows else 0.0
    seen = Seen(len(list(losing)), float(periods), float(np.nanmin(gains, initial=np.inf)))
    gaps = positions - book.profits(typical)
    distances = (gaps**2).sum(axis=1) + gaps.sum(axis=1) ** 2
    rows = [
        [archive.closes[window.first], archive.closes[window.last], gains[window.first]]
        for window in islice(lowest_apart(distances, length), _SIMILAR)
    ]
    return seen, pd.DataFrame(rows, columns=["start", "end", "return"])


def reverse(context: Context, book: Book, loss: float, horizon: int) -> Reverse:
    panel = context.panel

    def compute(far: Extremes) -> tuple[Array, Wait]:
        usual = forecasts.scenarios(context, horizon)
        outcomes = book.profit(usual)
        worst = book.profit(far.totals)
        totals = np.vstack([usual, far.totals])
        typical = _typical(book, totals, np.r_[outcomes, worst], loss)
        return typical, _wait(outcomes, worst, far.simulated, loss, horizon)

    far = extremes(context, horizon, book.portfolio, lambda totals: -book.profit(totals))
    key = "reverse", fits.identity(context), book.portfolio, loss, horizon
    typical, wait = context.kept(key, lambda: compute(far))
    archive = archive_of(context)
    seen, similar = _history(archive, book, typical, loss, horizon)
    warnings = archive_warnings(context)
    if wait.expected is None:
        warnings.append(scenario_warnings.LossBeyondTheDraws(wait.hits, wait.simulated))
    basis = Basis.of(context, [*warnings, *fit_warnings.of_fit(context, panel.names)])
    moves = pd.Series(simple_moves(panel, typical), panel.names)
    gains = book.profits(typical)
    return Reverse(
        basis,
        book,
        moves,
        gains,
        loss,
        horizon,
        wait,
        seen,
        similar,
        benchmark_gain=benchmark_gain(book, typical),
    )
