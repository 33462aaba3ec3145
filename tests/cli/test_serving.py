import http.client
import socket
from urllib.parse import urlparse

import pytest

from benchmarks.browsing import server
from engine.cli import main
from engine.cli.arguments import SUMMARIES
from engine.core.limits import MAX_FILE_BYTES, too_many_bytes
from engine.export.reproduce import COMMANDS


def handshake(address, host):
    connection = http.client.HTTPConnection(urlparse(address).netloc, timeout=60)
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    key = {"Sec-WebSocket-Key": "dGhlIHNhbXBsZSBub25jZQ=="}
    connection.request("GET", "/_stcore/stream", headers={"Host": host, **upgrade, **key})
    status = connection.getresponse().status
    connection.close()
    return status


def test_on_loopback_only_its_own_names_are_served():
    with server() as (address, _):
        statuses = [
            handshake(address, host) for host in ("localhost", "[::1]:1", "rebound.example")
        ]
    assert statuses == [101, 101, 403]


@pytest.fixture
def started(monkeypatch):
    """The arguments that Streamlit gets, in place of a server."""
    from streamlit import net_util
    from streamlit.web import cli

    arguments = []
    monkeypatch.setattr(net_util, "get_external_ip", lambda: pytest.fail("it was looked up"))
    monkeypatch.setattr(cli, "main", lambda given, **_: arguments.extend(given))
    return arguments


@pytest.mark.parametrize(
    ("flags", "allowed"),
    [
        (["--allow-host", "risk.example"], True),
        (["--address", "0.0.0.0", "--allow-host", "risk.example"], True),
        (["--address", "0.0.0.0"], False),
    ],
)
def test_a_proxys_host_can_be_named(started, flags, allowed):
    assert main(flags) == 0
    assert ("--server.allowedHosts=risk.example" in started) == allowed
    assert ("--server.allowedHosts=localhost" in started) == allowed


def test_the_address_that_is_printed_is_a_free_one(started, capsys):
    assert main([]) == 0
    port = urlparse(capsys.readouterr().out.split()[3].rstrip(".")).port
    assert f"--server.port={port}" in started
    with socket.create_server(("127.0.0.1", port)):
        assert main([]) == 0
    assert f":{port}" not in capsys.readouterr().out


def test_the_public_address_is_not_looked_up(started):
    from streamlit import net_util

    assert main(["--address", "0.0.0.0", "--no-browser"]) == 0
    assert net_util.get_external_ip() is None


def test_a_file_just_over_the_limit_is_said_to_be_over_it():
    assert "has 100.1 MB, and the limit is 100 MB" in too_many_bytes(MAX_FILE_BYTES + 1)


def test_every_question_with_a_command_of_its_own_is_in_the_help():
    assert set(COMMANDS) < set(SUMMARIES)
