"""Views: scenarios on today's book."""
