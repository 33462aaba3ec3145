"""Any table, written in any supported dialect, reads back the same."""

import csv
import io

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from engine import InputError
from engine.data.reading.files import read_files
from tests.data.test_files import workbook

NAMES = [
    "S&P 500",
    "Société Générale",
    "BRK.B",
    "A, Inc.",
    "7203",
    'The "Index"',
    "NA",
    "=1+1",
    "Öl; Brent",
    "MAR",
]
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%y",
    "%Y%m%d",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%a %d %b %Y",
    "%Y/%m/%d 16:00",
    "%Y-%m-%dT00:00:00+09:00",
]
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]
seeded = settings(max_examples=300, derandomize=True, deadline=None, database=None)


@st.composite
def tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    days = pd.bdate_range(
        draw(st.dates(pd.Timestamp("1975").date(), pd.Timestamp("2024").date())), periods=40
    )
    values = (
        10 ** rng.uniform(0, 6.5, len(names))
        * np.exp(rng.normal(0, 0.02, (40, len(names))).cumsum(0))
    ).round(2)
    values[1:-1][rng.random((38, len(names))) < 0.08] = np.nan
    return pd.DataFrame(values, days, names).dropna(how="all")


def lines(draw, table, day, number):
    table = table.iloc[:: draw(st.sampled_from([1, -1]))]
    if draw(st.booleans()):
        body = [[day(d), name, number(v)] for name in table for d, v in table[name].items()]
        header = ["Date", "Ticker", draw(st.sampled_from(["Close", "VALUE", "Schlusskurs"]))]
    else:
        body = [[day(d), *map(number, row)] for d, row in table.iterrows()]
        header = [draw(st.sampled_from(["Date", "", "DATUM"])), *table]
    top = draw(st.sampled_from([[], [["Closing levels"], []]]))
    return [*top, header, *body, *draw(st.sampled_from([[], [[], ["Source: our records"]]]))]


def check(table, name, content):
    found = read_files([(name, content)]).values
    assert list(found) == list(table)
    assert list(found.index) == list(table.index)
    np.testing.assert_array_equal(found, table)


@seeded
@given(tables(), st.data())
def test_text_round_trip(table, data):
    draw = data.draw
    decimal, thousands = draw(st.sampled_from(MARKS))
    spelling = draw(st.sampled_from(DATES))
    money = draw(st.sampled_from(["{}", "${}", "{} €"]))
    missing = draw(st.sampled_from(["", "NA", "#N/A", "null", ".", "-"]))

    def number(value):
        return (
            missing
            if np.isnan(value)
            else money.format(f"{value:,.2f}".translate({44: thousands, 46: decimal}))
        )

    buffer = io.StringIO()
    csv.writer(
        buffer,
        delimiter=draw(st.sampled_from(",;\t|")),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
    ).writerows(lines(draw, table, lambda day: day.strftime(spelling), number))
    check(
        table,
        "t.csv",
        buffer.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))),
    )


@settings(seeded, max_examples=30)
@given(tables(), st.data())
def test_workbook_round_trip(table, data):
    check(
        table,
        "t.xlsx",
        workbook(
            Prices=lines(data.draw, table, lambda day: day, lambda v: None if np.isnan(v) else v)
        ),
    )


@settings(seeded, max_examples=600)
@given(
    st.lists(
        st.lists(
            st.sampled_from(
                [
                    "2024-01-02",
                    "2024-01-03",
                    "3/1/24",
                    "Date",
                    "Close",
                    "ticker",
                    "A",
                    "",
                    "1",
                    "1,5",
                    "-2.5",
                    "1e999",
                    '"',
                    "%",
                    "year",
                    "month",
                ]
            ),
            max_size=5,
        ),
        max_size=8,
    ),
    st.sampled_from(",; \t"),
)
def test_any_jumble_is_read_or_refused_with_a_message(cells, separator):
    try:
        dataset = read_files([("t.csv", "\n".join(map(separator.join, cells)).encode())])
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert len(dataset.extent()) >= 1
