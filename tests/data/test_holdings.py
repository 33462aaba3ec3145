"""Exports as brokers write them: each is read rightly, or asked about."""

import io

import pandas as pd
import pytest

from engine import InputError
from engine.cli import main
from engine.core.errors import Ambiguity
from tests.books import PRICES, in_euros, plain, written

BOTH = {"OAK": 4000, "ELM": 5000}
WITH_CASH = BOTH | {"": 1000}
SHORT = {"OAK": 4000, "ELM": -5000, "": 11_000}
READ = {
    "cost first": ("Code,Units,Outlay,Worth|OAK,100,3100,4000|ELM,40,5900,5000", BOTH),
    "unknown language": (
        "Tunnus;Kpl;Hinta A;Hinta B;Summa A;Summa B|OAK;100;31,00;40,00;3100,00;4000,00|"
        "ELM;40;150,00;125,00;6000,00;5000,00|Kaikki;;;;9100,00;9000,00",
        BOTH,
    ),
    "no headings": ("OAK,100,40,4000|ELM,40,125,5000", BOTH),
    "units without a price": ("Papir,Stk,Sum|OAK,100,4000|ELM,40,5000", BOTH),
    "amount is units": ("Symbol,Amount,Last,Total|OAK,100,40,4000|ELM,40,125,5000", BOTH),
    "amount is money": ("Symbol,Holding,Amount|OAK,100,4000|ELM,40,5000", BOTH),
    "position and a price": ("Symbol,Pos,Last|OAK,100,40|ELM,40,125", BOTH),
    "opening and closing": ("Ticker,Value at start,Value at end|OAK,3500,4000|ELM,5200,5000", BOTH),
    "weights choose": (
        "Ticker,Value A,Value B,Weight|OAK,6000,4000,44.44|ELM,3000,5000,55.56",
        BOTH,
    ),
    "older prices": ("Symbol,Qty,Price,Value|OAK,80,50,4000|ELM,50,100,5000", BOTH),
    "thousands marks alone": ("Titel;Anzahl;Kurs;Wert|OAK;100;40;4.000|ELM;40;125;5.000", BOTH),
    "in thousands, unsaid": ("Ticker,Shares,Value|OAK,100,4|ELM,40,5", BOTH),
    "in thousands, said": ("Ticker,Market value (EUR '000)|OAK,4|ELM,5", BOTH),
    "two rows of headings": ("Ticker,Cost,Market|,basis,value|OAK,1,4000|ELM,2,5000", BOTH),
    "error codes": ("Ticker,Units,Value|OAK,100,#VALUE!|ELM,40,5000", BOTH),
    "dates of purchase": ("Ticker,Date,Value|OAK,2024-01-05,4000|ELM,2025-02-06,5000", BOTH),
    "dates of quotes": ("Ticker,Date,Qty|OAK,2025-06-27,100|ELM,2025-06-30,40", BOTH),
    "tax terms": ("Ticker,Term,Value|OAK,Long,4000|ELM,Short,5000", BOTH),
    "account types": (
        "Symbol,Quantity,Current Value,Type|OAK,100,$4000,Cash|ELM,40,$5000,Margin",
        BOTH,
    ),
    "a count below": ("Ticker,Value|OAK,4000|ELM,5000|Total,9000|Number of holdings,2", BOTH),
    "a total of units too": ("Ticker,Shares,Value|OAK,100,4000|ELM,40,5000|Total,140,9000", BOTH),
    "a total on top": ("Name,Value|Portfolio total,10000|OAK,4000|ELM,5000|Cash,1000", WITH_CASH),
    "classes above their rows": (
        "Name,Value|Equities,9000|OAK,4000|ELM,5000|Cash,1000|Net assets,10000",
        WITH_CASH,
    ),
    "a subtotal in another language": (
        "Nom;Valeur|OAK;4000|ELM;5000|Ensemble;9000|Liquidités;1000|Total;10000",
        WITH_CASH,
    ),
    "lots without names": (
        "Symbol,Acquired,Qty,Price,Value|OAK,,100,40,4000|,2021-01-04,60,40,2400|"
        ",2022-01-04,40,40,1600|ELM,,40,125,5000",
        BOTH,
    ),
    "lots before their total": (
        "Symbol,Qty,Value|OAK,60,2400|OAK,40,1600|OAK Total,100,4000|ELM,40,5000",
        BOTH,
    ),
    "two accounts": ("Account,Symbol,Value|1,OAK,2000|2,OAK,1000|3,OAK,1000|1,ELM,5000", BOTH),
    "tables by class": (
        "Stocks|Symbol,Qty,Price,Value|OAK,100,40,4000||Funds|Fund,Units,NAV,Market value|"
        "ELM,40,125,5000||Cash|Description,Balance|Cash,1000",
        WITH_CASH,
    ),
    "dividends below": (
        "Symbol,Qty,Value|OAK,100,4000|ELM,40,5000||Date,Symbol,Type,Amount|2025-05-02,OAK,Dividend,12",
        BOTH,
    ),
    "groups of one": ("Name,Value|Timber,4000|OAK,4000|Paper,5000|ELM,5000|Total,9000", BOTH),
    "cash as a class": (
        "Name,Value|Stocks,9000|OAK,4000|ELM,5000|Cash,1000|Cash at bank,1000",
        WITH_CASH,
    ),
    "a price target": ("Ticker,Shares,Price target|OAK,100,55|ELM,40,300", BOTH),
    "columns for each side": ("Ticker,Long MV,Short MV|OAK,4000,|ELM,,5000|Cash,11000,", SHORT),
    "sides in French": ("Titre,Sens,Valeur|OAK,Achat,4000|ELM,Vente,5000|Cash,,11000", SHORT),
    "long and short": ("Ticker,L/S,Value|OAK,L,4000|ELM,S,5000|Cash,,11000", SHORT),
    "a section of shorts": ("Ticker,Value|OAK,4000|Cash,11000|Short positions|ELM,5000", SHORT),
    "brackets": ('Ticker,Qty,Value|OAK,100,"4,000"|ELM,(40),"5,000"|Cash,,"11,000"', SHORT),
    "a bond by its price": ("Name,Face,Price|GOV,10000,95|OAK,,", {"GOV": 9500}),
    "pence in the file": ("EPIC,Units held,Price (p)|OAK,100,4000|ELM,40,12500", BOTH),
    "a split since": ("Symbol,Shares,Price|OAK,25,160|ELM,40,125", BOTH),
}
ASKED = {
    "two values": ("Ticker,Value A,Value B|OAK,4000,1|ELM,5000,2", {"Value A": "value"}, {}),
    "money or units": ("Symbol,Position|OAK,100|ELM,40", {"Position": "quantity"}, {}),
    "amount beside a price": (
        "Symbol,Amount,Price|OAK,100,40|ELM,40,125",
        {"Amount": "quantity"},
        {},
    ),
    "buy and sell": ("Ticker,View,Value|OAK,Buy,4000|ELM,Sell,5000", {"View": "ignore"}, {}),
    "lots or books": (
        "Date,Ticker,Value|2024-01-05,OAK,1500|2024-03-05,OAK,2500|2024-03-05,ELM,5000",
        {"Date": "ignore"},
        {},
    ),
    "a strange price": ("Ticker,Shares,Price|OAK,100,3.3|ELM,40,125", {"Price": "ignore"}, {}),
    "a strange side": ("Ticker,Side,Value|OAK,Left,4000|ELM,Right,5000", {"Side": "ignore"}, {}),
    "a round sum": ("Name,Value|OAK,4000|ELM,5000|Kaikki,9000", {}, {4: "subtotal"}),
    "rows are missing": ("Name,Value|OAK,4000|ELM,5000|Total,20000", {}, {4: "note"}),
    "the same twice": (
        "Symbol,Qty,Value|OAK,100,4000|ELM,40,5000||Ticker,Units,Market value|OAK,90,3600",
        {},
        {5: "note"},
    ),
    "trades": (
        "Date,Action,Symbol,Quantity|2025-01-02,Buy,OAK,100|2025-02-03,Buy,ELM,40",
        {},
        {1: "position"},
    ),
}


