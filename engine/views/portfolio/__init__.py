"""Views: the portfolio's risk."""
