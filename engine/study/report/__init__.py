"""Questions: the report."""
