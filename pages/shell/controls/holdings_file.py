"""A file of holdings on the page: how it was read, and the menus that correct that."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from engine.api.positions import choices_for
from engine.core.errors import InputError
from engine.core.warnings import without_flags
from engine.data.holdings.fates import FATES
from engine.data.holdings.headings import ROLES
from engine.data.holdings.reading import examine, read_holdings
from engine.data.holdings.sheet import TABLE, Answers, Sheet, row_key
from engine.data.panel import Panel
from engine.data.reading.files import File
from engine.data.reading.notes import ReadOptions
from engine.data.sources.samples import available_samples, load_sample
from engine.paths import ASSETS
from engine.storage.work import Upload
from engine.study.portfolio.portfolio import choices_of
from pages.shell.controls import widgets
from pages.shell.state import stored, tab
from pages.shell.state.tab import HoldingsFile
from pages.shell.text import literal

TEMPLATE = ASSETS / "holdings-template.csv"
_EXAMPLE = ASSETS / "holdings-example.csv"
_MOST_TABLES = 8
_MOST_COLUMNS = 40
_MOST_ROWS = 500
_READ_AS = "Read as"


def _read(panel: Panel) -> None:
    given = tab.current().holdings_file
    assert given
    choices = tab.choices()
    options = tab.part(ReadOptions)
    layouts = stored.remembered_layouts()
    answers = Answers({}, given.rows, None, options.date_order, options.decimal, layouts)
    given.reading = examine(given.file, (panel.plain or panel).dataset, answers)
    # Kept with this analysis too, so that the answers outlast the one that they were given in.
    used = {sheet.table.layout for sheet in given.reading.sheets} & layouts.keys()
    if used:
        choices["holdings_layouts"] = (choices.get("holdings_layouts") or {}) | {
            k: layouts[k] for k in used
        }
    if holdings := given.reading.holdings:
        choices.update(choices_for(holdings, panel))
        if holdings.measure != "weights":
            choices.pop("value", None)


def keep(panel: Panel, file: File) -> None:
    state = tab.current()
    earlier, state.holdings_file = state.holdings_file, HoldingsFile(file)
    try:
        _read(panel)
    except InputError:
        state.holdings_file = earlier
        raise


def problem() -> str:
    given = tab.current().holdings_file
    return without_flags(str(given.reading.problem)) if given and given.reading.problem else ""


def take_dropped(panel: Panel) -> list[str]:
    """Once, for a file that came with the prices. Gives the reason if it is not in use."""
    file = panel.dataset.holdings_file
    digest = Upload.of(file).digest if file else ""
    state = tab.current()
    if file and digest != state.holdings_taken and not state.opened:
        try:
            if not (state.holdings_file and state.holdings_file.file == file):
                keep(panel, file)
        except InputError as error:
            return [f"The holdings are not in use. {error}"]
        if problem():
            return ["The holdings are not in use yet. The Portfolio page asks about their file."]
        tab.current().holdings_taken = digest
        if tab.choices().get("base") != panel.selection.base:  # The book has brought its currency.
            st.rerun()
    tab.current().holdings_taken = digest
    return []


def _open_example() -> None:
    holdings = read_holdings((_EXAMPLE.name, _EXAMPLE.read_bytes()), load_sample("world"))
    choices = tab.choices()
    for name in ("series", "start", "end", "value", "hedged", "matches"):
        choices.pop(name, None)
    example = replace(holdings, reading=("This book is an example.",))
    choices.update(choices_of(example), sample="world", base=holdings.currency)


def offer_example() -> None:
    """Never where it would take the place of the user's own data or holdings."""
    choices = tab.choices()
    has_own = (
        choices.get("source", "sample") != "sample"
        or choices.get("holdings")
        or choices.get("dated_holdings")
    )
    if not has_own and "world" in available_samples():
        what = (
            "Funds in three currencies, a future, a put and a currency hedge, on the world sample."
        )
        st.button("Example book", on_click=_open_example, help=what, type="tertiary")


def _answer(panel: Panel, sheet: Sheet, said: dict[str, str]) -> None:
    layouts = dict(tab.choices().get("holdings_layouts") or {})
    layout = sheet.table.layout
    # A role that only one column can have moves to the one that is given it.
    taken = set(said.values()) - {"ignore", "type", "currency", *FATES}
    earlier = {key: role for key, role in layouts.get(layout, {}).items() if role not in taken}
    tab.choices()["holdings_layouts"] = layouts | {layout: earlier | said}
    _read(panel)


