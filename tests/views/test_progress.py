import pytest

from engine.views.progress import progress_line


@pytest.mark.parametrize(
    ("done", "line"),
    [
        (0, "Fitting…"),
        (100, "Fitting: 10%, about 4 minutes left"),
        (500, "Fitting: 50%, about 28 s left"),
        (999, "Fitting: 99%, about 1 s left"),
        (1000, "Fitting: 100%"),
    ],
)
def test_only_finished_work_is_called_complete_and_it_has_no_time_left(done, line):
    assert progress_line("Fitting", done, 1000, 28.0) == line
