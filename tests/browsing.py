"""A real server on loopback, and a real browser."""

import os
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
PATIENCE = 180_000


@contextmanager
def chromium():
    path = os.environ.get("COPULASCOPE_BROWSER") or next(
        filter(None, map(shutil.which, _BROWSERS)), None
    )
    if not path:
        pytest.skip("no Chromium or Chrome on PATH; set COPULASCOPE_BROWSER to one")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield browser
        browser.close()


@contextmanager
def server(command, **process_options):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    process = subprocess.Popen([*command, "--port", str(port), "--no-browser"], **process_options)
    try:
        for _ in range(1200):
            assert process.poll() is None, "the server stopped"
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.05)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()
        process.wait()


def wait_for(page, title):
    expect(page.locator("h1")).to_have_text(title, timeout=PATIENCE)
    page.locator("[data-test-script-state=notRunning]").wait_for(timeout=PATIENCE)
    page.locator(".js-plotly-plot .main-svg").first.wait_for(timeout=PATIENCE)
    expect(page.get_by_test_id("stException")).to_have_count(0)


def go_to(page, title):
    page.get_by_test_id("stSidebar").get_by_role("link", name=title, exact=True).click()
    wait_for(page, title)
