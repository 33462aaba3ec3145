"""The helper of a `backtest` command, which has a core to itself while the command reads its data."""

from engine.cli import helping


def rehearse() -> None:
    """Loads the machine code and builds the tables that the first block would wait for."""
    from engine.cli.precompiling import made_up_returns
    from engine.risk.backtest.rolling import backtest

    backtest(made_up_returns().iloc[:256], window=250, refit=5, draws=500)


def main() -> None:
    helping.main(rehearse)
