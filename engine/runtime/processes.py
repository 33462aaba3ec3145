"""Starting another Python on this very copy of the engine."""

import subprocess
import sys


def start_module(module: str, replies: bool = False) -> subprocess.Popen[bytes]:
    """Runs the module's `main`, which should end when its standard input closes.

    Ctrl-C is for the parent; a session of its own would also take it out of reach of `nice`. With
    `-m`, files in the user's folder could pass for our modules.
    """
    script = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
        f"sys.path[:] = {sys.path!a}; from {module} import main; main()"
    )
    return subprocess.Popen(
        [sys.executable, "-P", "-c", script],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE if replies else None,
        process_group=0,
    )
