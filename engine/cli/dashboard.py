"""Starting the dashboard."""

import gc
import ipaddress
import os
from argparse import Namespace
from contextlib import suppress

from engine.cli import warming
from engine.cli.starting import import_streamlit, importing
from engine.limits import require_between
from engine.paths import APP_ROOT
from engine.runtime.cluster import SETTING, checked_cluster

_LOOPBACK_NAMES = ("localhost", "*.localhost", "127.0.0.1", "::1")
# At Python's 700, every few pages would stop the whole server for a tenth of a second.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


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


def _decline_developer_tips() -> None:
    """One would cover a gauge. The option that hides them would hide the server's address too."""
    with suppress(ImportError):  # Not every version has them.
        from streamlit.web import skills

        vars(skills).update(
            should_recommend_skills_in_console=lambda: False,
            nudge_suppression_reason=lambda *_: "dismissed",
        )


def serve(options: Namespace) -> int:
    if options.port is not None:
        require_between(options.port, 1, 65535, "The port")
    if cluster := checked_cluster(options.scheduler):
        os.environ[SETTING] = cluster.address
    warming.start_compiler()
    with importing():
        import_streamlit()
        from streamlit import delta_generator, net_util
        from streamlit.components.v2.component_manager import BidiComponentManager
        from streamlit.web import cli

        from engine.cli import preloading

    # Streamlit would ask a public service for this machine's address, and has no option against it.
    net_util.get_external_ip = lambda: None  # type: ignore[assignment]
    # To learn whether it runs as a server, it would spend a tenth of a second reading the stack.
    delta_generator._use_warning_has_been_displayed = True
    # It would read every installed package's metadata to find components. Ours are in the pages.
    BidiComponentManager.discover_and_register_components = lambda *_, **__: None  # type: ignore[method-assign]
    _decline_developer_tips()
    arguments = [
        "run",
        str(APP_ROOT / "app.py"),
        f"--server.address={options.address}",
        f"--server.headless={options.no_browser}",
        "--server.fileWatcherType=none",
        "--browser.gatherUsageStats=false",
        *(f"--server.allowedHosts={host}" for host in _allowed_hosts(options)),
    ]
    if options.port is not None:
        arguments.append(f"--server.port={options.port}")
    preloading.announce_plotly()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    warming.start()
    cli.main(arguments, prog_name="streamlit", standalone_mode=False)
    return 0
