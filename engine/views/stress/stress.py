"""The stress test."""

import math
from itertools import takewhile

import pandas as pd

from engine.core.errors import listing
from engine.data.periods import Period
from engine.figures import curves
from engine.study.stress.stress import CONSISTENT, OBSERVED, Stress
from engine.study.stress.waiting_curves import curves_without_bands
from engine.views import words
from engine.views.blocks import Block, Chart, Finding, Note, Table
from engine.views.model import misfits
from engine.views.stress import waiting_curves


def event(result: Stress) -> str:
    thresholds = result.thresholds
    rises = thresholds["rises"]
    who = listing(thresholds.index)
    if result.scenario.at_least < len(thresholds):
        who = f"at least {result.scenario.at_least} of {who}"
    if rises.any() and not rises.all():
        return f"{who} pass their thresholds together ({listing(rises.index[rises], 3)} upwards)"
    verb = "rise" if rises.all() else "fall"
    end = words.extreme(result.panel, thresholds.index, upper=rises.all())
    return f"{who} {verb} {_depth(result, end)} together"


def _depth(result: Stress, end: str) -> str:
    chances = result.thresholds["chance"]
    tied = [tie.name for tie in result.scenario.ties]
    usual = chances.drop(tied)
    if usual.nunique() != 1 or (tied and result.quantile is None):
        moves = result.threshold_moves.items()
        sizes = (words.amount(abs(move), result.panel.unit_of(str(name))) for name, move in moves)
        return f"by at least {listing(sizes, 4)}"
    depth = f"into their {end} {words.percent(usual.iloc[0])}"
    of_tied = [f"{words.significant(100 * chances[name])}% for {name}" for name in tied]
    return f"{depth} ({listing(of_tied, 3)})" if of_tied else depth


def _digits(probability: float, error: float, most: int) -> int:
    """As many as the numerical error supports."""
    return int(min(max(1 - math.log10(max(2 * error / probability, 1e-9)), 1), most))


def _wait(chance: pd.Series, period: Period) -> str:
    probability, periods, error = chance
    if probability <= error:
        return f"{words.duration(1 / max(probability + error, 1e-300), period)} or longer"
    return words.duration(periods, period, _digits(probability, error, 2))


def _occasions(result: Stress) -> str:
    times = words.count(len(result.dates), "time")
    if result.episodes == len(result.dates):
        return times
    return f"{times} in {words.count(result.episodes, 'episode')}"


def _history(result: Stress, expected: str = "") -> str:
    period = result.panel.period
    if not len(result.dates):
        return f"was not seen in {result.observed_periods:,} {period.plural} of data{expected}"
    wait = words.duration(1 / result.observed_probability, period)
    if expected:
        return f"happened {_occasions(result)} (once every {wait}){expected}"
    shared = f" in the {result.observed_periods:,} {period.plural} that they share"
    return f"happened {_occasions(result)}{shared * result.panel.ragged}, once every {wait}"


def _closest(result: Stress, waits: dict[str, str]) -> str:
    rivals = [label for label in waits if label != result.label]
    closest = result.closest
    if not (rivals and closest):
        return ""
    if closest == result.label:
        verb = "copula comes" if len(rivals) == 1 else "copulas come"
        return f" The {listing(rivals)} {verb} no closer."
    verdict = result.verdicts[closest]
    judgement = "which fits the data" if verdict == CONSISTENT else f"but that is {verdict}"
    if verdict == result.verdicts[result.label]:
        judgement = f"but that is still {verdict}"
    return f" The {closest} copula comes closest, at {waits[closest]}, {judgement}."


def _contradiction(result: Stress, waits: dict[str, str]) -> str:
    chance = result.copulas.loc[result.label]
    resolved = chance["probability"] > chance["numerical_error"]
    expected = f", where the model expects it {words.significant(result.expected_count)} times"
    return (
        f"The data contradict the {result.label} copula: it says that {event(result)} once every "
        f"{waits[result.label]}, which is {result.verdicts[result.label]}. "
        f"It {_history(result, expected if resolved else '')}.{_closest(result, waits)}"
    )