@pytest.fixture(scope="module")
def study():
    return plain()


def money(result):
    """By series. Cash has none."""
    holdings = result.book.holdings
    return (holdings["weight"].groupby(holdings["series"]).sum() * result.value).to_dict()


@pytest.mark.parametrize(("text", "expected"), READ.values(), ids=READ)
def test_an_export_is_read_without_a_question(study, tmp_path, text, expected):
    result = study.risk(holdings=written(tmp_path, text))
    assert money(result) == pytest.approx(expected)
    assert result.value == pytest.approx(sum(expected.values()))


@pytest.mark.parametrize(("text", "columns", "rows"), ASKED.values(), ids=ASKED)
def test_two_readings_are_asked_about_and_the_answer_settles_it(
    study, tmp_path, text, columns, rows
):
    file = written(tmp_path, text)
    with pytest.raises(Ambiguity, match="--holdings-columns" if columns else "--holdings-rows"):
        study.risk(holdings=file)
    answered = study.risk(holdings=file, holdings_columns=columns, holdings_rows=rows)
    assert money(answered) == pytest.approx(BOTH)


def test_a_command_asks_with_status_2_and_takes_the_flag(tmp_path, capsys, command):
    PRICES.to_csv(tmp_path / "prices.csv")
    flags = [tmp_path / "prices.csv", "--holdings", written(tmp_path, ASKED["money or units"][0])]
    assert main(["risk", *map(str, flags)]) == 2
    assert "--holdings-columns 'Position=value' or quantity" in capsys.readouterr().err
    answered = command("risk", *flags, "--holdings-columns", "Position=quantity", "--no-calibrate")
    assert answered["value"] == pytest.approx(9000)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Name,Weight|OAK,0.6|ELM,0.4", [0.6, 0.4]),
        ("Name,Weight (%)|OAK,0.6|ELM,0.4", [0.6, 0.4]),
        ("Name,Weight|OAK,60|ELM,30", [0.6, 0.3]),
        ("Name,Weight|OAK,60|ELM,40|Total,100", [0.6, 0.4]),
        ("Name,Index weight,Fund weight|OAK,10,60|ELM,90,40", [0.6, 0.4]),
        ("OAK,ELM|0.6,0.4", [0.6, 0.4]),
    ],
)
def test_weights(study, tmp_path, text, expected):
    result = study.risk(holdings=written(tmp_path, text))
    assert result.weights[["OAK", "ELM"]].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "Ticker,Value,Ccy|OAK,5000,USD|ELM,5000,EUR|YEW,100000,GBX",
        "Ticker,Value|OAK,$5000|ELM,€5000|YEW,£1000",
        "Ticker,Value|OAK,USD 5000|ELM,EUR 5000|YEW,GBP 1000",
        "Ticker,Qty,Ccy|OAK,125,USD|ELM,40,EUR|YEW,125,GBp",
        "Ticker,Qty,Price,Value,Ccy|OAK,125,40,5000,USD|ELM,40,125,5000,EUR|YEW,125,800,1000,GBX",
        "Ticker,Value,Currency|OAK,5000,US Dollar|ELM,5000,Euro|YEW,1000,Pound Sterling",
        "Ticker,Value|USD|OAK,5000|EUR|ELM,5000|GBP|YEW,1000",
        "Ticker,Qty,Value|OAK,125,5000|ELM,40,5000|YEW,125,1000",
        # The values of these are in euros already.
        "Ticker,Qty,Price,Value,Ccy|OAK,125,40,4000,USD|ELM,40,125,5000,EUR|YEW,125,800,1200,GBX",
        "Ticker,Qty,Value,Ccy|OAK,125,4000,USD|ELM,40,5000,EUR|YEW,125,1200,GBX",
        "Ticker,Value,Ccy|OAK,4000,USD|ELM,5000,EUR|YEW,1200,GBP|Total,10200,",
        "Ticker,Value,Weight,Ccy|OAK,4000,39.22,USD|ELM,5000,49.02,EUR|YEW,1200,11.76,GBP",
        "Ticker,Value (local),Value (base),Ccy|OAK,5000,4000,USD|ELM,5000,5000,EUR|YEW,1000,1200,GBP",
        "Ticker,Qty,Price,FX,Value,Ccy|OAK,125,40,0.8,4000,USD|ELM,40,125,1,5000,EUR|"
        "YEW,125,8,1.2,1200,GBP",
    ],
)
def test_currencies_are_converted_once(tmp_path, text):
    file = written(tmp_path, text)
    studies = [in_euros(), plain(base="EUR")] if "Ccy" in text else [in_euros()]
    for study in studies:
        assert money(study.risk(holdings=file)) == pytest.approx(
            {"OAK": 4000, "ELM": 5000, "YEW": 1200}
        )


