"""Which rows are positions, and which only add others up."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from engine.core.errors import Ambiguity
from engine.data.holdings.headings import says, words_of
from engine.data.holdings.kinds import type_in

FATES = {
    "position": "Position",
    "cash": "Cash",
    "lot": "Lot",
    "subtotal": "Subtotal",
    "note": "Note",
}
HELD = ("position", "cash")
_TOTAL = (
    r"(sub ?|grand ?|zwischen|gesamt|sous )?(totals?|totale?s?|totaal|totalt|totaux|sum|summe|summa|suma|"
    r"somme|gesamt\w*|razem|yhteensa|итого|всего|合計|合计|总计|小计|합계|i alt)"
)
_WHOLE = (
    r"net assets?( value)?|nav|(portfolio|account|fund) value|depotwert|fondsvermogen|actif net"
)
_OF_WHAT = (
    r"of|for|the|incl|including|excl|and|in|all|net|long|short|portfolio|account|value|assets?|market|"
    r"holdings?|positions?|investments?|securities|fixed|income|other|[a-z]{3}"
)
# A total further than this from the rows means that some are misread or missing.
_MOST_UNEXPLAINED = 0.01
# With this many digits, a sum is no coincidence.
_TELLING_DIGITS = 4


@dataclass(frozen=True)
class Row:
    line: int
    name: str
    amount: float
    """In the column that the file's totals add up. NaN where it is blank."""
    is_series: bool
    is_cash: bool
    is_priced: bool
    """It has a quantity and a price or value of its own, as no total has."""
    says_total: bool
    says_lot: bool
    account: str
    """What tells two holdings of one name apart, such as their account or strike."""
    filled: tuple[bool, ...]


def has_total_word(text: str) -> bool:
    return bool(re.search(rf"\b({_TOTAL}|{_WHOLE})\b", words_of(text)))


def is_plain_total(name: str) -> bool:
    """As "Total equities" is, and "Total Return Fund" is not."""
    rest = re.sub(rf"\b({_TOTAL}|{_WHOLE}|{_OF_WHAT})\b", "", words_of(name)).split()
    return has_total_word(name) and (not rest or (len(rest) == 1 and bool(type_in(rest[0]))))


def _equal(first: float, second: float) -> bool:
    return abs(first - second) <= 5e-4 * abs(second) + 1e-9


def _run_adding_up(amount: float, others: Sequence[float]) -> int:
    """How many of the first `others` add up to it; 0 if no run does."""
    gaps = np.abs(np.cumsum(others) - amount)
    # Each term may have been rounded to a cent, or to a whole unit.
    unit = 1.0 if amount == round(amount) and abs(amount) >= 1000 else 0.01 * (abs(amount) >= 10)
    fitting = np.flatnonzero(
        gaps <= 0.5 * unit * np.sqrt(np.arange(len(gaps)) + 1) + 1e-6 * abs(amount)
    )
    return int(fitting[-1]) + 1 if len(fitting) and amount else 0


def _is_telling(amount: float) -> bool:
    return len(f"{abs(amount):.2f}".replace(".", "").strip("0")) >= _TELLING_DIGITS


def _is_bare_figure(row: Row) -> bool:
    """Such as the number of holdings, below them."""
    counts = r"^(total )?(number|no|anzahl) |\b(count|number|outstanding|per share|exchange rate)$"
    return not (row.is_series or row.is_priced) and says(row.name, counts)