def _misfit(result: Stress) -> str:
    """The model's own copula cannot be left out."""
    fault = result.left_out.get(result.label)
    return f" The {result.label} copula {misfits.REASONS[fault]}." if fault else ""


def _with_lead(text: str, result: Stress, waits: dict[str, str]) -> Finding:
    seen = "Never"
    if result.observed_probability:
        seen = words.duration(1 / result.observed_probability, result.panel.period)
    today = "" if result.long_run else "As things stand today, "
    doubt = ", says the model, but the data contradict it" if result.contradicted else ""
    lead = f"{today}{event(result)} once every {waits[result.label]}{doubt}.{_misfit(result)}"
    figures = {f"{result.label} copula": waits[result.label], "In the data": seen}
    return Finding(text, words.capital(lead) if lead.startswith("at least") else lead, figures)


def finding(result: Stress) -> Finding:
    period = result.panel.period
    rivals = [label for label in result.copulas.index if label != result.label]
    left_out = {label: result.left_out[label] for label in rivals if label in result.left_out}
    shown = result.copulas.drop(list(left_out))
    waits = {label: _wait(chance, period) for label, chance in shown.iterrows()}
    if result.contradicted:
        text = _contradiction(result, waits) + _misfit(result) + misfits.left_out(left_out)
        return _with_lead(text, result, waits)
    # Only the first rival is quoted, so only those before it were passed over.
    passed_over = {label: left_out[label] for label in takewhile(left_out.__contains__, rivals)}
    aside = _misfit(result) + misfits.left_out(passed_over)
    basis = "In the long run" if result.long_run else "If today's volatility and dependence held"
    text = (
        f"{basis}, {event(result)} once every {waits[result.label]} under the {result.label} copula"
    )
    if rival := next((label for label in waits if label != result.label), None):
        text += f"; the {rival} copula would say {waits[rival]}"
    subject = "It" if result.long_run else "Over calm and turbulent times together, it"
    return _with_lead(f"{text}. {subject} {_history(result)}.{aside}", result, waits)


def _copula_row(chance: pd.Series, period: Period) -> list[str]:
    probability, periods, error = chance
    wait = words.capital(_wait(chance, period))
    if probability <= error:
        bound = words.significant(100 * (probability + error), 1)
        return [f"Below {bound}%", wait, "", "Too rare to resolve"]
    digits = _digits(probability, error, 3)
    remark = ""
    if error > 5e-4 * probability:
        remark = f"Numerical error ±{words.significant(100 * error / probability, 1)}%"
    return [
        f"{words.significant(100 * probability, digits)}%",
        wait,
        words.significant(periods, digits),
        remark,
    ]


def _observed_row(result: Stress) -> list[str]:
    period = result.panel.period
    if not (share := result.observed_probability):
        return ["0%", f"Not seen in {result.observed_periods:,} {period.plural}", "", ""]
    longest, shortest = (words.duration(1 / end, period) for end in result.observed_interval)
    return [
        f"{words.significant(100 * share, 3)}%",
        words.duration(1 / share, period),
        words.significant(1 / share, 3),
        f"95%: {shortest} to {longest}",
    ]


def waits_table(result: Stress) -> Table:
    period = result.panel.period
    rows = {label: _copula_row(chance, period) for label, chance in result.copulas.iterrows()}
    rows[OBSERVED] = _observed_row(result)
    columns = ["Probability", "Once every", f"Wait in {period.plural}", "Precision"]
    frame = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Copula")
    against = {label: words.capital(verdict) for label, verdict in result.verdicts.items()}
    against[OBSERVED] = _occasions(result)
    frame.insert(3, "Against the data", [against.get(label, "") for label in rows])
    return Table(
        "Probability and waiting time",
        frame.loc[:, (frame != "").any()],
        significant=True,
        numbers=_waits_as_numbers(result).assign(**{"Against the data": frame["Against the data"]}),
    )