def test_currencies_are_never_added_unconverted(study, tmp_path):
    with pytest.raises(Ambiguity, match="EUR and USD. Choose a base"):
        study.risk(holdings=written(tmp_path, "Ticker,Value,Ccy|OAK,5000,USD|ELM,5000,EUR"))


def test_a_book_that_states_its_currency_makes_that_the_base(study, tmp_path):
    file = written(tmp_path, "Ticker,Ccy,Value in EUR|OAK,USD,4000|ELM,EUR,5000")
    assert study.risk(holdings=file).var == pytest.approx(
        plain(currencies={"OAK": "USD"}, base="EUR").risk(holdings=BOTH).var
    )


@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("Cash", "cash"),
        ("Cash & equivalents", "cash"),
        ("Cash at Northern Bank", "cash"),
        ("EUR", "cash"),
        ("Cash (USD)", "series"),
        ("Free Cash Flow ETF", "unmatched"),
        ("Cash Converters", "unmatched"),
        ("Total Return Fund", "unmatched"),
        ("AMD", "unmatched"),
    ],
)
def test_only_cash_is_riskless(tmp_path, name, status):
    result = in_euros().risk(holdings=written(tmp_path, f"Name,Value|ELM,4000|{name},1500"))
    assert (result.book.holdings["status"][name], result.value) == (status, 5500)


