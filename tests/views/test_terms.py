"""Terms are explained once, and pages quote no flags."""

import pytest

from engine.core.warnings import without_flags
from engine.views import terms
from tests.dashboard import follow, text, visit


def test_a_term_is_explained_at_its_first_use_only():
    known = set()
    first = terms.explain("The 99% VaR was breached twice.", known)
    assert [part.split(":")[0] for part in first.split(". ")] == ["VaR", "Breach"]
    assert terms.explain("The VaR and the ES.", known).startswith("ES:")
    assert terms.explain("The VaR and the ES.", known) == ""


def test_a_text_that_explains_a_term_needs_no_help():
    known = set()
    assert terms.explain("A grade is the rank of a return.", known) == ""
    assert terms.explain("These grades are even.", known) == ""


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Synchronised returns (--synchronise) estimate it.", "Synchronised returns estimate it."),
        ("Say which (--kinds Gold (USD)=returns).", "Say which."),
        ("It fell (-3%) in A--B (daily).", "It fell (-3%) in A--B (daily)."),
    ],
)
def test_only_flags_are_dropped(message, shown):
    assert without_flags(message) == shown


def test_a_page_explains_its_terms_once_on_every_run():
    app = visit("Copula", sample="ecb", series=("US dollar", "Swiss franc"), start="2023")
    for _ in range(2):
        assert text(app.caption).count("Copula: a model of how") == 1
        app.run()


def test_a_warning_keeps_its_flag_off_the_page(command):
    arguments = "--sample", "world", "--series", "S&P 500,Nikkei 225", "--start", "2018"
    assert "(--base" in " ".join(command("ask", "summary", *arguments)["warnings"])
    app = visit("Data", sample="world", series=("S&P 500", "Nikkei 225"), start="2018")
    assert "in different currencies" in text(app.markdown)
    assert "--base" not in text(app.markdown)


def test_a_link_with_a_year_or_month_fills_the_date_boxes():
    app = follow("Data", {"sample": "ecb", "start": "2018", "end": "2020-02"})
    shown = [str(app.date_input(key=name).value) for name in ("start", "end")]
    assert shown == ["2018-01-01", "2020-02-29"]
