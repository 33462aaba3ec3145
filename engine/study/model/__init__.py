"""Questions: the fitted model."""
