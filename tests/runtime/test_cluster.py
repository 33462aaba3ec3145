"""On a real cluster of worker processes, on loopback."""

import os
import signal
import socket

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import engine
from engine.cli import main
from engine.core.errors import InputError
from engine.runtime.cluster import SETTING, Cluster, cluster_at
from engine.runtime.parallel import run_all
from tests.dashboard import text, visit

PLAN = {"window": 300, "refit": 10, "draws": 1000}


@pytest.fixture(scope="module")
def workers():
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as cluster:
        with Client(cluster, set_as_default=False) as client:
            yield client
        cluster_at(cluster.scheduler_address).shutdown()


@pytest.fixture
def nobody():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{held.getsockname()[1]}"


@pytest.mark.parametrize(
    "work",
    [
        ["backtest", "--window", 300, "--refit", 50, "--compare", "ewma"],
        ["gof", "--replicates", 12, "--copula", "gumbel"],
        ["fit", "--volatility", "auto"],
    ],
    ids=lambda work: work[0],
)
def test_commands_run_there_and_give_the_local_results(workers, prices_file, command, work):
    def submitted():
        return workers.cluster.scheduler.n_tasks

    name, *flags = [*work, "--no-cache"]
    here = command(name, prices_file, *flags)
    before = submitted()
    assert command(name, prices_file, *flags, "--scheduler", workers.scheduler.address) == here
    assert submitted() >= before + 3


def test_a_worker_killed_midway_changes_nothing(workers, trio):
    victims = list(workers.run(os.getpid).values())[:1]

    def kill_once(done, total):
        if done == 3:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    returns = trio.iloc[-1200:]
    cluster = cluster_at(workers.scheduler.address)
    there = engine.backtest(returns, **PLAN, executor=cluster, progress=kill_once)
    assert not victims
    here = engine.backtest(returns, **PLAN)
    pd.testing.assert_frame_equal(there.forecasts, here.forecasts, check_exact=True)


def test_a_refusal_on_a_worker_arrives_as_itself(workers, trio):
    with pytest.raises(InputError, match="at least 30 returns"):
        run_all(engine.fit, [trio.iloc[:5]], cluster_at(workers.scheduler.address))


def test_an_unreachable_scheduler_gets_a_sentence(nobody, prices_file, capsys, monkeypatch):
    monkeypatch.setattr("engine.runtime.cluster._PATIENCE_SECONDS", 0.3)
    assert main(["backtest", str(prices_file), "--scheduler", nobody]) == 2
    assert f"{nobody} cannot be reached" in capsys.readouterr().err
    monkeypatch.setenv(SETTING, nobody)
    assert "cannot be reached" in text(visit("VaR backtest", sample="ecb", days=77).error)


def test_a_scheduler_without_workers_is_refused():
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", **quiet) as empty,
        Cluster(empty.scheduler_address) as cluster,
        pytest.raises(InputError, match="has no workers"),
    ):
        run_all(abs, [1], cluster)
