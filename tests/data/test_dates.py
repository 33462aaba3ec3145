from itertools import product

from engine.data.reading import dates


def test_the_usual_cells_read_as_they_do_among_all_spellings():
    digits = ["0", "00", "02", "12", "13", "29", "31", "1699", "2023", "2024", "2201", "20240229"]
    texts = ["-".join(parts) for parts in product(digits, repeat=3)]
    texts += [sign + ".".join(parts) for sign in ("", "-") for parts in product(digits, repeat=2)]
    texts = [text for text in texts if len(text) >= 5]
    assert [dates.readings(text) for text in texts] == [dates._spelled(text) for text in texts]
    assert str(dates.readings("2024-02-29")["mdy"]) == "2024-02-29"
    assert not dates.readings("2023-02-29")
