import nbformat
from nbclient import NotebookClient

from engine.paths import APP_ROOT


def test_the_example_runs_and_shows_its_results(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(APP_ROOT))
    notebook = nbformat.read(APP_ROOT / "examples" / "stress_and_backtest.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    outputs = [own.get("data", {}) for cell in notebook.cells for own in cell.get("outputs", [])]
    shown = " ".join(own.get("text/html", "") for own in outputs)
    assert "together once every" in shown
    assert "in 1,000 days, where 10.0 were expected" in shown
    assert "application/vnd.plotly.v1+json" in outputs[-1]


def test_the_study_of_a_pair_runs_from_descriptives_to_the_backtest(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(APP_ROOT))
    notebook = nbformat.read(APP_ROOT / "examples" / "pair_study.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": str(tmp_path)}}).execute()
    outputs = [own.get("data", {}) for cell in notebook.cells for own in cell.get("outputs", [])]
    shown = " ".join(own.get("text/html", "") for own in outputs)
    for expected in ("ARCH-LM p", "Patton Symmetrised", "Out of sample", "in 500 days"):
        assert expected in shown
