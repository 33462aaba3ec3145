"""Starting another Python on this very copy of the engine."""

import subprocess
import sys


def start_module(module: str, replies: bool = False) -> subprocess.Popen[bytes]:
    """Runs the module's `main`, which should end when its standard input closes.

    With `-m`, files in the user's folder could pass for our modules. Ctrl-C is for the parent, so
    the child has its own process group; in its own session, Linux would ignore its `nice`.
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
