"""The VaR backtest: one model in detail, and the scorecard of several."""

from collections.abc import Sequence

import pandas as pd

from engine.errors import listing
from engine.figures import history
from engine.risk.backtest import coverage
from engine.risk.backtest.record import Backtest
from engine.risk.backtest.scorecard import TESTS, verdicts
from engine.study import Study
from engine.views import words
from engine.views.blocks import Block, Caution, Chart, Finding, Note, Table

# With fewer breaches expected than this, the tests can hardly reject anything.
_FEW_BREACHES = 5
_CORE = ("kupiec", "independence", "conditional_coverage")


def all_verdicts(study: Study, result: Backtest, level: float) -> dict[str, coverage.Verdict]:
    key = (result.forecasts, result.details, level)
    return study.cached("VaR tests", key, lambda _: verdicts(result, level))


def _in_words(verdict: coverage.Verdict) -> str:
    if verdict.p_value is None:
        return f"Not defined: {verdict.undefined}"
    return f"{'Fails' if verdict.rejects else 'Passes'} ({words.p_value(verdict.p_value)})"


def _column(study: Study, result: Backtest, level: float) -> dict[str, str]:
    breaches = result.breaches(level)
    recent = breaches[-coverage.BASEL_DAYS :]
    light = coverage.traffic_light(breaches, level).title()
    count = words.count(int(recent.sum()), "breach", "breaches")
    return {
        "Breaches": f"{breaches.sum():,} ({len(breaches) * (1 - level):,.1f} expected)",
        f"Traffic light, last {len(recent)}": f"{light} ({count})",
        **{
            TESTS[name].label: _in_words(own)
            for name, own in all_verdicts(study, result, level).items()
        },
    }


def finding(study: Study, result: Backtest) -> Finding:
    level = max(result.levels)
    breaches, found = result.breaches(level), all_verdicts(study, result, level)
    expected = len(breaches) * (1 - level)
    failed = [name for name, verdict in found.items() if verdict.rejects]
    defined = sum(verdict.p_value is not None for verdict in found.values())
    verdict = f"None of {words.count(defined, 'test')} rejects it"
    if failed:
        first = next((name for name in _CORE if name in failed), failed[0])
        verdict = f"It fails {len(failed)} of {words.count(defined, 'test')}: {TESTS[first].failure.lower()}"
    weak = ", though so few breaches are weak evidence" if expected < _FEW_BREACHES else ""
    return Finding(
        f"The {words.percent(level)} VaR of the {result.label} model was breached "
        f"{words.count(int(breaches.sum()), 'time')} in {len(breaches):,} {study.panel.period.plural}, "
        f"where {expected:,.1f} were expected. {verdict}{weak}."
    )


def cautions(results: Sequence[Backtest]) -> list[Block]:
    level = max(results[0].levels)
    expected = len(results[0].forecasts) * (1 - level)
    few = (
        f"Only {expected:.1f} breaches are expected at {words.percent(level)}: too few to "
        "tell a good model from a bad one. Test over a longer span."
    )
    failures = [
        f"{own.failed_refits} of {own.refits} for {own.label}"
        for own in results
        if own.failed_refits
    ]
    failed = (
        f"Some refits failed ({listing(failures)}); the last good parameters carried on. Look "
        f"for stale prices."
    )
    return [
        Caution(text)
        for text, applies in ((few, expected < _FEW_BREACHES), (failed, failures))
        if applies
    ]


def breach_chart(study: Study, result: Backtest) -> Chart:
    limits = {f"{words.percent(level)} VaR": result.var(level) for level in sorted(result.levels)}
    returns = result.forecasts["return"]
    return Chart(
        f"Returns against VaR: {result.label}",
        lambda: history.breaches(returns, limits, study.panel.unit),
    )


def describe_model(study: Study, result: Backtest) -> list[Block]:
    """Every level side by side, and the traffic light through time."""
    level = max(result.levels)
    columns = {f"{words.percent(own)} VaR": _column(study, result, own) for own in result.levels}
    blocks: list[Block] = [
        Table(f"Tests of {result.label}", pd.DataFrame(columns).rename_axis("Test"), coloured=True)
    ]
    counts = (
        pd.Series(result.breaches(level), result.forecasts.index, name="Breaches")
        .rolling(coverage.BASEL_DAYS)
        .sum()
    )
    if counts.count() > 1:
        title = (
            f"Breaches of the {words.percent(level)} VaR in the last {coverage.BASEL_DAYS} "
            f"{study.panel.period.plural}"
        )
        blocks.append(
            Chart(
                title, lambda: history.traffic_light(counts.dropna(), *coverage.zone_starts(level))
            )
        )
    return [*blocks, Table("Forecasts by date", result.forecasts, folded=True)]


def scorecard(study: Study, results: Sequence[Backtest], level: float) -> list[Block]:
    card = pd.DataFrame(
        {result.label: _column(study, result, level) for result in results}
    ).rename_axis("Test")
    failing = [
        test for test in TESTS.values() if card.loc[test.label].str.startswith("Fails").any()
    ]
    meanings = pd.DataFrame(
        {"A failure means": [test.failure for test in TESTS.values()]}, card.index[2:]
    )
    by_meaning: dict[str, list[str]] = {}
    for test in failing:
        by_meaning.setdefault(test.failure, []).append(test.label)
    explained = " ".join(
        f"{meaning} ({listing(labels)})." for meaning, labels in by_meaning.items()
    )
    chance = f"Each test fails a right model 1 time in 20, so one failure among {len(TESTS)} is no surprise."
    return [
        Table(f"Scorecard at {words.percent(level)}", card, coloured=True),
        Note(f"What the failures mean: {explained} {chance}" if failing else chance),
        Table("What each test looks for", meanings, folded=True),
    ]
