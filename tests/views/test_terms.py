"""Terms are explained on hover, and pages quote no flags."""

import pytest

from engine.core.warnings import without_flags
from engine.views import terms
from tests.dashboard import follow, text, visit


def test_terms_are_found_in_the_order_of_their_use():
    assert terms.used_in("The 99% VaR was breached twice.") == ["VaR", "Breach"]
    assert terms.used_in("Prices are estimates.") == []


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


def test_the_leading_sentence_explains_its_terms_on_hover():
    app = visit("Copula", sample="ecb", series=("US dollar", "Swiss franc"), start="2023")
    lead = next(own for own in app.main.markdown if "Student t copula" in own.value)
    assert "**Copula**: a model of how" in lead.help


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
