"""Look-alikes of the files that vendors and spreadsheets write."""

import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from engine import InputError
from engine.core import limits
from engine.data.reading.files import read_files
from engine.data.reading.notes import ReadOptions
from engine.data.reading.side_files import read_groups
from engine.data.reading.warnings import Columns, DuplicateDates, OddRows, Rows
from engine.data.warnings import LeftOut, Unusable
from tests.warned import all_of, one_of

DAYS = ["2024-01-29", "2024-01-30", "2024-01-31"]
ONE = {"Acme": [1001.5, 1010.25, 990.0]}
TWO = {"A": [1.5, 1.25, 2.0], "B": [30.0, 31.5, 29.0]}


def read(content, name="Acme.csv", **options):
    return read_files(
        [(name, content.encode() if isinstance(content, str) else content)], ReadOptions(**options)
    )


def expect(dataset, columns, days=DAYS):
    assert [str(day.date()) for day in dataset.values.index] == days
    assert list(dataset.values) == list(columns)
    np.testing.assert_array_equal(dataset.values, pd.DataFrame(columns))


def rows(template, header, days=DAYS, columns=TWO):
    return header + "".join(
        template.format(day, *values) for day, *values in zip(days, *columns.values(), strict=True)
    )


SINGLE_INSTRUMENT = {
    "adjusted close first": rows(
        "{0},1,3,1,2,{1},0\n", "Date,Open,High,Low,Close,Adj Close,Volume\n", columns=ONE
    ),
    "offsets": rows(
        "{0} 00:00:00+09:00,{1},5,0.0\n", "Date,Close,Volume,Stock Splits\n", columns=ONE
    ),
    "dollars, descending": (
        "Date, Close/Last, Volume\n01/31/2024, $990, 5\n01/30/2024, $1010.25, 7\n01/29/2024, "
        "$1001.5, 6\n"
    ),
    "quoted, named months": (
        '\ufeff"Date","Price","Open","Vol.","Change %"\n'
        '"Jan 31, 2024","990.00","1.00","6.1M","-2%"\n'
        '"Jan 30, 2024","1,010.25","1.00","","1%"\n'
        '"Jan 29, 2024","1,001.50","1.00","5K","0%"\n'
    ),
    "german": (
        "Datum;Eröffnung;Hoch;Tief;Schlusskurs\n"
        "29. Januar 2024;1;1;1;1.001,50 €\n"
        "30. Jan. 2024;1;1;1;1.010,25 €\n"
        "31.01.2024;1;1;1;990 €\n"
    ).encode("cp1252"),
    "polish": rows(
        "{0},1,2,0.5,{1},9\n", "Data,Otwarcie,Najwyższy,Najniższy,Zamknięcie,Wolumen\n", columns=ONE
    ).encode("cp1250"),
    "japanese": rows(
        "{0},1,2,0.5,{1}\n",
        "日付,始値,高値,安値,終値\n",
        ["2024年1月29日", "2024年1月30日", "2024年1月31日"],
        ONE,
    ).encode("cp932"),
    "no header": rows("{0},{1}\n", "", columns=ONE),
}


@pytest.mark.parametrize("layout", SINGLE_INSTRUMENT)
def test_one_instrument_is_named_from_its_file(layout):
    dataset = read(SINGLE_INSTRUMENT[layout])
    expect(dataset, ONE)
    assert dataset.kind == "prices"


