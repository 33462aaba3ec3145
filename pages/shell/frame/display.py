"""Drawing the engine's blocks."""

import re
from collections.abc import Callable, Sequence
from functools import cache

import streamlit as st

from engine.figures import links, phone, theme
from engine.paths import METHODS
from engine.views import terms
from engine.views.blocks import Alert, Block, Chart, Finding, Metrics, Note, Row, Table, tint
from pages.shell.frame import warnings
from pages.shell.state import tab
from pages.shell.text import literal

_ROWS_WITHOUT_SCROLLING = 18
_HINTS = {
    links.PAIR: "click a cell for that pair",
    links.DAY: "click for that date",
    links.PERIOD: "drag to compare a period",
}


def file_stem(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()).strip("-")[:80]


def grid(table: Table) -> None:
    formats = {
        name: st.column_config.NumberColumn(format=f"%{pattern}")
        for name, pattern in table.formats().items()
    }
    fits = len(table.frame) <= _ROWS_WITHOUT_SCROLLING
    st.dataframe(
        table.flat().style.map(tint) if table.coloured else table.flat(),
        hide_index=True,
        column_config=formats,
        placeholder="",
        height="content" if fits else "auto",
    )


def _download(table: Table) -> None:
    forms = {
        "CSV": (table.as_csv, "csv", "text/csv"),
        "LaTeX": (table.as_latex, "tex", "text/x-tex"),
    }
    with st.container(horizontal=True, width="content"):
        for label, (write, ending, media_type) in forms.items():
            st.download_button(
                label,
                write,
                f"{file_stem(table.title)}.{ending}",
                media_type,
                key=f"download-{tab.serial()}",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )


def _chart(chart: Chart, hints: bool) -> None:
    screen = tab.current().screen
    presenting = bool(tab.choices().get("presenting"))
    figure = (
        theme.enlarged(chart.draw(), 1.5 if screen == "tall" else 1.0)
        if presenting
        else chart.draw()
    )
    is_phone = screen == "phone"
    figure = phone.for_phone(figure) if is_phone else figure
    leads = links.leads_of(figure) if hints and not (presenting or is_phone) else []
    hint = f" :small[:gray[· {', '.join(_HINTS[lead] for lead in leads)}]]" if leads else ""
    st.markdown(f"**{literal(chart.title)}**{hint}")
    config = theme.CONFIG | {
        "toImageButtonOptions": {"format": "svg", "filename": file_stem(chart.title)},
        **({"displayModeBar": False} if is_phone else {}),
    }
    st.plotly_chart(figure, config=config, key=f"chart-{tab.serial()}")


def meanings(text: str) -> str | None:
    """Of the terms in it, for a tooltip."""
    return (
        "  \n".join(
            f"**{name}**: {literal(terms.TERMS[name].meaning)}" for name in terms.used_in(text)
        )
        or None
    )


def lead(text: str) -> None:
    with st.container(key=f"finding-{tab.serial()}", gap="xsmall"):
        st.markdown(literal(text), help=meanings(text))


def draw(block: Block, hints: bool = True) -> None:
    """`hints` say where a chart's clicks lead."""
    match block:
        case Finding(text):
            lead(text)
        case Alert(text):
            warnings.draw(text)
        case Note(text):
            st.caption(literal(text))
        case Metrics(values, beside):
            with st.container(horizontal=True, gap="large", key=f"figures-{tab.serial()}"):
                for label, value in values.items():
                    other = literal(beside[label]) if label in beside else None
                    st.metric(
                        literal(label),
                        literal(value),
                        other,
                        "off",
                        delta_arrow="off",
                        width="content",
                        help=meanings(label),
                    )
        case Chart():
            _chart(block, hints)
        case Row():
            for column, chart in zip(st.columns(len(block.charts)), block.charts, strict=True):
                with column:
                    draw(chart, hints)
        case Table(folded=True):
            key = f"table-{tab.serial()}"
            with st.expander(f"Table: {literal(block.title)}", key=key, on_change="rerun") as fold:
                if fold.open:
                    grid(block)
                _download(block)
        case Table():
            with st.container(
                horizontal=True, vertical_alignment="bottom", horizontal_alignment="distribute"
            ):
                headings = " ".join([block.title, *map(str, block.frame.columns)])
                st.markdown(f"**{literal(block.title)}**", help=meanings(headings), width="content")
                _download(block)
            grid(block)


def detail(blocks: Sequence[Block]) -> None:
    """What stands behind the page's first sentence."""
    if blocks:
        with st.expander("In detail"):
            for block in blocks:
                if isinstance(block, Finding):
                    st.markdown(literal(block.text), help=meanings(block.text))
                else:
                    draw(block)


def reproduction(write: Callable[[], tuple[str, str]], with_files: bool) -> None:
    """`write` gives the commands and the Python."""
    with st.expander("Reproduce this", key="reproduce", on_change="rerun") as fold:
        if not fold.open:  # Code loads a large highlighter, which would hold up the first chart.
            return
        commands, python = write()
        where = ", in the folder that holds your files" if with_files else ""
        st.caption(f"On the command line{where}. Add `--json` for every digit.")
        st.code(commands, "bash", wrap_lines=True)
        st.caption("In Python:")
        st.code(python, "python", wrap_lines=True)


@cache
def method_texts() -> dict[str, str]:
    """The manual's sections by heading, so that page and manual cannot disagree."""
    parts = re.split(r"^## (.+)$", METHODS.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def method(*headings: str) -> None:
    key = f"method-{tab.serial()}"
    with st.expander("How this is computed", key=key, on_change="rerun") as fold:
        texts = [f"**{heading}**\n{method_texts()[heading]}" for heading in headings]
        if fold.open:  # Formulas load a large script, which most visits can do without.
            st.markdown("\n".join(texts))
