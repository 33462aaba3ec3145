"""What every question starts from: one panel under one model, and where its work is done."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import Any, TypeVar, cast

import pandas as pd

from engine.core.limits import MIN_OBSERVATIONS
from engine.core.warnings import StudyWarning, warning
from engine.data.panel import Panel
from engine.data.quality import all_warnings
from engine.models.copulas import dynamics_for
from engine.models.specification import Model
from engine.runtime.cache.store import Store
from engine.runtime.parallel import Progress
from engine.study.data.lining_up import Needs, for_book

Value = TypeVar("Value")
Monitor = Callable[[str], AbstractContextManager[Progress | None]]
"""Entered with the name of each computation that the cache could not spare."""

SEQUENTIAL = "sequential"
_NO_MARGINS: dict[str, Any] = {
    "mean": "zero",
    "volatility": "constant",
    "innovations": "normal",
    "overrides": {},
    "lead_lag": "none",
}


@warning
class NotSynchronised(StudyWarning):
    sentence = "Portfolio figures use the returns as they were recorded, not synchronised."


def label_of(model: Model) -> str:
    """Among copulas on the same margins."""
    return model.family.label if model.motion.draws_scenarios else model.motion.label


def _detached(result: Value) -> Value:
    """A table of its own, so that a caller's edit cannot reach the cache."""
    return cast(Any, result).copy(deep=False) if isinstance(result, pd.DataFrame) else result


@contextmanager
def unmonitored(task: str) -> Iterator[None]:
    yield None


@dataclass(frozen=True, eq=False)
class Context:
    panel: Panel
    model: Model
    store: Store
    executor: Executor | None = None
    seed: int = 0
    monitor: Monitor = unmonitored
    cluster: Executor | None = None
    origins: dict[str, bool] = field(default_factory=dict)
    """For each kind of result asked for so far, whether all of it came from the cache."""
    warnings: tuple[StudyWarning, ...] = ()
    """Of choices that were set aside, for the result to carry."""
    unit: str = ""
    """Of a portfolio's gains, in a question about one."""
    wider: Panel | None = None
    """Where the panel holds some of a study's series, all of them: its means still follow those."""

    _worked_out: dict[object, Any] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        if self.panel.are_grades:
            object.__setattr__(self, "model", replace(self.model, **_NO_MARGINS))

    @property
    def data_warnings(self) -> list[StudyWarning]:
        return [*all_warnings(self.panel)]

    @property
    def for_long_work(self) -> Executor | None:
        """Short work stays here: sending it to a cluster would take longer than doing it."""
        return self.cluster or self.executor

    def cached(self, task: str, key: object, compute: Callable[[Progress | None], Value]) -> Value:
        """`key` holds all that the result depends on, beside the returns."""

        def monitored() -> Value:
            with self.monitor(task) as progress:
                return compute(progress)

        result, was_stored = self.store.fetch((task, self.panel.fingerprint, key), monitored)
        self.origins[task] = was_stored and self.origins.get(task, True)
        return _detached(result)

    def kept(self, key: object, compute: Callable[[], Value]) -> Value:
        """As `cached`, for a step too small to report that every click would repeat."""
        return _detached(self.store.fetch((self.panel.fingerprint, key), compute)[0])

    def using(self, model: Model | None = None, series: Sequence[str] | None = None) -> "Context":
        """Another model or fewer series, on the same dates as far as those series reach."""
        panel = self.panel
        model = model or self.model
        wider = self.wider
        if series is not None:
            wider = wider or panel
            panel = replace(panel, returns=panel.returns.iloc[:, panel.columns_of(list(series))])
            model = replace(
                model, overrides={k: margin for k, margin in model.overrides.items() if k in series}
            )
        unchanged = panel is self.panel and model == self.model
        if unchanged:
            return self
        context = replace(self, panel=panel, model=model, wider=wider)
        return context.on(panel.returns.dropna(how="all").index) if panel.ragged else context

    def on(self, dates: pd.Index) -> "Context":
        """With a stretch of its dates."""
        if len(dates) == len(self.panel.returns):
            return self
        wider = self.wider and self.wider.on(dates)
        if wider:
            returns = wider.returns.dropna(axis=1, thresh=min(MIN_OBSERVATIONS, len(dates)))
            wider = replace(wider, returns=returns)
        return replace(self, panel=self.panel.on(dates), wider=wider)

    def for_book(self, needs: Needs) -> "Context":
        """A book's dates come from the series that it holds."""
        panel = for_book(self.panel, needs)
        if panel is self.panel:
            return self
        overrides = {k: margin for k, margin in self.model.overrides.items() if k in panel.names}
        return replace(self, panel=panel, model=replace(self.model, overrides=overrides))

    def with_warnings(self, warnings: Sequence[StudyWarning], unit: str) -> "Context":
        """It shares what this one has worked out, such as the fit."""
        informed = replace(self, warnings=(*self.warnings, *warnings), unit=unit)
        informed._worked_out.update(self._worked_out)
        return informed

    @property
    def as_recorded(self) -> "Context":
        """For a portfolio, which gains and loses what the markets recorded."""
        if not self.panel.synchronised:
            return self
        return replace(
            self, panel=self.panel.as_recorded, warnings=(*self.warnings, NotSynchronised())
        )

    def require_dependence(self) -> None:
        self.panel.require_dependence()

    def with_copula(self, family: str, dynamics: str = "static") -> "Context":
        return self.using(self.model.with_copula(family, dynamics))

    def with_family(self, family: str) -> "Context":
        """With this model's dynamics, where the family has them."""
        kept = self.model.dynamics in dynamics_for(family) and self.model.motion.draws_scenarios
        return self.with_copula(family, self.model.dynamics if kept else "static")

    def rivals(self, families: Sequence[str]) -> dict[str, "Context"]:
        """By label: each family on these margins, and this model among them."""
        self.require_dependence()
        others = (
            self.with_copula("t", SEQUENTIAL) if name == SEQUENTIAL else self.with_family(name)
            for name in families
        )
        return {label_of(rival.model): rival for rival in (*others, self)}


def once_for_context(function: Callable[[Context], Value]) -> Callable[[Context], Value]:
    """For what is built from cached parts, and is asked for many times in one answer."""

    @wraps(function)
    def remembered(context: Context) -> Value:
        if function not in context._worked_out:
            context._worked_out[function] = function(context)
        return cast(Value, context._worked_out[function])

    return remembered