SEVERAL = {
    "fields over tickers": rows(
        "{0},{1},{2},9,9\n", "Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDate,,,,\n"
    ),
    "tickers over fields": rows(
        "{0},7,{1},7,{2}\n", "Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,\n"
    ),
    "merged tickers": rows("{0},7,{1},7,{2}\n", ",A,,B,\nDate,Open,Close,Open,Close\n"),
    "flat names": rows("{0},7,{1},7,{2}\n", "Index,A.Close,A.Adjusted,B.Close,B.Adjusted\n"),
    "long": rows("{0},A,{1},5,Tech\n{0},B,{2},5,Oil\n", "date,ticker,close,volume,sector\n"),
    "long with units": rows("{0},A,{1},0.1\n{0},B,{2},0.2\n", "date,ticker,close,ret\n,,USD,\n"),
    "long with fields": rows(
        "A,{0},open,7\nA,{0},close,{1}\nB,{0},open,7\nB,{0},close,{2}\n",
        "symbol,date,field,value\n",
    ),
    "titles and footer": rows(
        "{0},{1},{2},\n\n", "My prices\nExported,2024-02-01\n\nDate,A,B,\nUnit,USD,EUR,\n"
    )
    + "Source: me\n",
    "row numbers": "".join(
        f"{n},{line}"
        for n, line in zip(
            ["", 0, 1, 2], rows("{0},{1},{2}\n", "Date,A,B\n").splitlines(True), strict=True
        )
    ),
    "R row names": rows('"{0}" {1} {2}\n', '"A" "B"\n'),
    "a date for each series": rows("{0},{1},,{0},{2}\n", "Date,A,,Date,B\n"),
    "split dates": rows(
        "{0},{1},{2}\n", "Year,Month,Day,A,B\n", ["2024,1,29", "2024,1,30", "2024,1,31"]
    ),
    "excel day numbers": rows("{0};{1};{2}\n", "sep=;\nDate;A;B\n", [45320, 45321, 45322]),
    "unix times": rows("{0},{1},{2}\n", "timestamp,A,B\n", [1706486400, 1706572800, 1706659200]),
    "utf-16 tabs": rows("{0}\t{1}\t{2}\r\n", "Date\tA\tB\r\n").encode("utf-16"),
}


@pytest.mark.parametrize("layout", SEVERAL)
def test_layouts_of_several_series(layout):
    expect(read(SEVERAL[layout]), TWO)


def test_long_files_bring_their_groups():
    assert read(SEVERAL["long"]).groups == {"A": "Tech", "B": "Oil"}


def test_tickers_that_are_also_field_names_stay_series():
    assert list(read(rows("{0},{1},{2},3\n", "Date,LOW,OPEN,High Yield\n")).values) == [
        "LOW",
        "OPEN",
        "High Yield",
    ]


def test_an_unknown_language_is_read_by_the_shape_of_its_columns(rng):
    close = 100 + rng.normal(size=60).cumsum()
    opening = np.roll(close, 1) + rng.normal(0, 0.1, 60)
    table = {
        "Avaus": opening,
        "Ylin": np.maximum(opening, close) + 1,
        "Alin": np.minimum(opening, close) - 1,
        "Loppu": close,
    }
    dataset = read(pd.DataFrame(table, pd.bdate_range("2024-01-01", periods=60)).iloc[1:].to_csv())
    np.testing.assert_array_equal(dataset.values["Acme"], close[1:])
    [guessed] = dataset.warnings
    assert (guessed.kind, guessed.taken) == (Columns.CLOSE_BY_SHAPE, ("Loppu",))


def test_only_the_first_of_stacked_tables_is_read_and_sentinels_are_missing():
    table = ",Food ,Beer\n192607,  2.37,-99.99\n192608, -2.23,  4.00\n192609,  1.50, -3.10\n"
    dataset = read(
        f"Missing data are -99.99.\n\n Value weighted\n{table}\n Equal weighted\n"
        f"{table.replace('2.', '7.')}\nCopyright\n"
    )
    expect(
        dataset,
        {"Food": [2.37, -2.23, 1.5], "Beer": [np.nan, 4, -3.1]},
        ["1926-07-31", "1926-08-31", "1926-09-30"],
    )
    assert dataset.kind == "percent-returns"
    assert dataset.warnings[0].kind is Rows.SECOND_TABLE


