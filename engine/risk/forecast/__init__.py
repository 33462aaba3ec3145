"""One forecaster, for today and for every day of a backtest."""
