"""If diversification fails."""

from engine.figures import scenarios
from engine.study.scenarios.stressed_var import DEPENDENCE, STRESSED, TODAY, StressedVar
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.portfolio import book
from engine.views.scenarios import outcome

# A smaller change is within what another seed would give.
_NOISE = 0.03


def _crisis(result: StressedVar) -> str:
    span = words.dates(result.start, result.end)
    if result.is_worst:
        length = words.count(result.periods, result.panel.period.name)
        return f"the portfolio's most volatile {length} ({span})"
    if not result.name:
        return span
    return f"{'the time around ' if result.lengthened else ''}{result.name} ({span})"


def _change(result: StressedVar, row: str) -> str:
    var = result.table.loc[row, "var"]
    today = result.table.loc[TODAY, "var"]
    size = book.with_money(result.book, var)
    if abs(var - today) <= _NOISE * abs(today):
        return f"stay about the same, at {size}"
    return f"{'rise' if var > today else 'fall'} to {size}"


def finding(result: StressedVar) -> Finding:
    now = result.now
    text = (
        f"The {words.percent(now.level)} VaR over {outcome.length(result.panel, now.horizon)} is "
        f"{book.with_money(result.book, now.var)} today. With the dependence of {_crisis(result)}, it "
        f"would {_change(result, DEPENDENCE)}. With the volatilities of that time too, which is the "
        f"stressed VaR, it would be {book.with_money(result.book, result.stressed_var)}."
    )
    return Finding(text)


def _basis(result: StressedVar) -> Note:
    tau = result.tau
    text = (
        f"The average Kendall's tau between the positions' gains, from -1 (opposite) to 1 (as one), is "
        f"{tau['today']:z.2f} today and {tau['crisis']:z.2f} in the crisis, to which a {result.copula} "
        "copula is fitted. The figures for no diversification are the sums of the positions' own."
    )
    if result.lengthened:
        text += (
            f" The dates are widened to {words.count(result.periods, result.panel.period.name)}, since "
            "fewer cannot show a dependence."
        )
    if result.model.adjusted:
        text += " Every figure is adjusted in proportion, as today's is: "
        text += words.adjustments(result.model).removeprefix("VaR and ES ")
    return Note(text)


def describe(result: StressedVar) -> list[Block]:
    unit = result.unit
    level = words.percent(result.now.level)
    measures = result.table.rename(columns={"var": "VaR", "es": "ES"}).rename_axis("Conditions")
    measures = measures.rename({STRESSED: f"{STRESSED} (stressed VaR)"})
    table = measures.add_suffix(f" ({unit})")
    in_money = {book.heading(result.book, name): name for name in measures}
    if result.now.var_money is not None:
        table = table.assign(
            **{k: result.book.money(measures[name]) for k, name in in_money.items()}
        )
    period = result.panel.period.name
    unit_a_period = f"{words.unit_of(result.panel, result.series_used)}, a {period}"
    volatilities = result.volatilities.set_axis(
        [f"Today ({unit_a_period})", f"In the crisis ({unit_a_period})"], axis=1
    )
    x_title = f"{level} risk over {outcome.length(result.panel, result.now.horizon)} ({unit})"
    return [
        finding(result),
        Chart(
            "VaR and ES in a crisis's conditions", lambda: scenarios.paired_bars(measures, x_title)
        ),
        _basis(result),
        Table("VaR and ES in a crisis's conditions", table, 3, dict.fromkeys(in_money, 0)),
        Table("Volatilities today and in the crisis", volatilities, folded=True),
    ]
