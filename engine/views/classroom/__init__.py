"""Views: the classroom."""