class Sorting:
    """The rows of one date. `chosen` has the user's own word, by line."""

    def __init__(self, rows: Sequence[Row], chosen: Mapping[int, str], is_summable: bool) -> None:
        self.rows = rows
        self.chosen = chosen
        self.fates = [chosen.get(row.line) or self._at_first_sight(row) for row in rows]
        self.total: Row | None = None
        """The file's own, if it has one."""
        self._open: dict[int, str] = {}
        """Rows that may have another fate."""
        self._lone: list[int] = []
        """Of those, the ones that only equal a neighbour, which is no reason to ask."""
        self._unexplained: list[int] = []
        self._find_lots()
        self._find_subtotals()
        self._weigh(is_summable)

    @staticmethod
    def _at_first_sight(row: Row) -> str:
        if np.isnan(row.amount) and not (row.name and (row.is_priced or row.is_series)):
            return "note"
        if _is_bare_figure(row):
            return "note"
        if not row.is_series and (not row.name or (is_plain_total(row.name) and not row.is_priced)):
            return "position" if row.is_priced and not row.says_total else "subtotal"
        return "cash" if row.is_cash else "position"

    def _held(self, places: Iterable[int]) -> list[float]:
        amounts = (self.rows[k].amount for k in places if self.fates[k] in HELD)
        return [amount for amount in amounts if not np.isnan(amount)]

    @property
    def sum(self) -> float:
        return sum(self._held(range(len(self.rows))))

    def _find_lots(self) -> None:
        """A position's lots follow it, or go before their own total."""
        rows = self.rows
        start = 0
        while start < len(rows):
            head = rows[start]
            stop = start + 1
            while (
                stop < len(rows)
                and rows[stop].name in (head.name, "")
                and self.fates[stop] != "subtotal"
            ):
                stop += 1
            run = [
                k
                for k in range(start, stop)
                if self.fates[k] in HELD and rows[k].line not in self.chosen
            ]
            start = stop
            for whole, lots in ((run[0], run[1:]), (run[-1], run[:-1])) if len(run) > 1 else ():
                same = all(rows[k].account == rows[whole].account for k in lots)
                if not (same and _equal(sum(rows[k].amount for k in lots), rows[whole].amount)):
                    continue
                is_marked = (
                    all(rows[k].says_lot or not rows[k].name for k in lots)
                    or rows[whole].says_total
                )
                looks_apart = len(lots) > 1 and all(
                    rows[k].filled != rows[whole].filled for k in lots
                )
                if is_marked or looks_apart or (len(lots) > 1 and _is_telling(rows[whole].amount)):
                    for k in lots:
                        self.fates[k] = "lot"
                else:
                    self._open |= dict.fromkeys(lots, "lot")
                break

    def _is_bare(self, k: int) -> bool:
        """Nothing but its name and amount speaks for it."""
        row = self.rows[k]
        is_known = row.is_series or row.is_priced or row.line in self.chosen
        return self.fates[k] in HELD and not (is_known or np.isnan(row.amount))

    def _group_it_sums(self, k: int) -> int:
        """How many rows a bare one adds up: all those that are known next to it, or all since the last
        subtotal. Any shorter run would fit some row of a long list by chance."""
        for places in (range(k - 1, -1, -1), range(k + 1, len(self.rows))):
            known = list(
                takewhile(lambda j: self.fates[j] != "subtotal" and not self._is_bare(j), places)
            )
            runs = [self._held(known)]
            if known and (places.step < 0 or k == 0):
                runs += [
                    self._held(takewhile(lambda j: self.fates[j] != "subtotal", places)),
                    self._held(places),
                ]
            for run in runs:
                if run and _run_adding_up(self.rows[k].amount, run) == len(run):
                    return len(run)
        return 0

    def _find_subtotals(self) -> None:
        rows = self.rows
        priced = [row.is_priced for row in rows if row.is_series]
        bare = [k for k in range(len(rows)) if self._is_bare(k) and not rows[k].is_cash]
        has_classes = False
        for k, row in enumerate(rows):
            is_class = (
                len(row.name.split()) < 3 and type_in(row.name) and (has_classes or not row.is_cash)
            )
            is_total = self.fates[k] == "subtotal" and row.line not in self.chosen
            if is_total or (self._is_bare(k) and (row.says_total or is_class)):
                above = not row.is_cash or row.says_total
                sides = [range(k - 1, -1, -1)] * above + [range(k + 1, len(rows))]
                if any(_run_adding_up(row.amount, self._held(places)) for places in sides):
                    self.fates[k] = "subtotal"
                    has_classes |= not row.says_total and bool(row.name)
                elif is_total:
                    self._unexplained.append(k)
            elif self._is_bare(k) and not row.is_cash and (count := self._group_it_sums(k)):
                if count > 1 and (_is_telling(row.amount) or (priced and all(priced))):
                    self.fates[k] = "subtotal"
                else:
                    self._open[k] = "subtotal"
                    self._lone += [k] * (count == 1)
        # Where every such row sums its neighbours, they are the groups' names.
        if len(bare) > 1 and all(k in self._open or self.fates[k] == "subtotal" for k in bare):
            self._lone = []

    def _weigh(self, is_summable: bool) -> None:
        """The file's total decides what is open. `is_summable` is False for several currencies."""
        totals = [
            row for row, fate in zip(self.rows, self.fates, strict=True) if fate == "subtotal"
        ]
        ours = self.sum
        without = ours - sum(self.rows[k].amount for k in self._open)
        if not any(_equal(ours, row.amount) for row in totals):
            if any(_equal(without, row.amount) for row in totals):
                for k, fate in self._open.items():
                    self.fates[k] = fate
            else:
                self._ask_about_open()
        ours = self.sum
        self.total = next((row for row in totals if _equal(ours, row.amount)), None)
        unexplained = [self.rows[k] for k in self._unexplained]
        if self.total is None and unexplained and is_summable:
            self._reconcile(min(unexplained, key=lambda row: abs(row.amount - ours)))

    def _ask_about_open(self) -> None:
        for k, fate in self._open.items():
            row = self.rows[k]
            has_siblings = self._open.get(k - 1) == "lot" or self._open.get(k + 1) == "lot"
            if (
                fate == "subtotal" and k not in self._lone
            ) or has_siblings:  # Two equal rows of one name are two purchases.
                what = (
                    "a lot of the position beside it"
                    if fate == "lot"
                    else "the sum of the rows beside it"
                )
                raise Ambiguity(
                    f"Line {row.line}, {row.name}, may be {what}, or a position of its own. Say which "
                    f"(--holdings-rows {row.line}={fate} or position).",
                    "holdings_rows",
                )

    def _reconcile(self, stated: Row) -> None:
        everything = range(len(self.rows))
        if any(self.fates[k] in HELD and np.isnan(self.rows[k].amount) for k in everything):
            return
        if abs(stated.amount - self.sum) <= _MOST_UNEXPLAINED * abs(stated.amount):
            self.total = stated
            return
        raise Ambiguity(
            f"Line {stated.line} has {stated.amount:,.10g}, which is no sum of the rows: they add up to "
            f"{self.sum:,.10g}. Add the rows that are missing, or say what that line is "
            f"(--holdings-rows {stated.line}=note, position or cash).",
            "holdings_rows",
        )
