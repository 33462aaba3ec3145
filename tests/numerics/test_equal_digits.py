"""Results have the same bits however many threads BLAS starts with, and whoever asks first."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from engine.paths import APP_ROOT
from engine.runtime.cache.store import Store
from engine.runtime.parallel import run_all, single_threaded_blas

FIT = """
import hashlib, sys
import numpy as np, pandas as pd, threadpoolctl
from tests.classic import classic
import engine

shocks = np.random.default_rng(20).standard_t(5, (500, 3))
returns = pd.DataFrame(shocks + shocks[:, [1, 2, 0]] / 2, columns=list("ABC"))
with threadpoolctl.threadpool_limits(int(sys.argv[1])):
    fit = engine.fit(returns, classic(dynamics="static"))
print(hashlib.sha256(fit.scores.tobytes()).hexdigest(), fit.copula.loglik)
"""


def blas(field):
    return {library.get(field) for library in threadpool_info() if library["user_api"] == "blas"}


def blas_threads(_=None):
    return blas("num_threads")


@pytest.fixture
def three_threads():
    with threadpool_limits(3, "blas"):
        if blas_threads() != {3}:
            pytest.skip("needs a BLAS whose threads can be set")
        yield


def test_a_fit_has_the_same_bits_on_one_blas_thread_as_on_six():
    environment = dict(os.environ)
    if blas("architecture") & {"SkylakeX", "Cooperlake", "SapphireRapids"}:
        # OpenBLAS's AVX2 routines round by how the work is split; its AVX-512 ones hide that here.
        environment["OPENBLAS_CORETYPE"] = "Haswell"

    def digits(threads):
        arguments = [sys.executable, "-c", FIT, str(threads)]
        return subprocess.check_output(arguments, env=environment, cwd=APP_ROOT, text=True)

    assert digits(6) == digits(1)


def test_tasks_run_on_one_blas_thread_as_on_a_worker(three_threads):
    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            assert run_all(blas_threads, range(4), executor) == [{1}] * 4
            assert blas_threads() == {3}


def test_stored_results_are_computed_on_one_blas_thread(three_threads):
    assert Store(None).fetch("key", lambda: max(blas_threads())) == (1, False)


def test_the_limit_is_lifted_by_a_thread_that_did_not_set_it(three_threads):
    entered = threading.Event()
    may_leave = threading.Event()

    def stay():
        with single_threaded_blas():
            entered.set()
            may_leave.wait(10)
            return blas_threads()

    with ThreadPoolExecutor(1) as pool:
        with single_threaded_blas():
            last = pool.submit(stay)
            assert entered.wait(10)
        may_leave.set()
        assert last.result() == {1}
    assert blas_threads() == {3}
