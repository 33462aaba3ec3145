"""Whether the model in use fits, day by day."""

from engine.study.rosenblatt import Rosenblatt
from engine.views import words
from engine.views.blocks import Block, Note, Table


def describe(result: Rosenblatt) -> list[Block]:
    return [
        Note(
            f"Under the {result.model.copula_label} copula, each series' grade given those before it "
            f"should be uniform and unpredictable. {result.not_uniform} of {len(result.p_values)} fail "
            f"the test of uniformity, and {result.serial_failures} of "
            f"{words.count(result.serial_tests, 'test')} find serial correlation, where chance gives "
            f"{result.expected_serial_failures:.1f}. A misfit of the margins shows here too."
        ),
        Table("p-values of the Rosenblatt transform", result.p_values),
    ]
