"""The frame around every page: title, sidebar, progress, errors and the note on the cache."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import streamlit as st

from engine.errors import InputError, listing
from engine.export.saved import DATA_CHANGED
from engine.numerics.compiling import first_compile_pending
from engine.paths import ASSETS
from engine.runtime.cache.store import shared_store
from engine.runtime.cluster import configured_cluster
from engine.runtime.parallel import Progress, shared_pool
from engine.study import Study
from engine.views.blocks import Block, Finding
from engine.views.progress import FIRST_COMPILE, TASKS, Clock
from pages.shell import controls, display, keeping, models, sidebar, sources
from pages.shell.text import literal


class Page:
    def __init__(self) -> None:
        # One container, so that what follows keeps its place whatever appears in here.
        with st.container():
            self._status, problem, self._lead = st.empty(), st.empty(), st.empty()
        self._led, self._compiling = False, False
        if "choices" not in st.session_state:
            display.preload_charts(self._lead)
        bad_link = keeping.follow_link()
        panel, refusal = sources.current_panel(self._monitor)
        model, self._compiling = models.current_model(panel.names), first_compile_pending()
        with problem.container():
            for error in filter(
                None,
                [bad_link, refusal and f"{refusal} Until then, the last good data stays in use."],
            ):
                st.error(literal(error))
            for notice in filter(
                None,
                [
                    models.set_aside(model),
                    *(own for own in panel.dataset.warnings if own == DATA_CHANGED),
                ],
            ):
                st.warning(literal(notice))
        sidebar.draw(panel, model)
        seed = controls.choices().get("seed") or 0
        self.study = Study(
            panel, model, shared_store(), shared_pool(), seed, self._monitor, configured_cluster()
        )

    @contextmanager
    def _monitor(self, task: str) -> Iterator[Progress]:
        compiling, clock = self._compiling, Clock(TASKS[task], interval=0.25)

        def progress(done: int, total: int) -> None:
            if not compiling and (text := clock.update(done, total)):
                self._status.progress(done / total, text)

        with (
            self._status,
            st.spinner(FIRST_COMPILE if compiling else f"{TASKS[task]}…", show_time=True),
        ):
            yield progress
        self._status.empty()

    def show(self, blocks: Iterable[Block]) -> None:
        """The page's first finding goes to the top, above its controls."""
        for block in blocks:
            if isinstance(block, Finding) and not self._led:
                self._led = True
                with self._lead:
                    display.draw(block)
            else:
                display.draw(block)

    @contextmanager
    def section(self, heading: str = "") -> Iterator[None]:
        """A refusal inside a section leaves the rest of the page standing."""
        with st.container():
            if heading:
                st.subheader(heading, anchor=False)
            try:
                yield
            except InputError as error:
                st.error(literal(error))

    def close(self) -> None:
        if not self._led:
            self._lead.empty()
        origins = self.study.origins
        cached = [task for task, found in origins.items() if found]
        fresh = [task for task, found in origins.items() if not found]
        parts = [f"Computed just now: {listing(fresh, 9)}."] if fresh else []
        parts += [f"From the cache: {listing(cached, 9)}."] if cached else []
        if parts:
            st.container(key="provenance").caption(" ".join(parts))


@contextmanager
def page(title: str, *methods: str) -> Iterator[Page]:
    """`methods` are the headings in docs/methods.md that explain the page."""
    st.set_page_config(
        f"{title} · Copulascope", str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=270
    )
    st.session_state["serial"] = 0
    st.logo(str(ASSETS / "logo.svg"), size="large", icon_image=str(ASSETS / "icon.svg"))
    st.html(ASSETS / "style.css")
    st.title(title, anchor=False)
    opened = Page()
    if controls.choices().get("presenting"):
        st.html(ASSETS / "presentation.css")
    with opened.section():
        yield opened
    if methods:
        display.method(*methods)
    opened.close()
