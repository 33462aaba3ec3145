"""How the heatmap and the network map play in Chromium: python -m benchmarks.playing"""

from dataclasses import dataclass, field

from playwright.sync_api import Page, WebSocket

from benchmarks.browsing import PATIENCE, chromium, server, wait_for
from benchmarks.timing import heading, row

PLAYER = ".js-plotly-plot:has(.slider-container)"
SECONDS = 8
_COUNT_FRAMES = """chart => {
    window.played = [];
    chart.on("plotly_animatingframe", event => window.played.push([event.name, performance.now()]));
}"""


@dataclass
class Traffic:
    """The sizes of a tab's websocket messages."""

    sent: list[int] = field(default_factory=list)
    received: list[int] = field(default_factory=list)

    def follow(self, socket: WebSocket) -> None:
        socket.on("framesent", lambda message: self.sent.append(len(message)))
        socket.on("framereceived", lambda message: self.received.append(len(message)))


def open_player(page: Page, address: str, kind: str, query: str = "") -> Traffic:
    """`window.played` then lists each frame that is shown, with its time."""
    traffic = Traffic()
    page.on("websocket", traffic.follow)
    page.goto(f"{address}/Kendalls_tau?all_pairs={kind}&{query}")
    wait_for(page, "Kendall's tau")
    page.locator(PLAYER).wait_for(timeout=PATIENCE)
    page.locator(PLAYER).evaluate(_COUNT_FRAMES)
    return traffic


def press(page: Page, label: str) -> None:
    page.locator(PLAYER).locator(".updatemenu-button", has_text=label).click()


def measure(page: Page, address: str, kind: str, query: str) -> list[str]:
    traffic = open_player(page, address, kind, query)
    before = len(traffic.sent) + len(traffic.received)
    meter = page.context.new_cdp_session(page)
    meter.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy() -> float:
        metrics = meter.send("Performance.getMetrics")["metrics"]
        return float(next(own["value"] for own in metrics if own["name"] == "TaskDuration"))

    started = busy()
    press(page, "Play")
    page.wait_for_timeout(1000 * SECONDS)
    press(page, "Pause")
    work = busy() - started
    times = [moment for _, moment in page.evaluate("window.played")]
    return [
        f"{1000 * (len(times) - 1) / (times[-1] - times[0]):.1f}",
        f"{1000 * work / len(times):.0f} ms",
        f"{max(traffic.received) / 1e6:.2f} MB",
        str(len(traffic.sent) + len(traffic.received) - before),
    ]


if __name__ == "__main__":
    heading(
        "Sample",
        "Picture",
        "Frames a second",
        "Processor time a frame",
        "Figure",
        "Messages while playing",
    )
    with chromium() as browser, server() as (address, _):
        for sample in ("world", "all-markets"):
            for kind in ("heatmap", "network"):
                tab = browser.new_page(viewport={"width": 1400, "height": 1400})
                row(sample, kind, *measure(tab, address, kind, f"sample={sample}&zoom=All series"))
                tab.close()
