"""Today's risk of a portfolio."""

from collections.abc import Sequence

import pandas as pd

from engine.errors import listing
from engine.figures import curves
from engine.specification import Model
from engine.study.risk import Risk
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Metrics, Note, Table

_MOST_BARS = 20


def _span(result: Risk) -> str:
    period = result.panel.period.name
    length = period if result.horizon == 1 else words.count(result.horizon, period)
    return f"the {length} after {words.day(result.panel.returns.index[-1])}"


def finding(result: Risk, contributors: bool = True) -> Finding:
    unit = result.panel.unit
    text = (
        f"For {_span(result)}, {'an equally weighted' if result.equally_weighted else 'the'} portfolio "
        f"has a {words.percent(result.level)} VaR of {words.amount(result.var, unit)}; beyond that, it "
        f"would lose {words.amount(result.es, unit)} on average."
    )
    if contributors and len(shares := result.positions["share"]) > 1:
        largest = (f"{name} ({share:.0%})" for name, share in shares.head(3).items())
        text += f" The largest parts of that come from {listing(largest)}."
    if (before := result.uncalibrated) is not None:
        amounts = (words.amount(own, unit) for own in before)
        text += f" Uncalibrated, VaR and ES are {listing(amounts)}."
    return Finding(text)


def _basis(result: Risk) -> str:
    text = f"Losses in {_span(result)}, from {result.draws:,} draws. ES is the average loss beyond the VaR."
    total = result.weights.sum()
    if abs(total - 1) >= 1e-3:
        text += f" The weights add up to {total:.1%}, and are used as given."
    return text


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
    amounts = (words.amount(own, result.panel.unit) for own in before)
    return {label: f"{own} uncalibrated" for label, own in zip(labels, amounts, strict=True)}


def levels(results: Sequence[Risk]) -> list[Block]:
    """The coming horizon's figures, at several levels."""
    values: dict[str, str] = {}
    beside: dict[str, str] = {}
    for result in results:
        period = result.panel.period
        when = period.upcoming if result.horizon == 1 else f"in {result.horizon} {period.plural}"
        labels = [f"{words.percent(result.level)} {measure} {when}" for measure in ("VaR", "ES")]
        for label, value in zip(labels, (result.var, result.es), strict=True):
            values[label] = words.amount(value, result.panel.unit)
        beside |= _before_calibration(result, labels)
    return [Metrics(values, beside), Note(_basis(results[0]))] if results else []


def _metrics(result: Risk) -> Metrics:
    level = words.percent(result.level)
    values = {
        f"{level} VaR": words.amount(result.var, result.panel.unit),
        f"{level} ES": words.amount(result.es, result.panel.unit),
    }
    beside = _before_calibration(result, list(values))
    if result.var_money is not None and result.es_money is not None:
        values["VaR in money"] = words.significant(result.var_money, 3)
        values["ES in money"] = words.significant(result.es_money, 3)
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
            f"give a VaR of {words.amount(result.root_of_time_var, result.panel.unit)}."
        )
    return Note(f"{text} {_adjustments(result)}".strip())


def _positions(result: Risk) -> Table:
    unit = result.panel.unit
    table = pd.concat([result.positions, result.positions.sum().to_frame("Total").T])
    table[["weight", "share"]] *= 100
    headings = {
        "weight": "Weight (%)",
        "var": f"VaR ({unit})",
        "es": f"ES ({unit})",
        "share": "Share of ES (%)",
        "es_money": "ES in money",
    }
    digits = {"Weight (%)": 1, "Share of ES (%)": 1, "ES in money": 0}
    return Table("Each position's contribution", table.rename(columns=headings), 3, digits)


def _members(result: Risk) -> Table:
    headings = [f"{measure} ({result.panel.unit})" for measure in ("VaR", "ES")]
    return Table("The models in the combination", result.members.set_axis(headings, axis=1))


def unadjusted(model: Model) -> list[Block]:
    """For figures that differ from the headline's for this reason."""
    done = ["combination"] * bool(model.combine) + ["calibration"] * model.calibrate
    return [Note(f"These figures are before {listing(done)}.")] if done else []


def describe(result: Risk) -> list[Block]:
    axis = f"Part of the {words.percent(result.level)} ES ({result.panel.unit})"
    return [
        finding(result),
        _metrics(result),
        _note(result),
        Chart(
            "Contributions to expected shortfall",
            lambda: curves.bars(result.contributions.head(_MOST_BARS), axis),
        ),
        _positions(result),
        *([_members(result)] if len(result.members) > 1 else []),
    ]
