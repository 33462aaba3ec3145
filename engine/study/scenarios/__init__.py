"""Questions: scenarios on today's book."""
