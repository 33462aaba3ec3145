"""Short lessons on simulated data: one control, one picture, one question."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from engine.data.periods import DAY
from engine.figures import curves, teaching, theme
from engine.margins.fitting import fit_margin
from engine.margins.margin import MarginSpec
from engine.model import generator
from engine.numerics.ranks import rank_grades
from engine.risk.backtest.coverage import kupiec
from engine.views import words
from engine.views.blocks import Chart
from engine.views.playground import POINTS, SCALES, clouds, joint_crash, pair


@dataclass(frozen=True)
class Lesson:
    title: str
    introduction: str
    control: str
    options: dict[Any, str]
    default: Any
    question: str
    teach: Callable[[Any], tuple[Chart, str]]
    """The control's value -> the picture, and the answer."""


def _same_correlation(tau: float) -> tuple[Chart, str]:
    copulas = {
        "Gaussian": pair("gaussian", tau),
        "Student t": pair("t", tau, 3),
        "Clayton": pair("clayton", tau),
    }
    chances = [f"{100 * joint_crash(own, 0.01):.2f}% ({label})" for label, own in copulas.items()]
    normal = SCALES["normal"]
    chart = Chart(
        "Simulated returns with the same tau",
        lambda: teaching.scatters(clouds(copulas, normal), "Return", normal.shown),
    )
    return chart, (
        f"Both have their worst day in a hundred together on {', '.join(chances)} of days. One number for "
        "dependence says how often they agree, and nothing of where."
    )


_STEPS = {1: "1. Returns", 2: "2. Grades", 3: "3. A copula", 4: "4. Returns again"}


def _round_trip(step: int) -> tuple[Chart, str]:
    copula = pair("clayton", 0.45)
    scores = copula.simulate(POINTS, generator(1 if step < 3 else 2))
    scale = SCALES["heavy" if step in (1, 4) else "grades"]
    titles = (
        "Two series' returns",
        "Each replaced by its grade",
        "New grades, drawn from a copula",
        "Those grades as returns",
    )
    cloud = {titles[step - 1]: scale.from_scores(scores)}
    return Chart(
        "Simulated data",
        lambda: teaching.scatters(cloud, "Return" if step in (1, 4) else "Grade", scale.shown),
    ), (
        "Step 2 takes out the margins: each axis is then evenly filled, and only dependence is "
        "left. Step 4 puts them "
        "back. Because the two are separate, any margins can be joined to any copula."
    )


def _why_filter(strength: float) -> tuple[Chart, str]:
    rng, mood = generator(3), np.zeros(3000)
    for t, shock in enumerate(rng.normal(size=len(mood) - 1)):
        mood[t + 1] = 0.995 * mood[t] + 0.1 * shock
    returns = rng.normal(size=(len(mood), 2)) * np.exp(strength * mood)[:, None]
    spec = MarginSpec("zero", "garch", "normal")
    filtered = np.column_stack([fit_margin(own, spec).filter(own).innovations for own in returns.T])
    grades = {"Raw": rank_grades(returns), "Filtered": rank_grades(filtered)}
    raw, clean = ((own < 0.05).all(axis=1).sum() for own in grades.values())
    return Chart(
        "Grades of two simulated series with independent shocks",
        lambda: teaching.scatters(grades, "Grade", (0, 1)),
    ), (
        f"The shocks are independent, so about {0.0025 * len(mood):.0f} joint 5% falls are due. "
        f"The raw grades have {raw}, because "
        f"turbulent times are shared; after GARCH there are {clean}. Unfiltered, volatility "
        f"passes for tail dependence."
    )


def _waiting(nu: float) -> tuple[Chart, str]:
    copulas = {
        "Gaussian": pair("gaussian", 0.3),
        "Student t": pair("t", 0.3, nu),
        "Independence": pair("gaussian", 0.0),
    }
    tails = np.geomspace(0.1, 0.001, 30)
    years = pd.DataFrame(
        {label: 1 / own.cdf(np.column_stack([tails] * 2)) / 252 for label, own in copulas.items()},
        100 * tails,
    )
    axes = (
        theme.axis(
            "Both in their worst (%)",
            type="log",
            autorange="reversed",
            tickvals=[10, 3, 1, 0.3, 0.1],
        ),
        theme.axis(
            "Expected wait (years, log scale)",
            type="log",
            dtick=1,
            tickformat=",~r",
            hoverformat=",.3~r",
        ),
    )
    gaussian, student = (
        words.duration(252 * years[label].iloc[-1], DAY) for label in ("Gaussian", "Student t")
    )
    return Chart("Two series with a tau of 0.3", lambda: curves.curves(years, *axes)), (
        f"Once every {gaussian} under the Gaussian copula, and once every {student} under this t. "
        "They nearly agree on mild falls, which is where the data is; they part where it matters."
    )


def _breaches(days: int) -> tuple[Chart, str]:
    counts = np.arange(int(0.02 * days + 4 * np.sqrt(0.02 * days)))
    chances = pd.DataFrame(
        {
            label: np.diff(special.bdtr(counts, days, rate), prepend=0)
            for label, rate in (("Right: 1%", 0.01), ("Wrong: 2%", 0.02))
        },
        counts,
    )
    passing = counts[[not kupiec(np.arange(days) < count, 0.99).rejects for count in counts]]
    missed = chances["Wrong: 2%"][passing].sum()
    return Chart(
        "Breaches of a 99% VaR",
        lambda: teaching.counts(100 * chances, passing[0] - 0.5, passing[-1] + 0.5),
    ), (
        f"Kupiec's test accepts {passing[0]} to {passing[-1]} breaches in {days:,} days "
        f"(between the dashed lines). A model that "
        f"is breached twice as often as it claims still passes {missed:.0%} of the time."
    )


def _numbers(*values: float) -> dict[Any, str]:
    return {value: f"{value:,g}" for value in values}


LESSONS = {
    "correlation": Lesson(
        "Same correlation, different crashes",
        "Three pairs of assets with normal margins and the same rank correlation. Look at the lower left.",
        "Kendall's tau", _numbers(0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7), 0.4,
        "Which pair would you least like to hold in a crash?", _same_correlation,
    ),
    "grades": Lesson(
        "From returns to a copula and back",
        "A grade is the share of days with a lower return. A copula is the joint law of the grades.",
        "Step", _STEPS, 1,
        "What does step 2 take out, and what does it keep?", _round_trip,
    ),
    "filtering": Lesson(
        "Why filter volatility first",
        "Two assets share calm and turbulent times, and nothing else.",
        "How much volatility swings", _numbers(0.0, 0.25, 0.5, 0.75, 1.0), 0.75,
        "Do these assets crash together?", _why_filter,
    ),
    "waiting": Lesson(
        "How long until the joint crash",
        "An event with a daily chance p comes once every 1 / p days on average.",
        "Degrees of freedom of the t copula", _numbers(3.0, 4.0, 6.0, 10.0, 20.0, 50.0), 4.0,
        "How often do both have their worst day in a thousand?", _waiting,
    ),
    "breaches": Lesson(
        "How many breaches are too many",
        "A right 99% VaR is breached on 1% of days, give or take chance.",
        "Days in the backtest", _numbers(250, 500, 1000, 2500, 5000), 250,
        "Can this backtest tell a right model from one that is breached twice as often?", _breaches,
    ),
}  # fmt: skip
