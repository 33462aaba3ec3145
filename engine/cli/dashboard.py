"""Starting the dashboard."""

import os
from argparse import Namespace

from engine.limits import require_between
from engine.paths import APP_ROOT
from engine.runtime.cluster import SETTING, checked_cluster


def serve(options: Namespace) -> int:
    from streamlit.web import cli

    if cluster := checked_cluster(options.scheduler):
        os.environ[SETTING] = cluster.address
    arguments = [
        "run",
        str(APP_ROOT / "app.py"),
        f"--server.address={options.address}",
        f"--server.headless={options.no_browser}",
        "--server.fileWatcherType=none",
        "--browser.gatherUsageStats=false",
    ]
    if options.port is not None:
        require_between(options.port, 1, 65535, "The port")
        arguments.append(f"--server.port={options.port}")
    cli.main(arguments, prog_name="streamlit", standalone_mode=False)
    return 0
