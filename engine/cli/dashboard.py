"""Starting the dashboard."""

import ipaddress
import os
import socket
import sys
from argparse import Namespace
from contextlib import suppress
from importlib import import_module

from engine.core.errors import InputError
from engine.core.limits import require_between
from engine.paths import APP_ROOT
from engine.runtime.cluster import SETTING, checked_cluster

_LOOPBACK_NAMES = ("localhost", "*.localhost", "127.0.0.1", "::1")
_USUAL_PORTS = range(8501, 8601)
# A fit gives up the GIL thousands of times, and each time waits this long behind a page being drawn.
_SWITCH_SECONDS = 0.0005


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == "localhost"


def _allowed_hosts(options: Namespace) -> list[str]:
    """Empty for any. On loopback, another name is a web page that has pointed its own at us."""
    if not (_is_loopback(options.address) or options.allow_host):
        return []
    return list(dict.fromkeys([*_LOOPBACK_NAMES, options.address, *options.allow_host]))


def _free_port(address: str) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for port in _USUAL_PORTS:
        with suppress(OSError), socket.create_server((address, port), family=family):
            return port
    raise InputError(
        f"No usual port is free on {address}. Check the address, or give a port (--port)."
    )


def _url(address: str, port: int) -> str:
    host = "localhost" if address in ("0.0.0.0", "::") else address
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def serve(options: Namespace) -> int:
    port = _free_port(options.address) if options.port is None else options.port
    require_between(port, 1, 65535, "The port")
    if cluster := checked_cluster(options.scheduler):
        os.environ[SETTING] = cluster.address
    from streamlit import net_util
    from streamlit.web import cli

    # Two tabs that import the engine from different ends could each get half of it.
    import_module("engine.api.study")
    # On a request from another site, Streamlit would ask a public service for this machine's
    # address. It has no option against that.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    sys.setswitchinterval(_SWITCH_SECONDS)
    arguments = [
        "run",
        str(APP_ROOT / "app.py"),
        f"--server.address={options.address}",
        f"--server.port={port}",
        f"--server.headless={options.no_browser}",
        "--server.fileWatcherType=none",
        "--browser.gatherUsageStats=false",
        "--logger.hideWelcomeMessage=true",  # With it go tips for developers, one over a gauge.
        *(f"--server.allowedHosts={host}" for host in _allowed_hosts(options)),
    ]
    print(f"Copulascope is at {_url(options.address, port)}. Ctrl-C stops it.", flush=True)
    cli.main(arguments, prog_name="streamlit", standalone_mode=False)
    return 0
