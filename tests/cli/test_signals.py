import os
import signal
import subprocess
import sys

import pytest

from engine.cli.interrupting import INTERRUPTED
from engine.paths import APP_ROOT

# Hours of work, so that an end within the test's patience can only come from the signal.
ENDLESS = ["backtest", "--sample", "multi-asset", "--draws", "1000000", "--refit", "1"]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")
@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_long_command_says_how_long_and_ends_on_a_signal(sent):
    with subprocess.Popen(
        [sys.executable, "-m", "engine.cli", *ENDLESS],
        cwd=APP_ROOT,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert any("Ctrl-C stops it" in line for line in process.stderr)
            process.send_signal(sent)
            assert process.wait(60) == INTERRUPTED
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()
