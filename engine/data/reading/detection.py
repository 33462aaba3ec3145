"""Recognising what each series' numbers are, and asking where that would be a guess."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.core.errors import Ambiguity, listing, require_known
from engine.data.dataset import Dataset
from engine.data.kinds import KINDS, detect_kind, looks_like_returns
from engine.data.periods import period_of

# Standard deviations that fit a wild asset's fractions as well as a calm one's percentages.
_DOUBTFUL_SPREADS = {
    "week": (0.08, 0.25),
    "month": (0.2, 0.4),
    "quarter": (0.35, 0.7),
    "year": (0.7, 1.2),
}
_DOUBTFUL_DAILY_SPREADS = (0.035, 0.15)
_HIGHEST_USUAL_YIELD = 25
_FEWEST_TO_JUDGE = 20
_LEAST_SPREAD_OF_GRADES = 0.15
# Prices that are pegged to 1 stay closer to it than this.
_SMALLEST_GROSS_SPREAD = 0.002


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9])", re.IGNORECASE)


_RATE = _words(
    r"yields?|rendite|taux|yld_\w+|ytm|spreads?|(interest|bank|policy|swap|repo|deposit|mortgage|bill).?rates?|"
    r"treasury.?rates?|fed(eral)?.?funds|per.?cent.{1,2}per.(year|annum)|(spot|par|forward).curve|"
    r"sofr|effr|sonia|estr|eonia|saron|(eur|l|st|n|h|sh)ibor\w*|"
    # The codes of FRED, the Federal Reserve, the Bank of England, Yahoo and Bloomberg
    r"(dgs|gs|dtb|dfii)\d+(mo)?|tb\dms|dff|t\d+y(\d+[ym]|ie|ff)|d?baa10y|irltlt\w+|"
    r"h\.?15|ri[fm][ls][a-z]{3,}\w*|sven(y|py|f|1f)\d\d|iu[dmqa][a-z][a-z0-9]{3,4}|"
    r"\^(tnx|irx|fvx|tyx)|(usgg|gdbr|gukg)\d+\w*|"
    # Government bonds by their nicknames. GILT is a company.
    r"govt|bunds?|btps?|jgbs?|(?-i:[Gg]ilts?)"
)
_TENOR = re.compile(
    r"(?<![\d.])(?<!\b[a-z])\d\d?(?:\.\d+)?[ _-]?"  # US10Y has a tenor, and the ticker A2M has none.
    r"(?:(y|yrs?|years?)|m|mos?|mths?|months?|w|wks?|weeks?)(?![a-z0-9])",
    re.IGNORECASE,
)
_ISSUER = _words(
    r"us[adt]?|uk|gb|de|fr|it|es|ch|jp|cn|ca|au|eur?|euro|germany|france|italy|spain|japan|china|"
    r"canada|australia|bund|gilt|oat|btp|jgb|treasury|tsy|tips|t.?bill|bond|note|govt?|swap|rate"
)
_INVESTMENT = _words(r"(high|dividend).?yield|fund|etf|nav|prices?|futures?|total.return")
_SPREAD = _words(r"spreads?|\w+_oas")
_FRACTIONS = _words(r"fractions?|decimals?")
_PERCENT = _words(r"in.per.?cent|%")
_QUOTE = _words(r"close|prices?|last|nav")
_GROSS = _words(r"gross|returns?")


@dataclass(frozen=True)
class Guess:
    kind: str
    reason: str
    doubtful: bool = False
    """Whether another kind is as plausible: percent for fractions, or grades for prices."""
    gross: bool = False
    """Whether the values are 1 + r."""


def _is_erratic(series: pd.Series) -> bool:
    """A level stays near its last value, and a return does not."""
    values = series.dropna().to_numpy()
    return bool(len(values) >= _FEWEST_TO_JUDGE and np.diff(values).var() > 1.1 * values.var())


def _returns(values: pd.DataFrame, words: str, percent_signs: bool) -> Guess:
    """Of columns that all change sign."""
    kind, reason = detect_kind(values, words, percent_signs)
    if percent_signs:
        return Guess(kind, reason)
    fractions = kind.removeprefix("percent-")
    spread = values.std().median()
    period = period_of(values.dropna(how="all").index)
    lowest, highest = _DOUBTFUL_SPREADS.get(period.name, _DOUBTFUL_DAILY_SPREADS)
    total_loss = values.min().min() < -1
    if spread <= lowest or (_FRACTIONS.search(words) and spread < 1 and not total_loss):
        return Guess(fractions, reason)
    if spread > highest or total_loss or _PERCENT.search(words):
        return Guess(f"percent-{fractions}", reason)
    return Guess(fractions, f"a typical move is {spread:.2g}", doubtful=True)


def _gross(values: pd.DataFrame, words: str) -> list[str]:
    """The columns of 1 + r, in a table that mostly holds such."""
    near_one = values.loc[:, (values.min() >= 0) & values.median().between(0.8, 1.3)]
    crossing = looks_like_returns(near_one - 1)
    erratic = [name for name in near_one if crossing[name] and _is_erratic(values[name])]
    if 2 * len(erratic) < values.shape[1]:
        return []
    pegged = values[erratic].std().median() < _SMALLEST_GROSS_SPREAD or _QUOTE.search(words)
    return [] if pegged and not _GROSS.search(words) else list(near_one)


def _is_uniform(series: pd.Series) -> bool:
    """Grades spread over their whole range, and have no memory. A cheap stock has some."""
    return _is_erratic(series) and bool(series.std() > _LEAST_SPREAD_OF_GRADES)


def _is_bond(tenor: re.Match[str]) -> bool:
    """3M alone is a company, and Ford_5y is five years of one."""
    rest = tenor.string.replace(tenor[0], " ").strip()
    return bool(_ISSUER.search(rest) if rest else tenor[1])


def _named_as_rates(values: pd.DataFrame, headings: Mapping[str, str]) -> list[str]:
    texts = {name: headings.get(name, name) for name in values}
    tenors = {name: _TENOR.search(name) for name in values if name in texts[name]}
    is_curve = sum(map(bool, tenors.values())) > 1
    rates = []
    for name, size in values.abs().median().items():
        text = texts[name]
        tenor = tenors.get(name)
        is_rate = _RATE.search(text) or "%" in text or (tenor and (is_curve or _is_bond(tenor)))
        if _SPREAD.search(text) or (
            is_rate and size <= _HIGHEST_USUAL_YIELD and not _INVESTMENT.search(name)
        ):
            rates.append(name)
    return rates


def _levels_or_prices(
    values: pd.DataFrame, words: str, percent_signs: bool, headings: Mapping[str, str]
) -> dict[str, Guess]:
    """Of columns that are no returns."""
    if headings:
        percent_signs = percent_signs and all("%" in headings[name] for name in values)
    usual = Guess(*detect_kind(values, words, percent_signs, returns=False))
    named = _named_as_rates(values, headings)
    is_investment = bool(_INVESTMENT.search(words)) and not _SPREAD.search(words)
    all_rates = 2 * len(named) > values.shape[1] or (
        not named and _RATE.search(words) and not is_investment
    )
    guesses = {}
    for name, series in values.items():
        present = series.dropna()
        is_small = present.abs().median() <= _HIGHEST_USUAL_YIELD
        priced = (named and is_investment) if is_small else (named or is_investment)
        if present.between(0, 1).all() and _is_uniform(present):
            guesses[name] = Guess(
                "prices", "they lie between 0 and 1, with no trend", doubtful=True
            )
        elif name in named or (all_rates and is_small and not _INVESTMENT.search(name)):
            guesses[name] = Guess("levels", "they are named as yields, rates or spreads")
        elif len(present) >= _FEWEST_TO_JUDGE and (present < 0).mean() > 0.02:
            guesses[name] = Guess("levels", "they move smoothly, and are often zero or below")
        elif priced and present.min() > 0 and not percent_signs:
            guesses[name] = Guess("prices", "they are positive levels")
        else:
            guesses[name] = usual
    return guesses


def guess_kinds(
    values: pd.DataFrame,
    words: str,
    percent_signs: bool = False,
    headings: Mapping[str, str] | None = None,
) -> dict[str, Guess]:
    """For each column of one table, given the text around the numbers and above each column."""
    values = values.dropna(how="all", axis=1)
    if values.empty:
        return {}
    flipping = looks_like_returns(values)
    guesses = {}
    if flipping.mean() >= 0.5:
        # A risk-free return keeps its sign too, but is small beside the others' moves.
        large = values.abs().median() > 3 * values.loc[:, flipping].std().max()
        returns = values.columns[flipping | ~large]
    else:
        returns = [name for name in values if flipping[name] and _is_erratic(values[name])]
        gross = Guess("returns", "they scatter around 1 with no memory, as 1 + r does", gross=True)
        guesses = dict.fromkeys(_gross(values, words), gross)
    if len(returns):
        moving = values[[name for name in returns if flipping[name]]]
        guesses |= dict.fromkeys(returns, _returns(moving, words, percent_signs))
    if rest := [name for name in values if name not in guesses]:
        guesses |= _levels_or_prices(values[rest], words, percent_signs, headings or {})
    return {name: guesses[name] for name in values}


def question(guesses: Mapping[str, Guess]) -> str | None:
    """What to ask about the series whose unit is in doubt."""
    names = [name for name, guess in guesses.items() if guess.doubtful]
    if not names:
        return None
    guess = guesses[names[0]]
    flag = "--kind " if len(names) == len(guesses) else f"--kinds {names[0]}="
    if guess.kind == "prices":
        return (
            f"Are the values of {listing(names)} grades? They look it, since {guess.reason}. Say "
            f"what the numbers are ({flag}grades or {flag}prices)."
        )
    return (
        f"Are the returns of {listing(names)} fractions or percent? Either is plausible, since "
        f"{guess.reason}, and the risk differs a hundredfold. Choose what the numbers are "
        f"({flag}{guess.kind} or {flag}percent-{guess.kind})."
    )


def decide_kinds(
    values: pd.DataFrame, guesses: Mapping[str, Guess], kind: str | None, kinds: Mapping[str, str]
) -> tuple[pd.DataFrame, dict[str, str], list[str]]:
    """The values, each series' kind and the reasons, where the user's word goes before a guess."""
    require_known(list(kinds), list(values.columns))
    chosen = {name: its_kind for name in values if (its_kind := kinds.get(name, kind))}
    left = {name: replace(guesses[name], doubtful=False) for name in chosen}
    if asked := question({**guesses, **left}):
        raise Ambiguity(asked, "kind")
    by_reason: dict[tuple[str, str], list[str]] = {}
    for name, guess in guesses.items():
        if name not in chosen:
            by_reason.setdefault((guess.kind, guess.reason), []).append(name)
    reasons = [
        f"{'Taken' if len(names) == len(guesses) else f'{listing(names)}: taken'} as "
        f"{KINDS[its_kind].label.lower()}, because {reason}."
        for (its_kind, reason), names in by_reason.items()
    ]
    decided = {name: chosen.get(name, guesses[name].kind) for name in values}
    if gross := [name for name in values if guesses[name].gross and decided[name] == "returns"]:
        values = values - values.columns.isin(gross)
        reasons.append(f"1 was subtracted from the gross returns of {listing(gross)}.")
    return values, decided, reasons


def with_yields(dataset: Dataset, durations: Mapping[str, float]) -> Dataset:
    """A series that is given a duration is a yield, whatever its name suggested. One that is too high
    for a yield is a bond's price."""
    yields = [
        name
        for name, years in durations.items()
        if years
        and name in dataset.values
        and dataset.kind_of(name) == "prices"
        and dataset.values[name].abs().median() <= _HIGHEST_USUAL_YIELD
    ]
    return dataset.with_kinds(dict.fromkeys(yields, "levels"))