def _menu(
    panel: Panel, sheet: Sheet, title: str, value: str | None, options: dict[str, str]
) -> None:
    key = f"role-{sheet.table.line}-{title}"
    tab.set_widget_value(key, value)
    st.selectbox(
        literal(f"Table at line {sheet.table.line}" if title == TABLE else title),
        key=key,
        on_change=lambda: _answer(panel, sheet, {title: tab.widget_value(key) or "ignore"}),
        placeholder="Not settled",
        width=170,
        **widgets.listed(options),
    )


def _set_fates(panel: Panel, sheet: Sheet, key: str) -> None:
    given = tab.current().holdings_file
    assert given
    by_label = {label: fate for fate, label in FATES.items()}
    names = list(sheet.names) if sheet.column("name") is not None else []
    said = {}
    for place, cells in tab.widget_value(key)["edited_rows"].items():
        row, fate = int(place), by_label.get(cells[_READ_AS], "note")
        if names and names[row] and names.count(names[row]) == 1:
            said[row_key(names[row])] = fate
        else:
            given.rows[sheet.table.lines[row]] = fate
    _answer(panel, sheet, said)


def _rows(panel: Panel, sheet: Sheet) -> None:
    table = sheet.table
    cells = pd.DataFrame(table.cells[:_MOST_ROWS], columns=table.titles).iloc[:, :_MOST_COLUMNS]
    fates = [FATES.get(fate) for fate in sheet.fates[:_MOST_ROWS] or [""] * len(cells)]
    ours = pd.DataFrame({"Line": table.lines[:_MOST_ROWS], _READ_AS: pd.Series(fates, dtype="str")})
    shown = pd.concat(
        [ours, cells.rename(columns=lambda title: f"{title} " if title in ours else title)], axis=1
    )
    key = f"fates-{table.line}-{hash((*fates, *table.cells[0]))}"
    st.data_editor(
        shown,
        key=key,
        on_change=partial(_set_fates, panel, sheet, key),
        hide_index=True,
        disabled=[title for title in shown if title != _READ_AS],
        column_config={_READ_AS: st.column_config.SelectboxColumn(options=list(FATES.values()))},
        placeholder="",
    )


def _totals(sheets: list[Sheet]) -> str:
    summed = [sheet for sheet in sheets if sheet.sum is not None and sheet.measure == "money"]
    if len(summed) != 1 or summed[0].total is None:
        return "as read"
    return f"the rows add up to {summed[0].sum:,.0f}, and the file says {summed[0].total:,.0f}"


def _discard(panel: Panel) -> None:
    state = tab.current()
    state.holdings_file = None
    if file := panel.dataset.holdings_file:
        state.holdings_taken = Upload.of(file).digest


def review(panel: Panel) -> bool:
    """Whether the page can go on, and has no question about the file."""
    given = tab.current().holdings_file
    question = problem()
    if given is None or not (
        question or (tab.choices().get("weighting") == "holdings" and given.reading.sheets)
    ):
        return True
    sheets = given.reading.sheets
    if question:
        st.warning(literal(question))
    title = literal(f"{given.file[0]}: {_totals(sheets)}")
    with st.container(border=True) if question else st.expander(title, key="holdings-read"):
        for sheet in sorted(sheets, key=lambda sheet: not sheet.is_used)[:_MOST_TABLES]:
            with widgets.row():
                if len(sheets) > 1:
                    fate = "position" if sheet.is_used else None if question else "note"
                    _menu(panel, sheet, TABLE, fate, {"position": "Held", "note": "Not held"})
                for column, heading in enumerate(
                    sheet.table.titles[:_MOST_COLUMNS] if sheet.is_used else ()
                ):
                    role = sheet.roles.get(column, None if question else "ignore")
                    if not sheet.table.blank[:, column].all():
                        _menu(panel, sheet, heading, role if role in ROLES else None, ROLES)
            _rows(panel, sheet)
    if question:
        st.button("Discard this file", on_click=_discard, args=(panel,))
    return not question
