"""Every page has a chart, and Plotly takes a browser a second to load, so it begins early."""

import json
from pathlib import Path

from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit import file_util
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.web.server.starlette import starlette_app

_BLANK = {
    "data": [],
    "layout": {"height": 10, "xaxis": {"visible": False}, "yaxis": {"visible": False}},
}


def _announcing_plotly(app: ASGIApp) -> ASGIApp:
    scripts = Path(file_util.get_static_dir()).glob("static/js/PlotlyChart.*.js")
    # Relative, like Streamlit's own addresses, so that they hold under a proxy's prefix.
    links = [f"<./static/js/{script.name}>; rel=modulepreload" for script in scripts]

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_links(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("content-type", "").startswith("text/html"):
                    for link in links:
                        headers.append("Link", link)
            await send(message)

        await app(scope, receive, send_with_links if scope["type"] == "http" else send)

    return answer


def send_blank_chart() -> None:
    """So that the browser runs Plotly while the server is importing. The page's first element takes
    its place, which it would not if `st.plotly_chart` had drawn it."""
    message = ForwardMsg()
    message.metadata.delta_path[:] = 0, 0
    chart = message.delta.new_element.plotly_chart
    chart.spec = json.dumps(_BLANK)
    chart.config = json.dumps({"staticPlot": True})
    chart.theme = "streamlit"
    if run := get_script_run_ctx():
        run.enqueue(message)


def announce_plotly() -> None:
    """In a header, so that the browser fetches and compiles it beside Streamlit itself."""
    usual = starlette_app.create_streamlit_middleware
    starlette_app.create_streamlit_middleware = lambda: [*usual(), Middleware(_announcing_plotly)]
