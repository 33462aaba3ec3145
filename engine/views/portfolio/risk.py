"""Today's risk of a portfolio."""

from collections.abc import Sequence

import pandas as pd

from engine.core.errors import listing
from engine.figures import curves
from engine.models.specification import Model
from engine.study.portfolio.risk import Risk
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Metrics, Note, Table
from engine.views.portfolio import benchmark, book, limits

_MOST_BARS = 20
# With less than this in the three largest positions, their names say little.
_TELLING_SHARE = 1 / 3


def _span(result: Risk) -> str:
    period = result.panel.period.name
    length = period if result.horizon == 1 else words.count(result.horizon, period)
    return f"the {length} after {words.day(result.panel.returns.index[-1])}"


def _named(shares: pd.Series) -> str:
    return listing(f"{name} ({share:z.0%})" for name, share in shares.head(3).items())


def has_groups(result: Risk) -> bool:
    return 1 < len(result.groups) < len(result.positions)


def leads_with_groups(result: Risk) -> bool:
    """Whether groups say more than the largest positions do."""
    return has_groups(result) and result.positions["share"].head(3).sum() < _TELLING_SHARE


def _contributors(result: Risk) -> str:
    shares = result.positions["share"]
    if len(shares) < 2:
        return ""
    if leads_with_groups(result):
        return f" The largest parts of that come from {_named(result.groups['share'])}."
    if shares.head(3).sum() < _TELLING_SHARE:
        return (
            f" That is spread over {len(shares):,} positions; the largest part, from "
            f"{shares.index[0]}, is {shares.iloc[0]:.1%}."
        )
    return f" The largest parts of that come from {_named(shares[shares > 0])}."


def finding(result: Risk, contributors: bool = True) -> Finding:
    unit = result.unit
    var, es = (book.with_money(result.book, loss) for loss in (result.var, result.es))
    text = (
        f"For {_span(result)}, {'an equally weighted' if result.book.is_equal else 'the'} portfolio "
        f"has a {words.percent(result.level)} VaR of {var}; beyond that, it would lose {es} on average."
    )
    text += _contributors(result) if contributors else ""
    if (before := result.uncalibrated) is not None:
        amounts = (words.amount(loss, unit) for loss in before)
        text += f" Uncalibrated, VaR and ES are {listing(amounts)}."
    period = result.panel.period
    when = period.upcoming if result.horizon == 1 else f"over {result.horizon} {period.plural}"
    lead = (
        f"{words.capital(when)}, {'an equally weighted' if result.book.is_equal else 'the'} portfolio has "
        f"a {words.percent(1 - result.level)} chance of losing more than {var}."
    )
    figures = dict(list(_metrics(result).values.items())[: 4 if result.book.is_valued else 2])
    if not result.limits.empty:
        worst = result.limits.iloc[0]
        figures["Limits"] = f"{worst['light']}, {worst['used']:.0%} used"
    return Finding(text, lead, figures)


def _basis(result: Risk) -> str:
    return f"Losses in {_span(result)}, from {result.draws:,} draws. ES is the average loss beyond the VaR."


def _adjustments(result: Risk) -> str:
    parts = []
    if len(result.members) > 1:
        parts.append(f"VaR and ES are the means of those from {listing(result.members.index, 9)}.")
    if record := result.past_record:
        parts.append(
            f"Out of sample, the uncalibrated {words.percent(result.level)} VaR for one "
            f"{result.panel.period.name} was breached {words.count(record.breaches, 'time')} in the last "
            f"{record.periods:,}, where {record.expected:,.1f} were expected. The calibration "
            "rests on that record, on how deep the breaches went, and on the latest losses."
        )
    return " ".join(parts)


def _before_calibration(result: Risk, labels: Sequence[str]) -> dict[str, str]:
    if (before := result.uncalibrated) is None:
        return {}
    amounts = (words.amount(loss, result.unit) for loss in before)
    return {label: f"{amount} uncalibrated" for label, amount in zip(labels, amounts, strict=True)}


