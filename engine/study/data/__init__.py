"""Questions: the data."""
