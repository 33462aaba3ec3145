"""Name the copula: a simulated sample for each student, and the marking of their answer."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.core.settings import Settings, setting
from engine.dependence import tails
from engine.models.copulas import FAMILIES
from engine.models.fitting import generator
from engine.numerics.compiling import Array
from engine.numerics.criteria import criterion
from engine.numerics.ranks import rank_grades, rank_scores
from engine.study.classroom.playground import SCALES, pair_copula
from engine.study.result import Result

CHOICES = {name: FAMILIES[name].label for name in ("gaussian", "t", "clayton", "gumbel", "frank")}
_SIZE = 2000
_NU = 3.0


@dataclass(frozen=True)
class ExerciseSettings(Settings, section="classroom"):
    exercise_number: int = setting(
        1, "Sample", "Each number has a sample of its own.", keyword="number", bounds=(1, 10**9)
    )
    exercise_answer: str | None = setting(
        None,
        "Your answer",
        "The copula that you take it for.",
        keyword="answer",
        choices=CHOICES,
        unset="Not yet",
    )


@dataclass(frozen=True, eq=False, repr=False)
class Exercise(Result):
    """
    Attributes
    ----------
    sample : DataFrame
        Simulated returns of two series.
    truth, answer : str or None
        The copula that they came from, and the one that was named. None until one has been.
    behind : Series
        With an answer: each copula's distance from the best fit, in points of BIC.
    """

    number: int
    sample: pd.DataFrame
    answer: str | None
    truth: str | None
    behind: pd.Series

    _headline = ("number", "is_right")

    @property
    def is_right(self) -> bool | None:
        return None if self.answer is None else self.answer == self.truth

    @property
    def scores(self) -> Array:
        return rank_scores(self.sample.to_numpy())

    @property
    def grades(self) -> Array:
        return rank_grades(self.sample.to_numpy())

    @property
    def concentration(self) -> pd.DataFrame:
        """Beside that of the Gaussian copula."""
        gaussian = FAMILIES["gaussian"].fit(self.scores).process.long_run
        return tails.concentration(self.grades, {"Gaussian": gaussian}).rename_axis("Grade")

    def _facts(self) -> dict[str, Any]:
        names = ("number", "answer", "truth", "is_right", "behind")
        return {"simulated": True} | {name: getattr(self, name) for name in names}


def _behind(scores: Array) -> pd.Series:
    fitted = {label: FAMILIES[name].fit(scores) for name, label in CHOICES.items()}
    bic = pd.Series(
        {
            label: criterion("bic", fit.loglik, fit.process.parameter_count, len(scores))
            for label, fit in fitted.items()
        }
    )
    return (bic - bic.min()).sort_values()


def exercise(settings: ExerciseSettings) -> Exercise:
    """A simulated sample whose copula is to be named. It needs no data."""
    rng = generator(settings.exercise_number)
    truth = list(CHOICES)[rng.integers(len(CHOICES))]
    scores = pair_copula(truth, rng.uniform(0.35, 0.55), _NU).simulate(_SIZE, rng)
    sample = pd.DataFrame(SCALES["heavy"].from_scores(scores), columns=["First", "Second"])
    if (answer := settings.exercise_answer) is None:
        return Exercise(settings.exercise_number, sample, None, None, pd.Series(dtype=float))
    return Exercise(settings.exercise_number, sample, answer, truth, _behind(rank_scores(scores)))