def levels(results: Sequence[Risk]) -> list[Block]:
    """The coming horizon's figures, at several levels."""
    values: dict[str, str] = {}
    beside: dict[str, str] = {}
    for result in results:
        period = result.panel.period
        when = period.upcoming if result.horizon == 1 else f"in {result.horizon} {period.plural}"
        labels = [f"{words.percent(result.level)} {measure} {when}" for measure in ("VaR", "ES")]
        for label, value in zip(labels, (result.var, result.es), strict=True):
            values[label] = book.with_money(result.book, value)
        beside |= _before_calibration(result, labels)
    if not results:
        return []
    return [Metrics(values, beside), Note(_basis(results[0])), *book.summary(results[0].book)]


def _metrics(result: Risk) -> Metrics:
    level = words.percent(result.level)
    values = {
        f"{level} VaR": words.amount(result.var, result.unit),
        f"{level} ES": words.amount(result.es, result.unit),
    }
    beside = _before_calibration(result, list(values))
    if result.var_money is not None and result.es_money is not None:
        values[book.heading(result.book, "VaR")] = book.money(result.book, result.var_money)
        values[book.heading(result.book, "ES")] = book.money(result.book, result.es_money)
    return Metrics(values, beside)


def _note(result: Risk) -> Note:
    var_error, es_error = result.standard_errors
    text = (
        f"{_basis(result)} The Monte Carlo standard errors are {var_error:.2g} for VaR and "
        f"{es_error:.2g} for ES."
    )
    if result.horizon > 1:
        text += (
            " Each path has its own volatility and dependence; the root-of-time rule would "
            f"give a VaR of {words.amount(result.root_of_time_var, result.unit)}."
        )
    return Note(f"{text} {_adjustments(result)}".strip())


def _parts(result: Risk, title: str, parts: pd.DataFrame) -> Table:
    unit = result.unit
    in_money = book.heading(result.book, "ES")
    table = pd.concat([parts, parts.sum().to_frame("Total").T]).rename_axis(parts.index.name)
    table[["weight", "share"]] *= 100
    headings = {
        "weight": "Weight (%)",
        "var": f"VaR ({unit})",
        "es": f"ES ({unit})",
        "share": "Share of ES (%)",
        "es_money": in_money,
    }
    digits = {"Weight (%)": 1, "Share of ES (%)": 1, in_money: 0}
    return Table(title, table.rename(columns=headings), 3, digits)


def _members(result: Risk) -> Table:
    headings = [f"{measure} ({result.unit})" for measure in ("VaR", "ES")]
    return Table("The models in the combination", result.members.set_axis(headings, axis=1))


def unadjusted(model: Model) -> list[Block]:
    """For figures that differ from the headline's for this reason."""
    done = ["combination"] * bool(model.combine) + ["calibration"] * model.calibrate
    return [Note(f"These figures are before {listing(done)}.")] if done else []


def _bars(result: Risk, title: str, parts: pd.DataFrame) -> Chart:
    axis = f"Part of the {words.percent(result.level)} ES ({result.unit})"
    # Hedges are among the largest parts too.
    shown = parts["es"][parts["es"].abs().nlargest(_MOST_BARS).index].sort_values(ascending=False)
    if len(shown) < len(parts):
        title += f": the {len(shown)} largest of {len(parts):,}"
    return Chart(title, lambda: curves.bars(shown, axis))


def headline(result: Risk) -> list[Block]:
    return [finding(result), _metrics(result), *book.summary(result.book), _note(result)]


def by_group(result: Risk) -> list[Block]:
    return [
        _bars(result, "Contributions to expected shortfall, by group", result.groups),
        _parts(result, "Each group's contribution", result.groups),
    ]


def by_position(result: Risk, group: str | None = None) -> list[Block]:
    parts = result.positions if group is None else result.positions_in(group)
    within = "" if group is None else f" in {group}"
    return [
        _bars(result, f"Contributions to expected shortfall{within}", parts),
        _parts(result, f"Each position's contribution{within}", parts),
    ]


def details(result: Risk) -> list[Block]:
    return [*([_members(result)] if len(result.members) > 1 else []), *book.table(result.book)]


def breakdown(result: Risk) -> list[Block]:
    groups = by_group(result) if has_groups(result) else []
    return [*groups, *by_position(result), *details(result)]


def describe(result: Risk) -> list[Block]:
    return [
        *headline(result),
        *limits.blocks(result),
        *benchmark.blocks(result),
        *breakdown(result),
    ]
