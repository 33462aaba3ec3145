import pytest

from engine import InputError, load
from tests.data.tables import DAYS, MONTHS, assert_same, file_of, kinds_of, moves, read, walks

MIXED = walks({"Stocks": 4000, "Euro": 1.1, "US 10Y": 3.5})
MIXED_KINDS = {"Stocks": "prices", "Euro": "prices", "US 10Y": "levels"}


@pytest.mark.parametrize(
    "names",
    [["3 Mo", "6 Mo", "10 Yr"], ["DTB3"], ["RIFLGFCY10_N.B"], ["SVENY01"], ["IUDSNPY", "IUDBEDR"]],
)
def test_yields_are_known_by_their_names(names):
    assert set(kinds_of(read(walks(dict.fromkeys(names, 3)))).values()) == {"levels"}


@pytest.mark.parametrize(
    "starts",
    [
        {"3M": 20, "Ford": 9},
        {"A2M": 6, "S2W": 4},
        {"High Yield": 6, "Gold": 9},
        {"OAS": 9},
        {"Ford_5y": 9},
        {"Note 10Y": 112},
    ],
)
def test_prices_that_only_sound_like_yields_stay_prices(starts):
    assert set(kinds_of(read(walks(starts))).values()) == {"prices"}


def test_each_series_has_its_own_kind():
    assert kinds_of(read(MIXED)) == MIXED_KINDS
    assert kinds_of(read(file_of(MIXED, "prices and yields.csv"))) == MIXED_KINDS
    assert kinds_of(load(MIXED).dataset) == MIXED_KINDS
    assert kinds_of(read(MIXED, moves(1, ["Fund"]))) == MIXED_KINDS | {"Fund": "percent-returns"}


def test_a_risk_free_return_stays_a_return():
    assert read(moves(1).join(walks({"RF": 0.02}))).kinds == {}


def test_the_kind_of_all_series_or_of_one_can_be_overridden(tmp_path, command):
    assert set(kinds_of(read(MIXED, kind="prices")).values()) == {"prices"}
    path = tmp_path / "mixed.csv"
    MIXED.to_csv(path)
    facts = command("data", path, "--kinds", "Euro=levels,US 10Y=prices")
    assert [row["kind"] for row in facts["series"]] == ["prices", "levels", "prices"]
    with pytest.raises(InputError, match="no series Gold"):
        load(path, kinds={"Gold": "levels"})
    with pytest.raises(InputError, match="Unknown kind 'yield' for Euro"):
        load(path, kinds={"Euro": "yield"})


def test_a_negative_yield_is_no_flaw():
    table = walks({"Stocks": 4000}).join(walks({"Bund 10Y": 1}, seed=3) - 1)
    assert load(table).warnings == []


@pytest.mark.parametrize(
    ("index", "spread", "kind"),
    [
        (DAYS, 0.003, "returns"),
        (DAYS, 0.03, "returns"),
        (DAYS, 0.25, "percent-returns"),
        (MONTHS, 0.1, "returns"),
        (MONTHS, 0.16, "returns"),
        (MONTHS, 0.6, "percent-returns"),
    ],
)
def test_ordinary_returns_open_without_a_question(index, spread, kind):
    assert read(moves(spread, index=index)).kind == kind


@pytest.mark.parametrize(("index", "spread"), [(DAYS, 0.1), (MONTHS, 0.27)])
def test_a_unit_in_doubt_is_asked_for(index, spread):
    table = moves(spread, index=index)
    for opened in (read, load):
        with pytest.raises(
            InputError, match="A and B fractions or percent.*--kind percent-returns"
        ):
            opened(table)
        assert opened(table, kind="percent-returns").kind == "percent-returns"


def test_beside_prices_the_question_is_about_one_series():
    files = (walks({"Stocks": 40}), moves(0.1, ["Cash"]))
    with pytest.raises(InputError, match="--kinds Cash=percent-returns"):
        read(*files)
    answered = read(*files, kinds={"Cash": "percent-returns"})
    assert kinds_of(answered) == {"Stocks": "prices", "Cash": "percent-returns"}


@pytest.mark.parametrize("kind", [None, "returns"])
def test_gross_returns_lose_their_one(kind):
    net = moves(0.04, index=MONTHS)
    dataset = read(1 + net, kind=kind)
    assert dataset.kind == "returns"
    assert_same(dataset.values, net)


@pytest.mark.parametrize("table", [walks({"Euro": 1, "Franc": 1}), 1 + moves(0.0005)])
def test_prices_near_one_are_not_gross_returns(table):
    dataset = read(table)
    assert dataset.kind == "prices"
    assert_same(dataset.values, table)