def _waits_as_numbers(result: Stress) -> pd.DataFrame:
    period = result.panel.period
    chances = result.copulas["probability"].copy()
    chances[OBSERVED] = result.observed_probability
    waits = 1 / chances.where(chances > 0)
    columns = {"Probability (%)": 100 * chances}
    columns["Numerical error (%)"] = 100 * result.copulas["numerical_error"]
    for end, share in zip(("from", "to"), result.observed_interval, strict=True):
        columns[f"95% interval {end} (%)"] = pd.Series({OBSERVED: 100 * share})
    columns[f"Wait in {period.plural}"] = waits
    if period.per_year:
        columns["Wait in years"] = waits / period.per_year
    return pd.DataFrame(columns, chances.index)


def _rule(result: Stress) -> Note:
    gap = words.count(result.episode_gap, result.panel.period.name)
    text = (
        f"Dates at most {gap} apart count as one episode, and the data's 95% range allows for that."
    )
    if result.verdicts:
        return Note(f"{text} A copula whose wait is outside that range is contradicted.")
    if result.long_run and result.partly_seen:
        return Note(
            f"{text} The shared dates may be calmer or wilder than the whole histories, so they "
            "cannot judge the copulas."
        )
    return Note(f"{text} These chances depend on today, so the whole history cannot judge them.")


def _choice(result: Stress) -> list[Block]:
    if not result.bic:
        return []
    other = "Student t" if result.model.copula == "factor" else "factor"
    lead = abs(result.bic["t"] - result.bic["factor"])
    return [
        Note(
            f"The {result.label} copula leads because it fits all {result.panel.period.plural} better "
            f"than the {other} copula, by {lead:,.0f} points of BIC. This event had no say in that."
        )
    ]


def count_chart(result: Stress) -> Chart:
    period = result.panel.period
    return Chart(
        f"How many pass their thresholds {words.on(period)} the same {period.name}",
        lambda: curves.by_count(result.by_count, period.plural),
    )


def counts(result: Stress) -> list[Block]:
    """Of the broadest move that happened."""
    table = result.by_count
    seen = table[OBSERVED].round()
    most = seen.index[seen > 0].max() if seen.any() else 1
    period = result.panel.period
    figures = {
        f"{label} copula": words.significant(table.loc[most, label])
        for label in dict.fromkeys([result.label, "Student t", "Gaussian"])
        if label in table
    }
    lead = (
        f"At least {most} of these {len(table)} series passed their thresholds together "
        f"{words.on(period)} {words.count(int(seen[most]), period.name)}, where the {result.label} "
        f"copula expects {figures.get(f'{result.label} copula', 'none')}."
    )
    return [
        Finding(lead, lead, {"In the data": f"{seen[most]:,.0f}", **figures}),
        count_chart(result),
        *_choice(result),
        Table(f"{words.capital(period.plural)} with at least so many", table, 1, folded=True),
    ]


def tables(result: Stress) -> list[Block]:
    thresholds = result.thresholds
    unit = words.unit_of(result.panel, result.scenario.names)
    shown = {
        "Direction": thresholds["rises"].map({True: "At or above", False: "At or below"}),
        f"Move ({unit})": result.threshold_moves,
        "Chance on its own (%)": 100 * thresholds["chance"],
    }
    if result.quantile is None and unit != "points":
        shown["As a log return (× 100)"] = thresholds["return"]
    unfit = [
        Note(f"The {label} copula {misfits.REASONS[fault]}, so its row is no guide.")
        for label, fault in result.left_out.items()
    ]
    return [
        waits_table(result),
        *_choice(result),
        _rule(result),
        *unfit,
        Table("Thresholds", pd.DataFrame(shown), 2),
    ]


def describe(result: Stress) -> list[Block]:
    # Bands take refits, which are the work of `waiting_curves`.
    chart = Chart(
        waiting_curves.title(None),
        lambda: waiting_curves.chart(curves_without_bands(result)).draw(),
    )
    return [finding(result), chart, count_chart(result), *tables(result)]