def test_evidence_elsewhere_in_the_file_settles_the_marks():
    dataset = read(
        '"Data","Último","Vol.","Var%"\n"02.03.2021","114.984","12,09M","1,96%"\n"01.03.2021","112.776","9,5M","1,30%"\n'
    )
    expect(dataset, {"Acme": [112776, 114984]}, ["2021-03-01", "2021-03-02"])
    assert list(read("Date;A\n2024-01-29;998\n2024-01-30;1.002\n2024-01-31;997\n").values["A"]) == [
        998,
        1002,
        997,
    ]
    months = [f"01/{month:02}/{year}" for year in (2020, 2021) for month in range(1, 13)]
    assert read("Date,A\n" + "".join(f"{day},1.5\n" for day in months)).values.index[
        1
    ] == pd.Timestamp("2020-02-01")


def test_true_ambiguity_is_put_to_the_user():
    dates = "Date,A\n01/02/2021,1.5\n01/03/2021,1.6\n01/04/2021,1.7\n"
    with pytest.raises(
        InputError, match="ambiguous: '01/02/2021' may be 01 February 2021 or 02 January 2021"
    ):
        read(dates)
    assert read(dates, date_order="mdy").values.index[0] == pd.Timestamp("2021-01-02")
    numbers = "Date;A\n2024-01-29;1.234\n2024-01-30;1.236\n"
    with pytest.raises(InputError, match="ambiguous: the mark in '1.234'"):
        read(numbers)
    assert [read(numbers, decimal=mark).values.iat[0, 0] for mark in ("point", "comma")] == [
        1.234,
        1234,
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("Date,A\nsoon,1.5\n2024-01-30,2.5\n2024-01-31,3\n", "Line 2: 'soon' is not a date"),
        ("Date,A\n", "No table of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (b"PK\x03\x04broken", "damaged"),
        ("<!DOCTYPE html><html>", "web page"),
        (
            "Date,A\n2024-01-29,1\n2024-01-30,1O2\n2024-01-31,3\n",
            "Line 3: '1O2' in A is not a number",
        ),
        (
            "Date,A\n2024-01-29,1\n2024-02-30,2\n2024-03-01,3\n",
            "Line 3: '2024-02-30' is not a date",
        ),
        ("Date,A\n2024-01-29,1\n,2\n2024-03-01,3\n", "Line 3: there are numbers but no date"),
        (
            "Date,A,B\n2024-01-29,999.5,2\n2024-01-30,1,001.5,2\n2024-01-31,998,2\n",
            "Line 3 has 4 cells where 3",
        ),
        (
            "Date;A\n2024-01-29;1,5\n2024-01-30;1.5\n2024-01-31;2,5\n",
            "Line 3: '1.5' in A is not a number with a decimal comma",
        ),
        (
            "Date,A\n29/01/2024,1\n01/30/2024,2\n31/01/2024,3\n",
            "Line 3: '01/30/2024' is not a date when read day first",
        ),
        (
            rows("{0},A,{1},{2}\n{0},B,{1},{2}\n", "date,ticker,bid,ask\n"),
            "Choose one of bid and ask",
        ),
    ],
)
def test_a_flaw_is_named(content, message):
    with pytest.raises(InputError, match=f"Acme.csv: .*{message}"):
        read(content)


def test_what_is_left_out_is_said():
    dataset = read(
        "Date,A,Dead,Note\n2024-01-29,1,,x\n2024-01-30,2,N/A,y\n2024-01-30,5,,y\n2024-01-31,3,,z\nTotal,11,,\n"
    )
    expect(dataset, {"A": [1, 5, 3]})
    total = one_of(OddRows, dataset.warnings)
    assert (total.kind, total.line, total.text) == (Rows.WITHOUT_DATE, 6, "'Total'")
    left_out = {warning.reason: warning.names for warning in all_of(LeftOut, dataset.warnings)}
    assert left_out == {Unusable.EMPTY: ("Dead",), Unusable.TEXT: ("Note",)}
    repeated = one_of(DuplicateDates, dataset.warnings)
    assert (repeated.differing, repeated.first_difference) == (("A",), pd.Timestamp("2024-01-30"))


