"""Backtests' verdicts and tests side by side, and what their portfolios earned."""

from collections.abc import Collection

import pandas as pd

from engine.core.errors import listing
from engine.study.backtest.backtest import Backtests
from engine.study.backtest.scorecards import QUESTIONS, TESTS, Scorecard, Verdict, directions
from engine.views import words
from engine.views.blocks import Block, Note, Table

_MEANINGS = {
    directions.TOO_MANY: "there are too many breaches, so the VaR is too low",
    directions.TOO_FEW: "there are too few breaches, so the VaR is too high",
    directions.CLUSTERED: "breaches come in clusters",
    directions.ES_TOO_SMALL: "losses beyond the VaR are larger than ES said",
    directions.APART: "breaches follow one another less often than chance would have it",
    directions.EARLY: "the first breach came too early",
    directions.LATE: "the first breach came too late",
    directions.FORESEEABLE: "recent breaches or the VaR itself help to predict a breach",
    directions.HEAVY_TAIL: "tail losses, in number and size together, are heavier than forecast",
    directions.LIGHT_TAIL: "tail losses, in number and size together, are lighter than forecast",
}
# These two look at more than the breaches' timing, and can fail while the tests of that pass.
_MEANINGS_BY_TEST = {
    ("du_escanciano_conditional", directions.CLUSTERED): "deep losses tend to follow deep losses",
    ("du_escanciano_conditional", directions.APART): "deep losses tend to follow mild ones",
    (
        "conditional_coverage",
        directions.CLUSTERED,
    ): "the number and timing of breaches, taken together, are off",
    (
        "conditional_coverage",
        directions.APART,
    ): "the number and timing of breaches, taken together, are off",
}
_IN_BRIEF = {
    directions.TOO_MANY: "VaR too low",
    directions.TOO_FEW: "VaR too high",
    directions.CLUSTERED: "clustered",
    directions.ES_TOO_SMALL: "ES too small",
    "short_record": "too short a record",
    "rate_may_be_double": "VaR may be too low",
    "further_test_fails": "a further test fails clearly",
}
_AND_ALSO = {
    directions.CLUSTERED: "come in clusters",
    directions.ES_TOO_SMALL: "go further than the ES said",
}
_SUBJECTS = {
    "binomial": "the number of breaches",
    "clustering": "their timing",
    "mean_excess": "the size of the losses beyond the VaR",
}
OUTCOMES = {"pass": "Passes", "fail": "Fails", "unclear": "Unclear"}
_HOW_TO_READ = (
    "The verdict rests on the number of breaches, their clustering and, where there is an ES, their "
    "size. It fails a right model about 1 time in 20. So does each single test, so a failure or two "
    "among them is no surprise. Exact or simulated p-values decide; the classical ones are "
    "approximations."
)


def _meaning(card: Scorecard, name: str) -> str:
    direction = card.tests[name].direction
    return _MEANINGS_BY_TEST.get((name, direction), _MEANINGS[direction])


def main_fault(card: Scorecard) -> str:
    """Of a backtest that fails."""
    return _MEANINGS[card.judgement.directions[0]]


def _finding(card: Scorecard) -> str:
    judgement = card.judgement
    if judgement.outcome == "fail":
        return f"It fails: {'; '.join(_MEANINGS[direction] for direction in judgement.directions)}."
    if judgement.doubt == "further_test_fails":
        name = judgement.dissent[0]
        return (
            "The verdict is unclear: the main tests do not show the model to be wrong, but a "
            f"further test ({TESTS[name].label}) finds that {_meaning(card, name)}."
        )
    if judgement.doubt == "short_record":
        return (
            "The verdict is unclear: the record is too short to tell a good model from a bad one."
        )
    if judgement.doubt == "rate_may_be_double":
        return (
            "The verdict is unclear: the model is not shown to be wrong, but its true breach rate "
            f"could be as high as {words.significant(100 * judgement.highest_rate)}%, against the "
            f"{words.percent(1 - card.level)} promised."
        )
    asked = [_SUBJECTS[name] for name in QUESTIONS if not card.tests[name].undefined]
    return f"It passes on {listing(asked)}."


def _reconciliation(card: Scorecard) -> str:
    """Why the table's colours may seem to say something else."""
    recent = f"the last {words.count(min(card.periods, card.recent_span), 'period')}"
    if card.judgement.outcome == "fail":
        if card.traffic_light != "green":
            return ""
        return (
            f"The traffic light is green because it looks only for too many breaches in {recent}."
        )
    signs = []
    failed = sum(test.rejects for test in card.tests.values())
    if failed and not card.judgement.dissent:
        defined = sum(not test.undefined for test in card.tests.values())
        signs.append(
            f"taken singly, {failed} of {defined} tests {'fails' if failed == 1 else 'fail'}, but "
            "not clearly enough to stand out among so many"
        )
    if card.traffic_light != "green":
        signs.append(f"the traffic light, which only counts {recent}, is {card.traffic_light}")
    return f"{words.capital('; '.join(signs))}." if signs else ""


def verdict(card: Scorecard) -> str:
    """One or two sentences, to follow one that names the model and counts its breaches."""
    return f"{_finding(card)} {_reconciliation(card)}".strip()


