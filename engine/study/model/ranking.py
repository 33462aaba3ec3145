"""Which model the likelihood prefers."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.core.errors import InputError, listing
from engine.core.settings import Choices, Settings, setting
from engine.core.warnings import StudyWarning, warning
from engine.dependence.selection.ranking import eight_models, evidence, is_parametric, ranked
from engine.models.copulas import dynamics_for, families_for
from engine.models.specification import Model
from engine.numerics.criteria import CRITERIA
from engine.study import fits, menus
from engine.study.context import Context
from engine.study.model import fit_warnings, history_warnings
from engine.study.result import Basis, StudyResult

_USUAL = (
    "gaussian/static",
    "t/static",
    "clayton/static",
    "survival-gumbel/static",
    "frank/static",
    "gaussian/dcc",
    "t/dcc",
    "t/deco",
    "bb1/static",
    "sjc/static",
    "t/gas",
    "bb1/gas",
)
# These often win, and take too long for more series.
_SKEWED = ("factor/static", "skew-t/static", "skew-t/dcc")
_MOST_FOR_SKEWED = 48


def _candidates(context: Context) -> dict[str, Model]:
    """Every copula model for these series, on the model's margins, as 'family/dynamics'."""
    size = len(context.panel.names)
    models = {
        f"{family}/{dynamics}": context.model.with_copula(family, dynamics)
        for family in families_for(size)
        for dynamics in dynamics_for(family, size)
    }
    return {key: model for key, model in models.items() if model.motion.draws_scenarios}


def _menu(context: Context, values: Choices) -> dict[str, str]:
    return {key: model.copula_label for key, model in _candidates(context).items()}


def _usual(context: Context, values: Choices) -> tuple[str, ...]:
    skewed = _SKEWED if len(context.panel.names) <= _MOST_FOR_SKEWED else ()
    return tuple(
        dict.fromkeys([*_USUAL, *skewed, f"{context.model.copula}/{context.model.dynamics}"])
    )


@dataclass(frozen=True)
class RankingSettings(Settings, section="pages"):
    candidates: tuple[str, ...] = setting(
        None,
        "Candidates",
        "Copulas on the model's margins, as COPULA/DYNAMICS; by default those that tend to win.",
        menu=_menu,
        usual=_usual,
        folded=True,
    )
    rank_by: str = setting(
        "BIC",
        "Rank by",
        "The criterion that orders the models.",
        keyword="by",
        choices=menus.named([*CRITERIA.values(), "Log-likelihood"]),
    )
    eight_models: bool = setting(
        False,
        "Add eight standard models",
        "DCC with a Gaussian or t copula, and with multivariate normal or t innovations, each on GARCH "
        "and GJR margins with the best ARMA order. Takes some seconds.",
    )


@warning
class RankedWithoutConverging(StudyWarning):
    labels: tuple[str, ...]

    topic = "the copula's fit"

    @property
    def sentence(self) -> str:
        return f"Not converged, and so perhaps ranked too low: {listing(self.labels)}."


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(StudyResult):
    """
    Attributes
    ----------
    table : DataFrame
        By model, best first: log-likelihood, parameters and information criteria.
    best : str
    models : dict of Model
        By the same labels.
    behind : Series
        Each model's distance from the best, in points of the criterion `by`.
    dissenting : list of str
        The criteria that prefer another model.
    """

    table: pd.DataFrame
    by: str
    models: dict[str, Model]

    _headline = ("best", "by")

    @property
    def best(self) -> str:
        return str(self.table.index[0])

    @property
    def behind(self) -> pd.Series:
        return (self.table[self.by] - self.table[self.by].iloc[0]).abs()

    @property
    def dissenting(self) -> list[str]:
        return [label for label in CRITERIA.values() if self.table[label].idxmin() != self.best]

    def _facts(self) -> dict[str, Any]:
        return {"by": self.by, "best": self.best, "models": self.table}


def _evidence(context: Context) -> dict[str, float]:
    return context.cached("criteria", fits.identity(context), lambda _: evidence(fits.fit(context)))


def ranking(context: Context, settings: RankingSettings) -> Ranking:
    """Rank copula models by an information criterion."""
    context.require_dependence()
    menu = _candidates(context)
    models = {menu[key].copula_label: menu[key] for key in settings.candidates}
    if settings.eight_models:
        standard = eight_models("auto", context.model.criterion).items()
        # One that is fitted as a candidate already is would be ranked against itself.
        known = [fits.fit(context.using(model)).loglik for model in models.values()]
        models |= {
            label: model
            for label, model in standard
            if fits.fit(context.using(model)).loglik not in known
        }
    if not models:
        raise InputError("Choose at least one of the candidates to rank.")
    shared = context.on(context.panel.shared_dates())
    rivals = {label: shared.using(model) for label, model in models.items()}
    scales = {
        is_parametric(fits.fit(rival)) or tuple(rival.model.margins_for(context.panel.names))
        for rival in rivals.values()
    }
    if len(scales) > 1:
        raise InputError(
            "Margins that are taken from the residuals have no true likelihood, so they cannot be "
            "ranked against parametric ones. Choose parametric innovations, or compare copulas alone."
        )
    table = ranked({label: _evidence(rival) for label, rival in rivals.items()}, settings.rank_by)
    failed = tuple(label for label in table.index if not fits.fit(rivals[label]).copula.converged)
    subject = "The models are fitted to, and ranked on,"
    warnings = [
        *fit_warnings.of_margins(context),
        *history_warnings.on_shared_dates(context.panel, context.panel.names, subject),
        *([RankedWithoutConverging(failed)] if failed else []),
    ]
    return Ranking(Basis.of(context, warnings), table, settings.rank_by, models)
