"""The frame around every page: title, sidebar, progress, errors, and how to reproduce it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import streamlit as st

from engine.api.asking import Asker
from engine.api.memory import MEMORY
from engine.core.errors import Ambiguity, InputError, SettingError, listing
from engine.core.settings import Settings
from engine.core.settings.declaration import Group
from engine.core.warnings import Remedy
from engine.data.panel import Panel, Selection
from engine.export import reproduce
from engine.export.reproduce import Asked
from engine.models.specification import Simulation
from engine.numerics.compiling import first_compile_pending
from engine.paths import ASSETS
from engine.runtime.cache.store import shared_store
from engine.runtime.cluster import configured_cluster
from engine.runtime.estimates import TooLong
from engine.runtime.jobs import Running
from engine.runtime.parallel import Progress, Threads
from engine.runtime.work import LONG_SECONDS
from engine.storage.saved import ChangedSinceSaved
from engine.study import fits
from engine.study.context import Context
from engine.study.data.data import Data
from engine.study.portfolio.portfolio import PortfolioSettings
from engine.study.portfolio.risk import limit_basis
from engine.study.result import StudyResult
from engine.views.blocks import Alert, Block, Finding, Metrics, Note
from engine.views.progress import FIRST_COMPILE, TASKS, Clock
from pages.shell.controls import holdings_file, models, pin, widgets
from pages.shell.controls.forms import Form
from pages.shell.frame import address, background, clicks, display, sidebar, warnings
from pages.shell.frame.foreground import CancelledByUser, Foreground, while_connected
from pages.shell.frame.warnings import PageWarnings
from pages.shell.state import tab
from pages.shell.text import literal

Answer = TypeVar("Answer")


class Page:
    def __init__(self, title: str, lists_data_warnings: bool) -> None:
        self._heading = st.container(horizontal=True, vertical_alignment="center", key="heading")
        self._heading.title(title, anchor=False, width="content")
        # One container, so that what follows keeps its place whatever appears in here.
        with st.container(key="top", gap="xsmall"):
            self._status = st.empty()
            self.foreground = Foreground(title)
            problems = st.empty()
            self._lead = st.empty()
            self._figures = st.empty()
            self._pinned = st.empty()
            self._warnings = PageWarnings(at_top=not lists_data_warnings)
        self._led = self._has_figures = self._has_picture = False
        self._detail: list[Block] = []
        self._compiling = False
        self._origins: dict[str, bool] = {}
        self._read: Data | None = None
        self.asked: list[Asked] = []
        errors = address.follow()
        self.picked = clicks.listen()
        tab.choices().update(limit_basis(tab.choices()))
        self.data, refusal = address.data_in_use(self._monitor)
        self.panel = self.data.panel
        errors += holdings_file.take_dropped(self.panel)
        self.model = models.current_model(self.panel.names)
        address.update(models.with_memory(self.model))
        self._compiling = first_compile_pending()
        self._problems = problems.container()
        if refusal:
            errors.append(f"{refusal} Until then, the last good data stays in use.")
        for error in errors:
            self._problems.error(literal(error))
        with self._problems:
            for sentence in models.set_aside(self.model):
                st.warning(literal(sentence))
            for warning in self.panel.dataset.warnings:
                if isinstance(warning, ChangedSinceSaved) and warning.data_differs:
                    self._warnings.show_above(warning)
        self._sidebar = sidebar.Sidebar(self.panel, self.model)

    @cached_property
    def context(self) -> Context:
        """Made on demand, so that a refusal lands inside the page's own section."""
        return Context(
            self.panel,
            models.with_memory(self.model),
            shared_store(),
            Threads(),
            tab.part(Simulation).seed,
            self._monitor,
            configured_cluster(),
            self._origins,
        )

    @cached_property
    def _form(self) -> Form:
        return Form(self.context)

    @cached_property
    def ask(self) -> Asker:
        """Each answer shows its warnings where it is asked for, and joins "Reproduce this"."""
        return Asker(self.data, self.context, self._answered, MEMORY)

    @property
    def ask_quietly(self) -> Asker:
        """For another thread, which must not draw on the page."""
        return Asker(self.data, replace(self.context, monitor=while_connected()))

    @property
    def identity(self) -> object:
        return self.panel.fingerprint, fits.identity(self.context), self.context.model

    def _answered(self, asked: Asked) -> None:
        self.asked.append(asked)
        self.show(map(Alert, asked.result.answer_warnings))
        if isinstance(asked.result, StudyResult):
            self.uses(asked.result.series_used, asked.result.panel)

    def uses(self, series: Iterable[str], panel: Panel | None = None) -> None:
        """Brings up the data's warnings about series whose numbers are on the page."""
        self._warnings.about(series, panel if panel and panel.held else self.panel)

    def as_read(self) -> Data:
        """Every series and date of the source."""
        everything = Selection(tuple(self.data.dataset.values.columns))
        self._read = replace(self.data, selection=everything)
        return self._read

    def values(self, group: type[Settings]) -> dict[str, Any]:
        values = self._form.values(group)
        for warning in self._form.new_warnings():
            self._problems.caption(literal(warning))
        return values

    def settings(self, group: type[Group]) -> Group:
        """As chosen here or on another page."""
        self.values(group)
        return self._form.settings(group)

    def controls(
        self,
        group: type[Group],
        *names: str,
        more: str = "",
        fold: Sequence[str] = (),
        **details: Any,
    ) -> Group:
        """Draws the group's controls, or only those of `names`, and gives its settings."""
        self._form.draw(group, names, more, fold, **details)
        return self.settings(group)

    def beside_pin(self, blocks: Callable[[Asker, PortfolioSettings], Iterable[Block]]) -> None:
        """Under the page's finding, the `blocks` for the pinned model and portfolio."""
        pinned = pin.current()
        if pinned is None or not (differences := pin.differences(pinned, self.context.model)):
            return
        context = self.context.using(pinned.model)
        with self._pinned, st.container(key="pinned"):
            st.caption(literal(f"Pinned: {'; '.join(differences)}"))
            try:
                portfolio = Form(context, pinned.portfolio).settings(PortfolioSettings)
                for block in blocks(Asker(self.data, context), portfolio):
                    if isinstance(block, Finding):
                        st.markdown(literal(block.brief))
                    else:
                        display.draw(block, hints=False)
            except InputError as error:
                st.error(literal(error))

    def in_background(
        self,
        work: Callable[[Asker], Answer],
        request: object,
        task: str = "backtest",
        repeats: int = 1,
        unasked: float = LONG_SECONDS,
    ) -> Answer | None:
        """For a run that outlives a reload. None while it waits for consent, or is cancelled.

        One of more than `unasked` seconds needs consent. `repeats` counts its like steps.
        """
        context = self.context

        def run(running: Running) -> bool:
            monitor = background.monitor_for(running)
            detached = replace(context, monitor=monitor)
            work(Asker(self.data, detached, memory=MEMORY))
            return True

        self.foreground.close()
        # Users share a run, but each takes the answer from the cache, about their own data.
        finished = background.follow(task, (self.identity, request), run, unasked, repeats)
        return work(self.ask) if finished else None

    @contextmanager
    def _monitor(self, task: str) -> Iterator[Progress]:
        compiling = self._compiling
        clock = Clock(TASKS[task], interval=0.25)

        def progress(done: int, total: int) -> None:
            if not compiling and (text := clock.update(done, total)):
                self._status.progress(done / total, text)

        with self.foreground.step(task), self._status:
            if compiling:  # A spinner would have the browser take time from the compilers.
                st.info(FIRST_COMPILE, icon=":material/hourglass_top:")
            with nullcontext() if compiling else st.spinner(f"{TASKS[task]}…", show_time=True):
                yield progress
        self._status.empty()

    def views(self, name: str, options: Mapping[str, str], default: str | None = None) -> str:
        """The switch between the page's views, beside its title."""
        with self._heading, st.container(key="views", width="content"):
            return widgets.switch("Show", name, options, default, label_visibility="collapsed")

    def _lead_with(self, finding: Finding) -> None:
        self._led = True
        with self._lead:
            display.lead(finding.brief)
        if finding.brief != finding.text:
            self._detail.append(finding)
        if finding.figures:
            self._show_figures(Metrics(finding.figures))

    def _show_figures(self, figures: Metrics) -> None:
        self._has_figures = True
        with self._figures:
            display.draw(Metrics(figures.values))
        self._detail += [figures] * bool(figures.beside)

    def show(self, blocks: Block | Iterable[Block]) -> None:
        """The first finding leads the page, with its figures. Other words that would stand before the
        picture go into the folded detail. A warning is given once."""
        for block in [blocks] if isinstance(blocks, Block) else blocks:
            is_early = self._led and not self._has_picture
            if isinstance(block, Alert):
                self._warnings.show(block.text)
            elif isinstance(block, Finding) and not self._led:
                self._lead_with(block)
            elif isinstance(block, Metrics) and is_early and not self._has_figures:
                self._show_figures(block)
            elif isinstance(block, Metrics | Note) and is_early:
                self._detail.append(block)
            else:
                self._has_picture |= not isinstance(block, Finding | Note)
                display.draw(block)

    def fold(self, blocks: Iterable[Block]) -> None:
        self._detail += blocks

    @contextmanager
    def section(self, heading: str = "") -> Iterator[None]:
        """A refusal inside a section leaves the rest of the page standing."""
        with st.container():
            if heading:
                st.subheader(heading, anchor=False)
            try:
                yield
            except (TooLong, CancelledByUser) as wait:
                self._status.empty()
                self.foreground.offer(wait)
            except InputError as error:
                self._led = self._has_picture = (
                    True  # No later finding takes the refused one's place.
                )
                st.error(literal(error))
                if isinstance(error, Ambiguity):
                    answers = error.answers.items()
                    warnings.offer(Remedy(label, {error.name: value}) for value, label in answers)
                elif isinstance(error, SettingError) and error.name in tab.choices():
                    st.button(
                        "Use the default",
                        key=f"default-{tab.serial()}",
                        on_click=tab.choices().pop,
                        args=(error.name, None),
                    )

    def _reproduction(self) -> tuple[str, str]:
        commands = reproduce.commands(self.data, self.asked)
        python = reproduce.python(self.data, self.context, self.asked)
        if self._read:
            command, reading = reproduce.reading(self._read)
            commands += f"\n{command}"
            python += f"\n{reading}"
        return commands, python

    def show_detail(self) -> None:
        display.detail(self._detail)

    def close(self) -> None:
        self.foreground.close()
        address.update(models.with_memory(self.model))  # The page may have made choices too.
        self._sidebar.link()
        if self.asked:
            display.reproduction(self._reproduction, with_files=bool(self.data.files))
        for asked in self.asked:
            for task in list(asked.context.origins if asked.context else ()):
                self._origins.setdefault(task, True)
        cached = [task for task, was_cached in self._origins.items() if was_cached]
        fresh = [task for task, was_cached in self._origins.items() if not was_cached]
        parts = [f"Computed just now: {listing(fresh, 9)}."] if fresh else []
        parts += [f"From the cache: {listing(cached, 9)}."] if cached else []
        if parts:
            st.container(key="provenance").caption(" ".join(parts))


@contextmanager
def page(title: str, *methods: str, lists_data_warnings: bool = False) -> Iterator[Page]:
    """`methods` are the headings in docs/methods.md that explain the page.

    The data's warnings go at its top, the minor ones folded, unless it lists them itself.
    """
    st.set_page_config(
        f"{title} · Copulascope", str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=270
    )
    tab.start_run()
    st.logo(str(ASSETS / "logo.svg"), size="large", icon_image=str(ASSETS / "icon.svg"))
    st.html(ASSETS / "style.css")
    opened = Page(title, lists_data_warnings)
    if tab.choices().get("presenting"):
        st.html(ASSETS / "presentation.css")
    with opened.foreground.watching(), opened.section():
        if opened.picked:
            clicks.follow(opened.picked, opened.ask_quietly, opened.panel, title)
        yield opened
    opened.show_detail()
    if methods:
        display.method(*methods)
    opened.close()
