from engine.runtime.ahead import LookAhead
from pages.shell import next_pages
from tests.dashboard import text, visit


def test_the_slowest_pages_find_their_results_after_the_overview(monkeypatch, tmp_path):
    ahead = LookAhead()
    ahead.enabled = True
    ahead.may_begin.set()
    monkeypatch.setattr(next_pages, "LOOK_AHEAD", ahead)
    monkeypatch.setattr("engine.runtime.ahead.MOST_SECONDS", 600)
    monkeypatch.setenv("COPULASCOPE_CACHE_DIR", str(tmp_path))
    series = ("US dollar", "Swiss franc", "Japanese yen")
    app = visit("Overview", sample="ecb", start="2020", series=series)
    assert "Computed just now" in text(app.caption)
    ahead.wait()
    for title in ("Stress test", "VaR backtest", "Report"):
        captions = text(visit(title, app).caption)
        assert "From the cache" in captions, title
        assert "Computed just now" not in captions, title
