import pytest

from benchmarks.browsing import BROWSER, NO_BROWSER, chromium, server


@pytest.fixture(scope="session")
def address(private_cache):
    """One server for the browser tests that need no fresh one."""
    if not BROWSER:
        pytest.skip(NO_BROWSER)
    with server() as (found, _):
        yield found


@pytest.fixture
def tab(address):
    with chromium() as browser:
        yield browser.new_page(viewport={"width": 1400, "height": 1400})
