import pickle

import numpy as np
import pytest

from engine.numerics import tables
from engine.numerics.linking import Kernel


def _total(values, first):
    total = 0.0
    for value in values[first:]:
        total += value
    return total


def _checked(value):
    if value < 0:
        raise ValueError("below zero")
    return value


def kernels(**options):
    total, checked = Kernel(_total, **options), Kernel(_checked)
    return total, Kernel(lambda values: checked(total(values, 0) + total(values, 1)), nogil=True)


@pytest.mark.parametrize("attributes", [(), ("optsize", "noinline")])
def test_a_callee_is_translated_once_and_finished_only_when_python_calls_it(attributes):
    total, caller = kernels(attributes=attributes)
    values = np.arange(1.0, 101.0)
    assert caller(values) == 5050 + 5049
    assert not total.signatures
    assert total(values, 2) == 5047
    assert len(total.signatures) == len(total._callee.overloads) == 1
    assert caller(values) == 5050 + 5049


def test_a_callees_error_reaches_python():
    with pytest.raises(ValueError, match="below zero"):
        kernels()[1](-np.ones(3))


def test_a_caller_keeps_its_copy_of_a_callee_to_itself():
    _, caller = kernels(attributes=("noinline",))
    caller(np.ones(3))
    [compiled] = caller.overloads.values()
    functions = compiled.library.get_defined_functions()
    assert [own.linkage.name for own in functions if "6_total" in own.name] == ["internal"]


def test_a_kernel_travels_by_its_name():
    assert pickle.loads(pickle.dumps(tables.locate)) is tables.locate
    assert len(pickle.dumps(tables.locate)) < 100
