"""Questions: joint falls."""
