"""What a joint extreme costs a portfolio."""

from engine.study.moves import moves_of
from engine.study.stress.stress_loss import StressLoss
from engine.views import words
from engine.views.blocks import Block, Note, Table
from engine.views.model import misfits
from engine.views.portfolio import book


def describe(result: StressLoss) -> list[Block]:
    unit = result.unit
    losses = result.losses.set_axis([f"Expected loss ({unit})", "Standard error", "Cases"], axis=1)
    in_money = book.heading(result.book, "Expected loss")
    if (amounts := result.book.money(result.losses["expected_loss"])) is not None:
        losses.insert(1, in_money, amounts)
    every = "both" if len(result.panel.names) == 2 else f"all {len(result.panel.names)}"
    blocks: list[Block] = [
        Table("The portfolio's loss when it happens", losses, 2, {in_money: 0}),
        Note(
            f"Each copula is here fitted to {every} series. A blank means too "
            "few cases to average; a negative loss is a gain."
        ),
    ]
    blocks += [
        Note(f"The {label} copula {misfits.REASONS[fault]}, so its loss is no guide.")
        for label, fault in result.left_out.items()
    ]
    if len(result.occasions):
        dates = moves_of(result.panel, result.occasions).rename(
            columns=lambda name: f"{name} ({result.panel.unit_of(name)})"
        )
        dates[f"The portfolio ({unit})"] = result.outcomes
        blocks.append(Table(f"When it happened ({words.count(len(dates), 'date')})", dates, 2))
    return blocks