def test_a_file_with_no_dates_is_taken_in_row_order():
    dataset = read("obs,ret,monday\n1,0.5,0\n2,-0.7,1\n3,0.2,0\n4,-1.5,0\n")
    assert dataset.values.iloc[:, 0].to_dict() == {1: 0.5, 2: -0.7, 3: 0.2, 4: -1.5}
    assert dataset.values.shape[1] == 1
    assert dataset.warnings[0].kind is Rows.UNDATED


@pytest.mark.parametrize(
    ("name", "write", "kind"),
    [
        ("x.csv", lambda r: np.exp(r.cumsum() / 100), "prices"),
        ("x.csv", lambda r: r, "percent-returns"),
        ("x.csv", lambda r: r / 100, "returns"),
        ("log_returns.csv", lambda r: r / 100, "log-returns"),
        ("x.csv", lambda r: r.cumsum() - r.cumsum().median(), "levels"),
        ("yields.csv", lambda r: 4 + r.cumsum() / 100, "levels"),
    ],
)
def test_the_kind_is_detected_and_can_be_overridden(trio, name, write, kind):
    content = write(trio.iloc[:500]).to_csv()
    assert read(content, name).kind == kind
    assert read(content, name, kind="levels").kind == "levels"


def test_files_are_merged_by_date():
    files = [
        ("A.csv", b"Date,Close\n2024-01-30,2\n2024-01-29,1\n"),
        ("B Historical Data.csv", b"Date;Kurs\n30.01.2024;7,5\n31.01.2024;8\n"),
    ]
    expect(read_files(files), {"A": [1, 2, np.nan], "B": [np.nan, 7.5, 8]})
    later = ("more.csv", b"Date,A\n2024-01-30,2\n2024-01-31,3\n")
    expect(read_files([files[0], later]), {"A": [1, 2, 3]})
    assert list(read_files([files[0], ("x.csv", later[1].replace(b",2\n", b",9\n"))]).values) == [
        "A",
        "A (2)",
    ]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
        for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def test_workbooks_skip_a_cover_and_offer_their_sheets():
    days = [datetime.fromisoformat(day) for day in DAYS]
    top = [
        [],
        ["Start", days[0]],
        [None, "A", "B"],
        [None, "Last Price", "Last Price"],
        ["Dates", "A", "B"],
    ]
    other = [["Date", "C"], *zip(days, [1.234, "#N/A", 1.236], strict=True)]
    content = workbook(
        Cover=[["Prices"]], Data=[*top, *zip(days, *TWO.values(), strict=True)], Other=other
    )
    expect(read(content), TWO)
    assert read(content).warnings[0].sheet == "Data"
    expect(read(content, sheet="Other"), {"C": [1.234, 1.236]}, DAYS[::2])
    with pytest.raises(InputError, match="no sheet 'Nope'"):
        read(content, sheet="Nope")


def test_limits_refuse_clearly(monkeypatch):
    wide = pd.DataFrame(np.full((3, 1001), 1.5), DAYS).add_prefix("S").to_csv()
    with pytest.raises(InputError, match="1,001 series, and the limit is 1,000"):
        read(wide)
    with pytest.raises(InputError, match="50,001 dates"):
        read(pd.DataFrame({"A": 1.5}, pd.date_range("1850", periods=50_001)).to_csv())
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(3_000_000))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2_000_000)
    with pytest.raises(InputError, match="unpacks to 3 MB"):
        read(buffer.getvalue())
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="the limit is"):
        read(wide)


def test_groups_are_read_by_name():
    assert read_groups("g.csv", b"series;group\nB;Oil\nZ;Tech\nA;Banks\n", ["A", "B"]) == {
        "B": "Oil",
        "A": "Banks",
    }
    with pytest.raises(InputError, match="gives no group to any of A"):
        read_groups("g.csv", b"X,Y\n", ["A"])
