"""Choosing the base currency, the exchange rates and each series' currency."""

import streamlit as st

from engine.data.currencies.codes import MINOR_UNITS, NO_CURRENCY, is_currency, major
from engine.data.currencies.ecb import ecb_currencies
from engine.data.currencies.providers import PROVIDERS, name_of_file
from engine.data.currencies.rates_file import read_rates, to_setting
from engine.data.panel import Panel, Selection
from engine.data.reading.files import File
from engine.data.reading.notes import ReadOptions
from engine.data.reading.side_files import read_currencies
from engine.study.data.data import Source
from engine.study.menus import named
from pages.shell.controls import editors, widgets
from pages.shell.controls.fields import field_of
from pages.shell.state import tab


def _keep_rates(file: File) -> None:
    name, _ = file
    table = to_setting(read_rates(name, file, tab.part(ReadOptions)))
    tab.choices().update(rates=name_of_file(name), rates_table=table)


def _forget_rates_file() -> None:
    tab.choices().pop("rates_table", None)


def _pick_base(codes: list[str]) -> None:
    chosen = tab.choices().get("base")
    bases = {code for code in map(major, codes) if is_currency(code)}
    field_of(Selection, "base", named(sorted(bases | {chosen} if chosen else bases))).draw()
    if chosen:
        rates = tab.choices().get("rates") or "ecb"
        uploaded = {} if rates in PROVIDERS else {rates: "Your file"}
        field_of(Source, "rates", PROVIDERS | uploaded).draw(then=_forget_rates_file, help=None)
        field_of(Selection, "hedged").draw()


def pick_currencies(panel: Panel) -> None:
    dataset = panel.dataset
    names = list(dataset.values.columns)
    codes = sorted({*ecb_currencies(), *dataset.currencies.values()} - {NO_CURRENCY})
    with widgets.row():
        _pick_base(codes)
    st.caption("Source of the built-in reference rates: European Central Bank.")
    table, others = st.columns(2)
    with table:
        column = st.column_config.SelectboxColumn(
            options=sorted({*codes, *MINOR_UNITS, NO_CURRENCY}),
            help=f"GBp is pence. {NO_CURRENCY} is for a series that is not to be converted.",
        )
        known = {name: dataset.currencies.get(name, "") for name in panel.names}
        editors.per_name("Currency", "currencies", known, column)
    with others:
        label = "Or a file of series,currency"
        widgets.upload_per_series(label, "currencies", read_currencies, names)
        label = "Your own exchange rates: dates, and columns such as EURUSD or USD per EUR"
        widgets.upload(label, "rates_file", _keep_rates)
        if tab.part(Source).source == "files":
            field_of(Source, "futures", named(names)).draw(width="stretch")
