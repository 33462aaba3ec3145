"""Old workbooks, Parquet and archives."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlwt

from engine import InputError
from engine.core import limits
from tests.data.tables import assert_same, read, walks

PRICES = walks({"A": 1.2, "B": 3000}).round(3)
TEXT = PRICES.to_csv().encode()


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def xls(table, number_format="General"):
    book = xlwt.Workbook()
    book.add_sheet("Cover").write(0, 0, "Prices")
    sheet = book.add_sheet("Data")
    for column, heading in enumerate(["Date", *table]):
        sheet.write(0, column, heading)
    formats = ["DD/MM/YYYY", *[number_format] * table.shape[1]]
    styles = [xlwt.easyxf(num_format_str=own) for own in formats]
    for row, cells in enumerate(table.itertuples(), 1):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell, styles[column])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


LONG = PRICES.rename_axis(columns="ticker").stack().rename("close")
FORMATS = {
    "p.xls": lambda: xls(PRICES),
    "p.parquet": PRICES.to_parquet,
    "zoned.parquet": PRICES.tz_localize("Asia/Tokyo").rename_axis(None).to_parquet,
    "long.parquet": LONG.reset_index().to_parquet,
    "indexed.parquet": LONG.to_frame().to_parquet,
    "fields.parquet": pd.concat({"Open": PRICES + 1, "Close": PRICES}, axis=1).to_parquet,
    "p.csv.gz": lambda: gzip.compress(TEXT),
    "p.zip": lambda: zipped({"in/p.xls": xls(PRICES), "__MACOSX/._p.xls": b"\0", "README": b"Hi"}),
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_table(name):
    assert_same(read((name, FORMATS[name]())).values, PRICES)


def test_an_old_workbook_keeps_its_percent_signs():
    dataset = read(xls(PRICES[["A"]] / 100, "0.00%"))
    np.testing.assert_allclose(dataset.values["A"], PRICES["A"])
    assert dataset.kind == "levels"


def test_the_files_in_an_archive_name_their_series():
    members = {f"{name}.csv": PRICES[name].rename("Close").to_csv() for name in PRICES}
    assert_same(read(("all.zip", zipped(members))).values, PRICES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(TEXT, mtime=0)[:-40], "damaged"),
        (zipped({"p.csv": TEXT})[:-40], "damaged"),
        (PRICES.to_parquet()[:-40], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (zipped({}), "holds no table"),
        (zipped({"p.gz": gzip.compress(TEXT)}), "another archive"),
    ],
    ids=["gzip", "zip", "parquet", "xls", "empty", "nested"],
)
def test_a_flawed_container_is_named(content, message):
    with pytest.raises(InputError, match=f"box: .*{message}"):
        read(("box", content))


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(bytes(60_000)),
        zipped({"p.csv": bytes(60_000)}),
        zipped({f"{k}.csv": bytes(40_000) for k in range(3)}),
        pd.DataFrame({"A": ["x" * 1000] * 200}).to_parquet(),
    ],
    ids=["gzip", "one member", "all members", "parquet"],
)
def test_the_limits_hold_once_unpacked(content, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 50_000)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(content)
