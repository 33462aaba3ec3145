"""Views: joint falls."""
