"""The simulations behind the classroom's lessons."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.core.settings import Settings, setting
from engine.data.periods import DAY
from engine.models.fitting import generator
from engine.models.margins.fitting import fit_margin
from engine.models.margins.margin import MarginSpec
from engine.numerics.compiling import Array
from engine.numerics.ranks import rank_grades
from engine.risk.backtest.coverage import kupiec
from engine.study.classroom.playground import (
    POINTS,
    SCALES,
    Scale,
    correlations,
    joint_crash,
    pair_copula,
    samples_of,
)
from engine.study.result import Result

TOPICS = {
    "correlation": "Same correlation, different crashes",
    "grades": "From returns to a copula and back",
    "filtering": "Why filter volatility first",
    "waiting": "How long until the joint crash",
    "breaches": "How many breaches are too many",
    "sklar": "Sklar's theorem: what margins cannot change",
}
_MARGINS = ("normal", "heavy", "exponential", "lognormal")


def _numbers(*values: float) -> dict[Any, str]:
    return {value: f"{value:,g}" for value in values}


def _dial(
    topic: str, keyword: str, default: float | str, label: str, choices: dict[Any, str]
) -> Any:
    return setting(
        default,
        label,
        f"{label}, in the lesson '{topic}'.",
        keyword=keyword,
        choices=choices,
        applies=lambda values: values["topic"] == topic,
        control="slider",
    )


@dataclass(frozen=True)
class LessonSettings(Settings, section="classroom"):
    topic: str = setting("correlation", "Topic", "The lesson.", choices=TOPICS, control="none")
    lesson_correlation: float = _dial(
        "correlation", "tau", 0.4, "Kendall's tau", _numbers(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)
    )
    lesson_grades: int = _dial(
        "grades",
        "step",
        1,
        "Step",
        {1: "1. Returns", 2: "2. Grades", 3: "3. A copula", 4: "4. Returns again"},
    )
    lesson_filtering: float = _dial(
        "filtering",
        "swing",
        0.75,
        "How much volatility swings",
        _numbers(0.0, 0.25, 0.5, 0.75, 1.0),
    )
    lesson_waiting: float = _dial(
        "waiting",
        "nu",
        4.0,
        "Degrees of freedom of the t copula",
        _numbers(3.0, 4.0, 6.0, 10.0, 20.0, 50.0),
    )
    lesson_breaches: int = _dial(
        "breaches", "days", 250, "Days in the backtest", _numbers(250, 500, 1000, 2500, 5000)
    )
    lesson_sklar: str = _dial(
        "sklar", "margins", "lognormal", "Margins", {name: SCALES[name].label for name in _MARGINS}
    )


@dataclass(frozen=True, eq=False, repr=False)
class Lesson(Result):
    """
    Attributes
    ----------
    numbers : dict of float
        Those in the lesson's answer.
    samples : dict of array
        Simulated points, for a lesson that shows some.
    curves : DataFrame or None
        For a lesson that shows a curve.
    """

    topic: str
    numbers: dict[str, float]
    samples: dict[str, Array] = field(default_factory=dict)
    scale: Scale = SCALES["grades"]
    curves: pd.DataFrame | None = None

    _headline = ("topic",)

    def _facts(self) -> dict[str, Any]:
        return {"simulated": True, "topic": self.topic, "numbers": self.numbers}


def _same_correlation(tau: float) -> Lesson:
    copulas = {
        "Gaussian": pair_copula("gaussian", tau),
        "Student t": pair_copula("t", tau, 3),
        "Clayton": pair_copula("clayton", tau),
    }
    chances = {label: joint_crash(copula) for label, copula in copulas.items()}
    return Lesson("correlation", chances, samples_of(copulas, SCALES["normal"]), SCALES["normal"])


def _round_trip(step: int) -> Lesson:
    scores = pair_copula("clayton", 0.45).simulate(POINTS, generator(1 if step < 3 else 2))
    scale = SCALES["heavy" if step in (1, 4) else "grades"]
    return Lesson("grades", {"step": step}, {"points": scale.from_scores(scores)}, scale)


def _why_filter(swing: float) -> Lesson:
    rng = generator(3)
    mood = np.zeros(3000)
    for t, shock in enumerate(rng.normal(size=len(mood) - 1)):
        mood[t + 1] = 0.995 * mood[t] + 0.1 * shock
    returns = rng.normal(size=(len(mood), 2)) * np.exp(swing * mood)[:, None]
    spec = MarginSpec("zero", "garch", "normal")
    filtered = [fit_margin(series, spec).filter(series).innovations for series in returns.T]
    grades = {"Raw": rank_grades(returns), "Filtered": rank_grades(np.column_stack(filtered))}
    joint_falls = {label: (pair < 0.05).all(axis=1).sum() for label, pair in grades.items()}
    return Lesson("filtering", {"Expected": 0.05**2 * len(mood), **joint_falls}, grades)


def _waiting(nu: float) -> Lesson:
    copulas = {
        "Gaussian": pair_copula("gaussian", 0.3),
        "Student t": pair_copula("t", 0.3, nu),
        "Independence": pair_copula("gaussian", 0.0),
    }
    tails = np.geomspace(0.1, 0.001, 30)
    corners = np.column_stack([tails, tails])
    days = pd.DataFrame(
        {label: 1 / copula.cdf(corners) for label, copula in copulas.items()}, 100 * tails
    )
    return Lesson("waiting", days.iloc[-1].to_dict(), curves=days / DAY.per_year)


def _breaches(days: int) -> Lesson:
    counts = np.arange(int(0.02 * days + 4 * np.sqrt(0.02 * days)))
    rates = {"Right: 1%": 0.01, "Wrong: 2%": 0.02}
    chances = pd.DataFrame(
        {
            label: np.diff(special.bdtr(counts, days, rate), prepend=0)
            for label, rate in rates.items()
        },
        counts,
    )
    passing = counts[[not kupiec(np.arange(days) < count, 0.99).rejects for count in counts]]
    numbers = {
        "days": days,
        "fewest": passing[0],
        "most": passing[-1],
        "missed": chances["Wrong: 2%"][passing].sum(),
    }
    return Lesson("breaches", numbers, curves=chances)


def _invariance(margins: str) -> Lesson:
    scores = pair_copula("clayton", 0.5).simulate(POINTS, generator(0))
    points = SCALES[margins].from_scores(scores)
    numbers = correlations(points) | {"Pearson, normal": correlations(scores)["Pearson"]}
    return Lesson(
        "sklar", numbers, {"points": points, "grades": rank_grades(points)}, SCALES[margins]
    )


_SIMULATIONS: dict[str, Any] = dict(
    zip(
        TOPICS,
        (_same_correlation, _round_trip, _why_filter, _waiting, _breaches, _invariance),
        strict=True,
    )
)


def lesson(settings: LessonSettings) -> Lesson:
    """One of the classroom's six lessons. It needs no data."""
    simulated: Lesson = _SIMULATIONS[settings.topic](getattr(settings, f"lesson_{settings.topic}"))
    return simulated
