import subprocess
import sys

import pytest

_DRAWING = """
import sys
{before}
from engine.cli.starting import import_streamlit
import_streamlit()
print("plotly" in sys.modules)
from engine.figures.theme import figure
from pages.shell.display import _blank
for drawn in (figure([]), _blank()):
    print({{part: list(own) for part, own in drawn.to_dict()["layout"]["template"].items()}})
"""


@pytest.mark.parametrize(("before", "loaded"), [("", "False"), ("import plotly", "True")])
def test_streamlit_starts_without_plotly_and_figures_take_no_default_template(before, loaded):
    program = _DRAWING.format(before=before)
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.splitlines() == [loaded, *["{'layout': ['colorway']}"] * 2]
