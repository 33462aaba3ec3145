"""Whether the model in use fits, day by day."""

from engine.study.model.rosenblatt import Rosenblatt
from engine.views import words
from engine.views.blocks import Block, Finding, Note, Table


def describe(result: Rosenblatt) -> list[Block]:
    uneven = words.some_of(result.not_uniform, len(result.p_values), "fails", "fail")
    return [
        Finding(
            f"Under the {result.model.copula_label} copula, {uneven} the test of an even spread."
        ),
        Note(
            "Each series' grade, given those before it, should be evenly spread and unpredictable. "
            f"A pattern in time is found by {result.serial_failures or 'none'} of "
            f"{words.count(result.serial_tests, 'test')}, where chance gives "
            f"{result.expected_serial_failures:.1f}. A misfit of the margins shows here too."
        ),
        Table("p-values of the Rosenblatt transform", result.p_values),
    ]
