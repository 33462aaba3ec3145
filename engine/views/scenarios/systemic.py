"""Who drags whom."""

import pandas as pd

from engine.core.errors import listing
from engine.figures import history, scenarios, theme
from engine.study.scenarios.systemic import Systemic
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Row, Table
from engine.views.portfolio import risk

_MOST_RANKED = 12
_PLAIN_VAR = "Plain VaR"


def _level_with(result: Systemic, measure: str) -> str:
    _, *others = result.leaders(measure)
    if not others:
        return ""
    verb = "is" if len(others) == 1 else "are"
    return f" ({listing(others, 3)} {verb} level with it, within the simulation's error)"


def finding(result: Systemic) -> Finding:
    ranking = result.ranking
    unit = result.unit
    period = result.panel.period
    worst = f"worst {words.percent(1 - result.level)} of {period.plural}"
    dragging = result.leaders("covar")[0]
    dragged = result.leaders("mes")[0]
    return Finding(
        f"{dragging} drags the portfolio most{_level_with(result, 'covar')}. If {period.upcoming} is among "
        f"that position's {worst}, the portfolio's {words.percent(result.level)} VaR is "
        f"{words.amount(ranking.loc[dragging, 'covar'], unit)}, against "
        f"{words.amount(result.var, unit)} without that condition. "
        f"{words.on(period).title()} the portfolio's {worst}, the position that loses most "
        f"for its size is {dragged}, with {words.amount(ranking.loc[dragged, 'mes'], unit)} on "
        f"average{_level_with(result, 'mes')}."
    )


def _bars(result: Systemic, measure: str, title: str, x_title: str) -> Chart:
    shown = result.ranking[measure].nlargest(_MOST_RANKED)
    if len(shown) < len(result.ranking):
        title += f": the {len(shown)} largest of {len(result.ranking):,}"
    return Chart(title, lambda: scenarios.paired_bars(shown.to_frame(), x_title))


def _table(result: Systemic) -> Table:
    unit = result.unit
    headings = {
        "weight": "Weight (%)",
        "covar": f"CoVaR ({unit})",
        "delta_covar": f"Above the plain VaR ({unit})",
        "covar_error": "CoVaR's standard error",
        "mes": f"MES ({unit})",
        "mes_error": "MES's standard error",
    }
    frame = result.ranking.assign(weight=100 * result.ranking["weight"])[list(headings)]
    return Table("CoVaR and MES", frame.rename(columns=headings), 3, {"Weight (%)": 1}, folded=True)


def ranking(result: Systemic) -> list[Block]:
    unit = result.unit
    return [
        finding(result),
        Row(
            _bars(result, "covar", "Who drags the portfolio", f"CoVaR ({unit} of the portfolio)"),
            _bars(result, "mes", "Whom the portfolio drags", f"MES ({unit} of the position)"),
        ),
        Note(
            "CoVaR is the portfolio's VaR when one position is in distress, that is, loses at least "
            "its own VaR. Marginal expected shortfall (MES) is a position's average loss when the "
            "portfolio is in distress. Both show what falls together, and neither shows a cause. "
            f"From {result.draws:,} draws."
        ),
        *risk.unadjusted(result.model),
        _table(result),
    ]


def through_time(result: Systemic) -> list[Block]:
    if result.var_history.empty:
        return [Note("The positions have no date in common, so there is no history to show.")]
    unit = result.unit
    plain = _PLAIN_VAR + " " * (_PLAIN_VAR in result.ranking.index)
    colours = words.series_colours(result.panel) | {plain: theme.GREY}
    covar = result.covar_history.assign(**{plain: result.var_history})
    mes = result.mes_history

    def chart(title: str, frame: pd.DataFrame, y_title: str) -> Chart:
        return Chart(title, lambda: history.lines(frame, colours, y_title, crises=True, height=340))

    return [
        chart("CoVaR through time", covar, f"CoVaR ({unit})"),
        chart("MES through time", mes, f"MES ({unit})"),
        Note(
            f"Today's largest, with today's weights, on {len(mes):,} evenly spaced dates from "
            f"{words.dates(mes.index[0], mes.index[-1])}; a peak between two of them is missed. The "
            "parameters are those of the whole sample."
        ),
        Table("CoVaR through time", covar, folded=True),
        Table("MES through time", mes, folded=True),
    ]


def describe(result: Systemic) -> list[Block]:
    return [*ranking(result), *through_time(result)]
