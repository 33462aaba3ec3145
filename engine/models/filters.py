"""From returns to the scores that a copula describes, and back: the lead-lag, then the margins."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.models.margins.lead_lag import LeadLag, fit_lead_lag, less_carried
from engine.models.margins.margin import Margin, MarginPath
from engine.models.margins.together import filter_each
from engine.models.specification import Model
from engine.numerics.compiling import Array, dense
from engine.runtime.parallel import single_threaded_blas
from engine.runtime.work import checkpoint


def choose_lead_lag(values: Array, model: Model) -> LeadLag | None:
    """None where no mean follows another series."""
    if model.lead_lag == "none":
        return None
    with single_threaded_blas():
        lead_lag = fit_lead_lag(np.ascontiguousarray(values))
    return lead_lag if lead_lag.terms else None


def less_lead_lag(values: Array, lead_lag: LeadLag | None, leaders: Array | None = None) -> Array:
    """What the margins describe. `leaders` are the returns that the means follow, if not `values`."""
    if not lead_lag:
        return values
    return less_carried(values, lead_lag.carried(values if leaders is None else leaders))


def scores_of(paths: Sequence[MarginPath]) -> Array:
    return dense(np.array([path.scores for path in paths]).T)


def _shifted(paths: Sequence[MarginPath], carried: Array) -> list[MarginPath]:
    return [
        replace(path, means=path.means + shift)
        for path, shift in zip(paths, carried.T, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Filters:
    """Each series' margin, and what their means follow. Returns are [day, series]."""

    margins: Sequence[Margin]
    lead_lag: LeadLag | None = None

    @classmethod
    def fit(
        cls,
        values: Array,
        lead_lag: LeadLag | None,
        estimate: Callable[[Array], Sequence[Margin]],
        leaders: Array | None = None,
    ) -> "Filters":
        """`estimate` may start warm, or look in a cache."""
        return cls(estimate(less_lead_lag(values, lead_lag, leaders)), lead_lag)

    @property
    def converged(self) -> bool:
        return all(margin.converged for margin in self.margins)

    def of_series(self, columns: Sequence[int]) -> "Filters":
        lead_lag = self.lead_lag and self.lead_lag.of_followers(columns)
        return Filters([self.margins[column] for column in columns], lead_lag)

    def paths(self, values: Array, leaders: Array | None = None) -> list[MarginPath]:
        if not self.lead_lag:
            return filter_each(self.margins, dense(values.T))
        carried = self.lead_lag.carried(values if leaders is None else leaders)
        return _shifted(filter_each(self.margins, dense(less_carried(values, carried).T)), carried)

    def scores(self, values: Array) -> Array:
        return scores_of(self.paths(values))

    def continued(self, paths: Sequence[MarginPath], leaders: Array, scores: Array) -> Array:
        """Overwrites simulated scores, [period, draw, series], with the returns that follow `paths`."""
        if self.lead_lag:
            carried = self.lead_lag.carried(leaders)
            paths = _shifted(paths, -carried)
        for column, (margin, path) in enumerate(zip(self.margins, paths, strict=True)):
            checkpoint()
            scores[..., column] = margin.continue_path(path, dense(scores[..., column]))
        if self.lead_lag:
            scores[0] += carried[-1]
            for period in range(1, len(scores)):
                scores[period] += self.lead_lag.after(scores[period - 1])
        return scores

    def totals(self, past: Array, scores: Array) -> Array:
        """Log returns as [series, draw] over the periods after `past`, from their simulated scores."""
        summed: Array = self.continued(self.paths(past), past, scores).sum(axis=0).T
        return summed
