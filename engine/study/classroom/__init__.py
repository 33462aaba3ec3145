"""Questions: the classroom."""
