"""Thirty users on one local server, while another runs a long backtest: python -m benchmarks.crowd

Each user speaks the browser's protocol over a websocket, and opens every page once.
"""

import os
import random
import re
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

from benchmarks.browsing import server
from benchmarks.timing import duration, heading, row
from pages.shell.navigation import SCRIPTS

USERS = 30
READING_SECONDS = (2, 8)
PATIENCE_SECONDS = 120
PAGES = ["" if script == "app.py" else Path(script).stem for script in SCRIPTS.values()]
LONG_RUN = "sample=multi-asset&refit=1&days=6000&draws=200000"


class Visit(NamedTuple):
    seconds: float
    failed: bool
    computed: list[str]


@contextmanager
def tab(address: str) -> Iterator[Any]:
    url = f"{address.replace('http', 'ws')}/_stcore/stream"
    with connect(
        url,
        max_size=None,
        max_queue=None,
        proxy=None,
        open_timeout=PATIENCE_SECONDS,
        ping_interval=None,
    ) as socket:
        yield socket


def ask(socket: Any, page: str, query: str = "", click: str = "") -> None:
    request = BackMsg()
    request.rerun_script.page_name = page
    request.rerun_script.query_string = query
    if click:
        request.rerun_script.widget_states.widgets.add(id=click, trigger_value=True)
    socket.send(request.SerializeToString())


def next_element(socket: Any, wanted: Callable[[Any], object]) -> Any:
    while True:
        element = ForwardMsg.FromString(socket.recv(PATIENCE_SECONDS)).delta.new_element
        if wanted(element):
            return element


def button(socket: Any, label: str) -> str:
    return str(next_element(socket, lambda element: element.button.label == label).button.id)


def start_long_run(socket: Any, query: str) -> str:
    """Agrees to it, and gives the button that cancels it."""
    ask(socket, "VaR_backtest", query)
    ask(socket, "VaR_backtest", query, click=button(socket, "Run it"))
    cancel = next_element(socket, lambda element: "cancel_backtest" in element.button.id)
    return str(cancel.button.id)


def visit(socket: Any, page: str, query: str = "") -> Visit:
    started = time.perf_counter()
    failed = False
    charts = 0
    computed: list[str] = []
    ask(socket, page, query)
    while not (message := ForwardMsg.FromString(socket.recv(PATIENCE_SECONDS))).HasField(
        "script_finished"
    ):
        element = message.delta.new_element
        failed |= element.HasField("exception") or element.alert.format == element.alert.ERROR
        charts += "-chart-" in element.plotly_chart.id
        if fresh := re.match(r"Computed just now: (.*?)\.", element.markdown.body):
            computed = re.split(", | and ", fresh[1])
    return Visit(time.perf_counter() - started, failed or not charts, computed)


def user(address: str, number: int) -> list[Visit]:
    rng = random.Random(number)
    visits = []
    with tab(address) as socket:
        for page in ["", *rng.sample(PAGES[1:], len(PAGES) - 1)]:
            visits.append(visit(socket, page))
            time.sleep(rng.uniform(*READING_SECONDS))
    return visits


def _memory(process: psutil.Process) -> int:
    return sum(own.memory_info().rss for own in [process, *process.children()])


def main(address: str, process: psutil.Process) -> int:
    with tab(address) as socket:  # On other data, so that the code is loaded and the cache is not.
        for page in PAGES:
            visit(socket, page, "sample=ecb&start=2022")
    memory = [_memory(process)]
    with tab(address) as analyst, ThreadPoolExecutor(USERS) as pool:
        start_long_run(analyst, LONG_RUN)
        running = [pool.submit(user, address, number) for number in range(USERS)]
        while wait(running, 0.5).not_done:
            memory.append(_memory(process))
    visits = [opened for future in running for opened in future.result()]
    times = [opened.seconds for opened in visits]
    failures = sum(opened.failed for opened in visits)
    computed = Counter(task for opened in visits for task in opened.computed)
    heading("Measure", "Result")
    row("Pages opened, and failed", f"{len(visits)}, {failures}")
    row(
        "Wait: median, 95th percentile, longest",
        ", ".join(map(duration, np.percentile(times, [50, 95, 100]))),
    )
    row("Times the tau paths, which all ask for at once, were computed", computed["tau paths"])
    row("Server memory in MB: before, peak", f"{memory[0] / 1e6:.0f}, {max(memory) / 1e6:.0f}")
    return int(failures > 0 or computed["tau paths"] != 1)


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        server(env=os.environ | {"COPULASCOPE_CACHE_DIR": folder}) as (local, pid),
    ):
        sys.exit(main(local, psutil.Process(pid)))