def test_two_firms_under_one_ticker(study, tmp_path):
    file = written(tmp_path, "Ticker,Name,Value|OAK,Oak Timber,4000|OAK,Eiche AG,700|ELM,Elm,5000")
    with pytest.raises(Ambiguity, match="--matches"):
        study.risk(holdings=file)
    assert money(study.risk(holdings=file, matches={"Oak Timber": "OAK"})) == pytest.approx(
        BOTH | {"": 700}
    )


def test_dated_units_follow_a_split(study, tmp_path):
    then = PRICES.loc["2025-01-31"]
    rows = f"2025-01-31,OAK,50,{2 * then['OAK']:.2f}|2025-01-31,ELM,40,{then['ELM']:.2f}"
    file = written(
        tmp_path, f"Date,Symbol,Qty,Price|{rows}|2025-06-30,OAK,100,40|2025-06-30,ELM,40,125"
    )
    march = PRICES.loc["2025-03-31"]
    assert study.risk(holdings=file, end="2025-03-31").value == pytest.approx(
        100 * march["OAK"] + 40 * march["ELM"]
    )


def test_a_workbook_with_a_cover_sheet(study, tmp_path):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as workbook:
        pd.DataFrame({"Account": [7], "Value": [9000]}).to_excel(
            workbook, sheet_name="Cover", index=False
        )
        pd.Series(BOTH, name="Value").rename_axis("Ticker").to_excel(
            workbook, sheet_name="Positions"
        )
    (tmp_path / "book.xlsx").write_bytes(content.getvalue())
    assert money(study.risk(holdings=tmp_path / "book.xlsx")) == pytest.approx(BOTH)


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("Ticker,Asset class,Quantity|GOV,Bonds,1000", {}, "nominal, or shares"),
        ("Ticker,Value|OAK,4000", {"holdings_columns": "Worth=value"}, "no column 'Worth'"),
        ("Ticker,Value|OAK,4000", {"holdings_columns": "Value=worth"}, "Unknown role"),
        ("Ticker,Value|OAK,4000", {"holdings_rows": "9=note"}, "Line 9 is no row"),
        ("Name,Type,Underlying,Quantity,Volatility|P,put,OAK,1,0.2", {}, "may be a fraction"),
        ("Ticker,Value USD|OAK,4000", {"holdings_currency": "EUR"}, "are in USD"),
    ],
)
def test_a_refusal_names_its_cause(study, tmp_path, text, keywords, message):
    with pytest.raises(InputError, match=message):
        study.risk(holdings=written(tmp_path, text), **keywords)


def test_no_row_of_a_long_list_is_taken_for_a_sum_by_chance(study, tmp_path, rng):
    sizes = sorted(rng.integers(1, 40, 2000).tolist(), reverse=True)
    rows = [f"Firm {k},{size}" for k, size in enumerate(sizes)]
    result = study.risk(holdings=written(tmp_path, "|".join(["Name,Value", "OAK,5000", *rows])))
    assert result.value == 5000 + sum(sizes)
