import gc
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import pytest

from engine import InputError, Study, load
from engine.api import memory as remembering
from engine.api.asking import Asker
from engine.api.memory import Memory
from engine.api.methods import Methods
from engine.runtime.cache.store import Store
from engine.study.context import Context
from tests.classic import classic


@pytest.fixture
def data(trio):
    return load(trio.iloc[-600:], kind="percent-log-returns")


class User:
    def __init__(self, memory, data, **context):
        self.tasks = []
        context = {"model": classic(), "store": Store(None), **context}
        self.context = Context(data.panel, monitor=self.monitor, **context)
        self.study = Methods(Asker(data, self.context, memory=memory))

    @contextmanager
    def monitor(self, task):
        self.tasks.append(task)
        yield None


def test_the_next_user_gets_the_same_answer_and_it_is_right(data):
    memory = Memory()
    first = User(memory, data).study.risk(level=0.95)
    assert User(memory, data).study.risk(level=0.95) is first
    assert first.to_dict() == Study(data, classic(), cache=False).risk(level=0.95).to_dict()


def test_whatever_can_change_an_answer_gives_another(data):
    memory = Memory()
    study = User(memory, data).study
    answers = [
        study.risk(),
        study.risk(level=0.9),
        study.risk(weights={"JPM": 1.0}),
        study.risk(series=["JPM", "XOM"]),
        study.risk(copula="gaussian"),
        User(memory, data, seed=1).study.risk(),
        User(memory, data, model=classic(copula="clayton", dynamics="static")).study.risk(),
    ]
    assert len({answer.var for answer in answers}) == len(answers)


def test_equal_returns_from_another_upload_share_nothing(data):
    memory = Memory()
    renamed = replace(data, dataset=replace(data.dataset, title="Somebody else's"))
    User(memory, data).study.summary()
    assert User(memory, renamed).study.summary().panel.dataset.title == "Somebody else's"


def test_only_the_first_asker_hears_of_the_work_and_is_not_kept(data):
    memory = Memory()
    first, second = User(memory, data), User(memory, data)
    assert first.study.risk() is second.study.risk()
    assert first.context.origins["margins"] is False
    assert "margins" in first.tasks
    assert not second.tasks
    asker = weakref.ref(first)
    del first
    gc.collect()
    assert asker() is None


def test_users_who_ask_at_once_share_one_answer(data):
    memory = Memory()
    together = threading.Barrier(4)

    def ask(_):
        together.wait()
        return User(memory, data).study.kendall_tau()

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(ask, range(4)))) == 1


def test_a_refusal_is_given_each_time(data):
    study = User(Memory(), data).study
    for _ in range(2):
        with pytest.raises(InputError, match="Nowhere"):
            study.risk(weights={"Nowhere": 1.0})


def test_answers_go_with_their_data(data):
    memory = Memory()
    upload = replace(data)
    answer = weakref.ref(User(memory, upload).study.summary())
    gc.collect()
    assert answer() is not None
    del upload
    gc.collect()
    User(memory, data).study.summary()
    gc.collect()
    assert answer() is None


def test_a_large_panel_is_not_held(data, monkeypatch):
    monkeypatch.setattr(remembering, "MOST_RETURNS", 100)
    study = User(Memory(), data).study
    assert study.summary() is not study.summary()
