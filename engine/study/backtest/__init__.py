"""Questions: backtests."""
