import pytest

from engine import InputError, load
from engine.data.reading.side_files import sort_files
from tests.data.tables import assert_same, file_of, read, walks
from tests.data.test_files import SEVERAL, SINGLE_INSTRUMENT, workbook

PRICES = walks({"A": 10, "B": 20})


def long(header, rest="", value=True):
    cells = PRICES.stack().items()
    rows = (f"{day:%Y-%m-%d},{name},{own if value else 7}{rest}\n" for (day, name), own in cells)
    return f"{header}\n{''.join(rows)}"


@pytest.mark.parametrize(
    "text",
    [
        "series,group\nA,Tech\nB,Oil\n",
        "a;Tech\nB;Oil\nZ;Banks\n",
        "Name,Symbol,Price,GICS Sector\nAcme,A,1.5,Tech\nBolt,B,2.5,Oil\n",
    ],
)
def test_groups_come_with_the_prices(text):
    dataset = read(file_of(text, "g.csv"), PRICES)
    assert_same(dataset.values, PRICES)
    assert dataset.groups == {"A": "Tech", "B": "Oil"}
    assert "g.csv gives the group of 2 series." in dataset.reading


@pytest.mark.parametrize(
    ("text", "second"),
    [
        ("Series,Currency\na,usd\nB,GBp\n", "GBp"),
        ("A,USD\nB,GBX\n", "GBp"),
        ("ticker,region,ccy\nA,US,USD\nB,UK,gbp\n", "GBP"),
    ],
)
def test_currencies_come_with_the_prices(text, second):
    assert read(PRICES, text).currencies == {"A": "USD", "B": second}


@pytest.mark.parametrize(
    "content",
    [
        'Ticker,Market value\nA,"$1,000"\nB,500\nCash,20\n',
        "Statement\n\nSymbol,Sector,Quantity,Price,Currency\nA,Tech,5,1.5,USD\nB,Oil,7,2.5,USD\n",
        "Name;Weight (%)\nA;60,5\nB;39,5\n",
        "Ticker, Market value\nA, 1200.5\nB, 300.5\n",
        "Ticker,Position\n7203,100\n6758,200\n",
        "Date,Ticker,Units\n2023-01-02,A,5\n2023-01-02,B,6\n2023-02-01,A,7\n",
        long("Date,Ticker,Shares", value=False),
        workbook(Held=[["Holding", "Amount"], ["A", 5], ["Cash", 1]], Empty=[]),
    ],
    ids=range(8),
)
def test_holdings_are_passed_on_untouched(content):
    held = file_of(content, "held")
    dataset = read(held, PRICES)
    assert dataset.holdings_file == held
    assert_same(dataset.values, PRICES)


def test_no_price_file_is_taken_for_another():
    contents = [
        *SEVERAL.values(),
        *SINGLE_INSTRUMENT.values(),
        long("date,ticker,price,shares", ",100"),
        long("date,symbol,px,sector,currency", ",Tech,USD"),
        long("date,name,value,units", ",USD"),
        "date,ticker,close,amount,sector\n2023-01-02,A,1.5,9,Tech\n2023-01-02,B,2.5,9,Oil\n",
        "Name,Currency,2001,2002,2003,2004\nA,USD,1,2,3,4\nB,EUR,1,2,3,4\n",
        "Date,Market,Value,Weight\n2023-01-02,1,2,3\n2023-01-03,2,3,4\n",
        workbook(
            Cover=[["Source", "Us"]], Data=[["Date", "A"], ["2023-01-02", 1], ["2023-01-03", 2]]
        ),
    ]
    files = list(map(file_of, contents))
    assert sort_files(files).prices == files


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (["Ticker,Weight\nA,0.5\nB,0.5\n"], "Add the prices"),
        ([PRICES, "Ticker,Weight\nA,1\n", "Ticker,Units\nA,1\n"], "each list holdings"),
        ([PRICES, "series,currency\nA,Dollars\n"], "'Dollars', for A, is not a currency"),
        ([PRICES, "series,group\nZ,Tech\n"], "gives no group to any of A and B"),
        ([PRICES, "series,group\nA,Tech\na,Oil\n"], "gives A both Tech and Oil"),
    ],
)
def test_a_flawed_side_file_is_named(files, message):
    with pytest.raises(InputError, match=message):
        read(*files)


def test_load_keeps_every_file_for_saving(tmp_path):
    PRICES.to_csv(tmp_path / "prices.csv")
    (tmp_path / "sectors.csv").write_text("series,sector\nA,Tech\nB,Oil\n")
    data = load(tmp_path / "prices.csv", tmp_path / "sectors.csv")
    assert data.panel.groups == {"A": "Tech", "B": "Oil"}
    assert [name for name, _ in data.files] == ["prices.csv", "sectors.csv"]


@pytest.mark.parametrize(
    ("keyword", "text", "expected"),
    [
        ("currencies", "series,currency\nA,ZAc\nB,pence\n", {"A": "ZAc", "B": "GBp"}),
        (
            "groups",
            "Ticker,Name,Country\na,Alpha,France\nB,Beta,Spain\n",
            {"A": "France", "B": "Spain"},
        ),
    ],
)
def test_a_file_says_the_same_dropped_in_as_named_by_its_flag(tmp_path, keyword, text, expected):
    prices, side = tmp_path / "prices.csv", tmp_path / "side.csv"
    PRICES.to_csv(prices)
    side.write_text(text)
    for data in (load(prices, side), load(prices, **{keyword: side})):
        assert getattr(data.panel.dataset, keyword) == expected
