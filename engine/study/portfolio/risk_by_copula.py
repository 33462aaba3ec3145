"""How much the copula matters to a portfolio's risk."""

import math
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.core.settings import Settings, setting
from engine.models.copulas import FAMILIES
from engine.risk.book.book import Book
from engine.study import menus
from engine.study.context import Context
from engine.study.model import fit_warnings
from engine.study.model.misfits import misfits
from engine.study.portfolio.outlook import RiskSettings, latest, outlook
from engine.study.result import Basis, StudyResult


@dataclass(frozen=True)
class ComparedCopulas(Settings, section="pages"):
    compared: tuple[str, ...] = setting(
        menus.COMPARED_COPULAS,
        "Copulas",
        "The copulas to set beside the model's.",
        keyword="compare",
        menu=lambda context, values: menus.copulas(len(context.panel.names)),
    )


@dataclass(frozen=True, eq=False, repr=False)
class RiskByCopula(StudyResult):
    """
    Attributes
    ----------
    copulas : DataFrame
        By copula: its `dynamics`, `var` and `es` in percent, and the simulation's `es_error`.
    contenders : Series
        The ES under each copula but independence, which is only a yardstick, and those left out.
    left_out : dict of str
        The copulas that cannot hold the data, each with the reason.
    within_noise : bool
        Whether those differ by no more than the simulation's error.
    """

    level: float
    copulas: pd.DataFrame
    left_out: dict[str, str]
    book: Book

    _headline = ("level", "within_noise")

    @property
    def contenders(self) -> pd.Series:
        aside = [FAMILIES["independence"].label, *self.left_out]
        return self.copulas["es"].drop(aside, errors="ignore")

    @property
    def within_noise(self) -> bool:
        es = self.contenders
        error = self.copulas["es_error"].loc[es.index].mean()
        return bool(es.max() - es.min() < 3 * math.sqrt(2) * error)

    @property
    def series_used(self) -> list[str]:
        return self.book.series_held

    def _facts(self) -> dict[str, Any]:
        return {"level": self.level, "copulas": self.copulas, "left_out": self.left_out}


def risk_by_copula(
    context: Context, book: Book, measure: RiskSettings, settings: ComparedCopulas
) -> RiskByCopula:
    """The portfolio's VaR and ES under other copulas, on the same margins."""
    rivals = context.using(context.model.as_fitted).rivals(settings.compared)
    rows = {}
    for label, rival in rivals.items():
        today = outlook(rival, book, measure)
        rows[label] = [rival.model.motion.label, today.var, today.es, today.standard_errors[1]]
    table = pd.DataFrame.from_dict(rows, "index", columns=["dynamics", "var", "es", "es_error"])
    fitted = {label: latest(rival, measure) for label, rival in rivals.items()}
    warnings = fit_warnings.of_rivals(latest(context, measure), fitted, book.series_held)
    basis = Basis.of(context, warnings)
    return RiskByCopula(basis, measure.level, table.rename_axis("Copula"), misfits(fitted), book)
