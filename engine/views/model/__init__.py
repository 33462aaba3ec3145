"""Views: the fitted model."""
