"""A real server on loopback, and a real browser. The tests use these too."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from playwright.sync_api import Browser, Page, expect, sync_playwright

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
PATIENCE = 180_000
CHART = "[class*=st-key-chart] .main-svg"
BROWSER = os.environ.get("COPULASCOPE_BROWSER") or next(
    filter(None, map(shutil.which, _BROWSERS)), None
)
NO_BROWSER = "no Chromium or Chrome on PATH; set COPULASCOPE_BROWSER to one"


@contextmanager
def chromium() -> Iterator[Browser]:
    if not BROWSER:
        sys.exit(NO_BROWSER)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=_QUIET)
        yield browser
        browser.close()


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


@contextmanager
def server(
    port: int = 0, *flags: str, data_folder: object = None, **process_options: Any
) -> Iterator[tuple[str, int]]:
    """Its address, and its process id. What it stores goes with it, unless a folder is named."""
    scratch = tempfile.TemporaryDirectory()
    environment = process_options.pop("env", os.environ)
    process_options["env"] = {
        **environment,
        "COPULASCOPE_DATA_DIR": str(data_folder or scratch.name),
    }
    port = port or free_port()
    command = [sys.executable, "-m", "engine.cli", "--port", str(port), "--no-browser"]
    process = subprocess.Popen([*command, *flags], stdout=subprocess.DEVNULL, **process_options)
    try:
        for _ in range(1200):
            assert process.poll() is None, "the server stopped"
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}", process.pid
    finally:
        process.kill()
        process.wait()
        scratch.cleanup()


def wait_for(page: Page, title: str) -> None:
    expect(page.locator("h1")).to_have_text(title, timeout=PATIENCE)
    page.locator("[data-test-script-state=notRunning]").wait_for(timeout=PATIENCE)
    page.locator(CHART).first.wait_for(timeout=PATIENCE)
    # Controls load their scripts apart, and push what is below them down when they arrive.
    expect(page.get_by_test_id("stSkeleton")).to_have_count(0, timeout=PATIENCE)
    expect(page.get_by_test_id("stException")).to_have_count(0)


def go_to(page: Page, title: str) -> None:
    page.get_by_test_id("stSidebar").get_by_role("link", name=title, exact=True).click()
    wait_for(page, title)
