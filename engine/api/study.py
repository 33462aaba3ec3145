"""The study that Python users ask their questions of."""

from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from dataclasses import replace

import pandas as pd

from engine.api.asking import Asker
from engine.api.disk import Location
from engine.api.loading import of_table, with_groups
from engine.api.methods import Methods
from engine.core.errors import InputError
from engine.core.settings import declared, part
from engine.core.warnings import StudyWarning
from engine.data.panel import Selection
from engine.data.reading import frames
from engine.models import arguments
from engine.models.specification import Model, Simulation
from engine.runtime.cache.store import Store, shared_store
from engine.runtime.cluster import checked_cluster
from engine.runtime.parallel import Progress, Threads
from engine.study.context import Context
from engine.study.data.data import Data


def _data_of(returns: pd.DataFrame, warnings: tuple[StudyWarning, ...]) -> Data:
    dataset = frames.as_dataset(returns, "data", "percent-log-returns")
    choices, files = of_table(dataset, {})
    return Data(replace(dataset, warnings=warnings), Selection(), choices, tuple(files))


class Study(Methods):
    """Data under a model. Each method answers one question, with a command's flags as keywords.

    Every result has labelled pandas attributes, `warnings`, `to_dict()`, `figures()` and `tables()`.
    It prints as the command does, and shows itself in a notebook.

    Parameters
    ----------
    data : result of `load`, or DataFrame
        A DataFrame holds percent log returns without gaps, a column for each series.
    model : Model
        By default that of a saved analysis, and else `Model()`.
    groups : dict, Series or path
        Each series' group.
    seed : int
        Of every simulation; by default that of a saved analysis, and else 0.
    cache : bool
        Whether results are kept on disk, and shared with the dashboard and the commands.
    executor : concurrent.futures.Executor
        By default a thread for each core.
    scheduler : str
        The address of a Dask scheduler, for backtests, bootstraps and margin searches.
    progress : callable
        Called during long work with the tasks done and the tasks in all.
    """

    def __init__(
        self,
        data: Data | pd.DataFrame | pd.Series,
        model: Model | None = None,
        *,
        groups: Mapping[str, str] | pd.Series | Location | None = None,
        seed: int | None = None,
        cache: bool = True,
        executor: Executor | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        if isinstance(data, pd.DataFrame | pd.Series):
            data = _data_of(*arguments.percent_returns(data, "data"))
        elif not isinstance(data, Data):
            raise InputError(
                "The argument data must be what load() gives, or a DataFrame of percent log returns, "
                f"not {type(data).__name__}."
            )
        arguments.require_runtime(executor, progress)
        if groups is not None:
            dataset, by_series = with_groups(data.dataset, groups)
            data = replace(data, dataset=dataset, choices={**data.choices, "groups": by_series})
        if model is None:
            model = part(data.choices, Model)
        else:
            model = arguments.model_or_default(model)
            model = replace(
                model, overrides={str(name): choice for name, choice in model.overrides.items()}
            )
            others = {
                name: choice for name, choice in data.choices.items() if name not in declared(Model)
            }
            data = replace(data, choices=others)
        context = Context(
            data.panel,
            model,
            shared_store() if cache else Store(None),
            executor or Threads(),
            part(data.choices if seed is None else {"seed": seed}, Simulation).seed,
            lambda task: nullcontext(progress),
            checked_cluster(scheduler),
        )
        super().__init__(Asker(data, context))

    @property
    def data(self) -> Data:
        return self._asker.data

    @property
    def returns(self) -> pd.DataFrame:
        """Percent log returns on one calendar, oldest first; for levels, their differences."""
        return self.data.returns

    @property
    def model(self) -> Model:
        return self._asker.context.model

    @property
    def warnings(self) -> list[StudyWarning]:
        """About the data. Every result carries them too."""
        return list(self._asker.context.data_warnings)

    def __repr__(self) -> str:
        count, size = self.returns.shape
        label = self.model.copula_label
        return f"<Study: {self.data.title}, {size} series, {count:,} returns, {label} copula>"
