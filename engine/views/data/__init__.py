"""Views: the data."""
