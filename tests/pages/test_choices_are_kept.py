"""What was chosen outlasts changes to other things."""

import pytest

from tests.dashboard import settled, state, text, upload, visit


@pytest.fixture
def banks(prices_file):
    return upload(visit("Data"), ("banks.csv", prices_file.read_bytes()))


def add_file(app, name, content):
    box = app.file_uploader(key=f"uploader{state(app).uploads_taken}")
    return settled(box.set_value([(name, content, "text/csv")]))


def test_files_are_added_and_removed_singly_and_settings_stay(banks, prices_file):
    state(banks).choices.update(series=("JPM", "XOM"), kinds={"XOM": "prices"})
    others = prices_file.read_text().replace("JPM", "A").replace("BAC", "B").replace("XOM", "C")
    add_file(banks, "others.csv", others.encode())
    assert [name for name, _ in state(banks).uploads] == ["banks.csv", "others.csv"]
    assert state(banks).choices["series"] == ("JPM", "XOM", "A", "B", "C")
    settled(banks.button(key="remove-1").click())
    assert state(banks).choices["series"] == ("JPM", "XOM")
    assert state(banks).choices["kinds"] == {"XOM": "prices"}


def test_a_look_at_the_samples_wipes_nothing(banks):
    state(banks).choices["series"] = ("JPM", "XOM")
    settled(banks.segmented_control(key="source").set_value("sample"))
    assert "12 series" in text(banks.markdown)
    settled(banks.segmented_control(key="source").set_value("files"))
    assert "banks: 2 series" in text(banks.markdown)


def test_typed_thresholds_outlast_one_more_series():
    typed = {"US dollar": -0.7, "Swiss franc": -0.3}
    app = visit("Stress test", sample="ecb", start="2022", thresholds=typed)
    box = app.multiselect(key="stress_series")
    settled(box.set_value([*box.value, "Japanese yen"]))
    kept = state(app).choices["thresholds"]
    assert list(kept) == [*typed, "Japanese yen"]
    assert typed.items() <= kept.items()
