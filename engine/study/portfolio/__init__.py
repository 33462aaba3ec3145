"""Questions: the portfolio's risk."""
