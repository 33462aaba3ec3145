"""Views: backtests."""