def in_a_sentence(card: Scorecard, var: str) -> str:
    """`var` names it, as "the 99% VaR"."""
    judgement = card.judgement
    counted = {
        directions.TOO_MANY: "more often than they should",
        directions.TOO_FEW: "less often than they should",
    }
    often = next((counted[d] for d in judgement.directions if d in counted), "")
    others = [_AND_ALSO.get(d, _MEANINGS[d]) for d in judgement.directions if d not in counted]
    if judgement.doubt == "further_test_fails":
        others = [f"a further test finds that {_meaning(card, judgement.dissent[0])}"]
    elif judgement.doubt:
        times = words.count(card.breaches, "time")
        return f"Losses beat {var} {times}, which cannot yet tell a good model from a bad one."
    rest = f", {'and' if often else 'but'} {listing(others)}" if others else ""
    return f"Losses beat {var} {often or 'about as often as they should'}{rest}."


def figures(card: Scorecard, spans: str) -> dict[str, str]:
    return {
        "Verdict": OUTCOMES[card.judgement.outcome],
        "Breaches": f"{card.breaches:,} of {card.expected:,.{int(card.expected < 10)}f} expected",
        f"In the last {min(card.periods, card.recent_span)} {spans}": f"{card.recent_breaches:,}",
    }


def _verdict_cell(card: Scorecard) -> str:
    judgement = card.judgement
    reasons = [judgement.doubt] if judgement.doubt else list(judgement.directions)
    detail = ", ".join(_IN_BRIEF[reason] for reason in reasons)
    p_value = "" if judgement.doubt else words.p_value(judgement.p_value)
    return f"{OUTCOMES[judgement.outcome]} ({'; '.join(filter(None, [detail, p_value]))})"


def _test_cell(test: Verdict) -> str:
    if test.p_value is None or test.exact_p_value is None:
        return f"Not defined: {test.undefined}"
    p_values = words.p_value(test.exact_p_value)
    if test.p_value != test.exact_p_value:
        p_values += f"; classical {words.p_value(test.p_value)}"
    return f"{'Fails' if test.rejects else 'Passes'} ({p_values})"


def column(card: Scorecard) -> dict[str, str]:
    span = min(card.periods, card.recent_span)
    recent = words.count(card.recent_breaches, "breach", "breaches")
    further = [name for name in card.tests if name not in QUESTIONS]
    return {
        "Verdict": _verdict_cell(card),
        "Breaches": f"{card.breaches:,} ({card.expected:,.1f} expected)",
        **{TESTS[name].label: _test_cell(card.tests[name]) for name in QUESTIONS},
        f"Traffic light, last {span}": f"{card.traffic_light.title()} ({recent})",
        **{TESTS[name].label: _test_cell(card.tests[name]) for name in further},
    }


def _failures(card: Scorecard) -> str:
    by_meaning: dict[str, list[str]] = {}
    for name, test in card.tests.items():
        if test.rejects:
            by_meaning.setdefault(_meaning(card, name), []).append(TESTS[name].label)
    return "; ".join(f"{meaning} ({listing(labels)})" for meaning, labels in by_meaning.items())


def explanation(cards: Collection[Scorecard]) -> Note:
    """Card by card, since two models can fail one test in opposite directions."""
    meanings = [
        f"{card.record.label} at {words.percent(card.level)}: {failures}."
        for card in cards
        if (failures := _failures(card))
    ]
    if not meanings:
        return Note(_HOW_TO_READ)
    return Note(f"{_HOW_TO_READ} If not by chance, the failures mean this. {' '.join(meanings)}")


def scorecard(result: Backtests, level: float) -> list[Block]:
    cards = {label: result.scorecard(level, label) for label in result.records}
    table = pd.DataFrame({label: column(card) for label, card in cards.items()}).rename_axis("Test")
    meanings = pd.Series(
        {test.label: test.failure for test in TESTS.values()}, name="A failure means"
    )
    return [
        Table(f"Scorecard at {words.percent(level)}", table, coloured=True),
        explanation(cards.values()),
        Table("What each test looks for", meanings.to_frame().rename_axis("Test"), folded=True),
    ]


def in_numbers(result: Backtests, level: float) -> list[Block]:
    """The scorecard's figures, for a spreadsheet."""
    cards = {label: result.scorecard(level, label) for label in result.records}
    counts = {
        label: [card.periods, card.breaches, card.expected, OUTCOMES[card.judgement.outcome]]
        for label, card in cards.items()
    }
    p_values = {
        label: {TESTS[name].label: test.exact_p_value for name, test in card.tests.items()}
        for label, card in cards.items()
    }
    headings = ["Forecasts", "Breaches", "Expected", "Verdict"]
    breaches = pd.DataFrame.from_dict(counts, "index", columns=headings).rename_axis("Model")
    tests = pd.DataFrame(p_values, dtype=float).rename_axis("Test")
    return [
        Table(f"Breaches at {words.percent(level)}", breaches, 1, folded=True),
        Table(f"P-values at {words.percent(level)}", tests, folded=True),
    ]


def realised(result: Backtests, level: float) -> Table:
    unit = result.unit
    yearly = words.yearly(result.panel).replace(result.panel.unit, unit)
    headings = {
        "mean": f"Mean ({yearly})",
        "volatility": f"Volatility ({yearly})",
        "skewness": "Skewness",
        "excess_kurtosis": "Excess kurtosis",
        "worst": f"Worst ({unit})",
        "var": f"Realised VaR ({unit})",
        "es": f"Realised ES ({unit})",
        "turnover": "Turnover a refit (%)",
    }
    title = f"Realised returns, with VaR and ES at {words.percent(level)}"
    return Table(title, result.realised(level).rename(columns=headings), 2)
