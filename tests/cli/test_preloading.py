import re
from urllib.parse import urljoin
from urllib.request import ProxyHandler, build_opener

import pytest
from streamlit.testing.v1 import AppTest

from benchmarks.browsing import server


def test_a_page_announces_the_script_that_holds_plotly():
    fetch = build_opener(ProxyHandler({})).open
    with server() as (address, _), fetch(f"{address}/Stress_test") as page:
        link = re.fullmatch("<(.+)>; rel=modulepreload", page.headers["Link"])[1]
        with fetch(urljoin(page.url, link)) as script:
            assert "javascript" in script.headers["Content-Type"]
            assert "Link" not in script.headers
            assert b"plotly_click" in script.read()


@pytest.mark.parametrize(("page", "kinds"), [("", ["plotly_chart"]), ("st.title('A')", ["title"])])
def test_the_blank_chart_lasts_until_the_page_begins(page, kinds):
    imports = "import streamlit as st\nfrom engine.cli.preloading import send_blank_chart"
    app = AppTest.from_string(f"{imports}\nsend_blank_chart()\n{page}").run()
    assert [element.type for element in app.main.children.values()] == kinds
