"""Short lessons on simulated data: one control, one picture, one question."""

from collections.abc import Callable

from engine.core.errors import listing
from engine.data.periods import DAY
from engine.figures import curves, teaching, theme
from engine.study.classroom.lesson import Lesson
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Row

_STEPS = (
    "Two series' returns",
    "Each replaced by its grade",
    "New grades, drawn from a copula",
    "Those grades as returns",
)


def _same_correlation(result: Lesson) -> tuple[Chart, str]:
    chances = listing(f"{chance:.2%} ({label})" for label, chance in result.numbers.items())
    chart = Chart(
        "Simulated returns with the same tau",
        lambda: teaching.scatters(result.samples, "Return", result.scale.shown),
    )
    answer = (
        f"The share of days on which both have a 1-in-100 fall is {chances}. One number for "
        "dependence says how often they agree, and nothing of where."
    )
    return chart, answer


def _round_trip(result: Lesson) -> tuple[Chart, str]:
    step = int(result.numbers["step"])
    cloud = {_STEPS[step - 1]: result.samples["points"]}
    axis = "Return" if step in (1, 4) else "Grade"
    chart = Chart("Simulated data", lambda: teaching.scatters(cloud, axis, result.scale.shown))
    answer = (
        "Step 2 takes out the margins: each axis is then evenly filled, and only dependence is left. "
        "Step 4 puts them back. Because the two are separate, any margins can be joined to any copula."
    )
    return chart, answer


def _why_filter(result: Lesson) -> tuple[Chart, str]:
    falls = result.numbers
    chart = Chart(
        "Grades of two simulated series with independent shocks",
        lambda: teaching.scatters(result.samples, "Grade", (0, 1)),
    )
    # Twice the count's own spread
    is_inflated = falls["Raw"] > falls["Expected"] + 2 * falls["Expected"] ** 0.5
    cause = ", because turbulent times are shared" if is_inflated else ", which is within chance"
    moral = (
        "Unfiltered, volatility passes for tail dependence."
        if is_inflated
        else "Widen the swing, and the raw count rises."
    )
    answer = (
        f"The shocks are independent, so about {falls['Expected']:.0f} joint 5% falls are due. The raw "
        f"grades have {falls['Raw']}{cause}; after GARCH there are {falls['Filtered']}. {moral}"
    )
    return chart, answer


def _waiting(result: Lesson) -> tuple[Chart, str]:
    x_axis = theme.axis(
        "Both in their worst (%)", type="log", autorange="reversed", tickvals=[10, 3, 1, 0.3, 0.1]
    )
    y_axis = theme.axis(
        "Expected wait (years, log scale)",
        type="log",
        dtick=1,
        tickformat=",~r",
        hoverformat=",.3~r",
    )
    gaussian, student = (
        words.duration(result.numbers[name], DAY) for name in ("Gaussian", "Student t")
    )
    chart = Chart(
        "Two series with a tau of 0.3", lambda: curves.curves(result.curves, x_axis, y_axis)
    )
    answer = (
        f"Once every {gaussian} under the Gaussian copula, and once every {student} under this t. "
        "They nearly agree on mild falls, which is where the data is; they part where it matters."
    )
    return chart, answer


def _breaches(result: Lesson) -> tuple[Chart, str]:
    numbers = result.numbers
    assert result.curves is not None
    chances = 100 * result.curves
    chart = Chart(
        "Breaches of a 99% VaR",
        lambda: teaching.counts(chances, numbers["fewest"] - 0.5, numbers["most"] + 0.5),
    )
    answer = (
        f"Kupiec's test accepts {numbers['fewest']} to {numbers['most']} breaches in "
        f"{numbers['days']:,} days (between the dashed lines). A model that is breached twice as often "
        f"as it claims passes {words.share(numbers['missed'])} of the time."
    )
    return chart, answer


def _invariance(result: Lesson) -> tuple[Row, str]:
    numbers, samples, scale = result.numbers, result.samples, result.scale
    points = {f"Pearson {numbers['Pearson']:.2f}": samples["points"]}
    grades = {
        f"Spearman {numbers['Spearman']:.2f}, Kendall {numbers['Kendall']:.2f}": samples["grades"]
    }
    charts = Row(
        Chart(f"{scale.label} margins", lambda: teaching.scatters(points, "Value", scale.shown)),
        Chart("Their grades", lambda: teaching.scatters(grades, "Grade", (0, 1))),
    )
    answer = (
        f"Pearson's correlation is {numbers['Pearson']:.2f} here, and {numbers['Pearson, normal']:.2f} with "
        "normal margins. A rising function of each series leaves every rank as it was, so the grades, "
        "the copula, and Spearman's and Kendall's figures never move."
    )
    return charts, answer


_LESSONS: dict[str, tuple[str, Callable[[Lesson], tuple[Chart | Row, str]]]] = {
    "correlation": (
        "Three pairs of assets with normal margins and the same rank correlation. Look at the lower "
        "left. Which pair would you least like to hold in a crash?",
        _same_correlation,
    ),
    "grades": (
        "A grade is the share of days with a lower return. A copula is the joint law of the grades. "
        "What does step 2 take out, and what does it keep?",
        _round_trip,
    ),
    "filtering": (
        "Two assets share their swings in volatility, if they have any, and nothing else. Do they crash "
        "together?",
        _why_filter,
    ),
    "waiting": (
        "An event with a daily chance p comes once every 1 / p days on average. How often do both have "
        "their worst day in a thousand?",
        _waiting,
    ),
    "breaches": (
        "A right 99% VaR is breached on 1% of days, give or take chance. Can this backtest tell a right "
        "model from one that is breached twice as often?",
        _breaches,
    ),
    "sklar": (
        "By Sklar's theorem, every joint law is its margins and a copula. Change the margins: which of "
        "the three correlations moves?",
        _invariance,
    ),
}


def parts(result: Lesson) -> tuple[Finding, Chart | Row, Note]:
    """The question, the picture and the answer."""
    question, teach = _LESSONS[result.topic]
    chart, answer = teach(result)
    return Finding(question, question), chart, Note(answer)


def describe(result: Lesson) -> list[Block]:
    return list(parts(result))
