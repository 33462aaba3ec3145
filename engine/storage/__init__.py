"""Saved analyses, their migrations, links, and the dashboard's stored work."""
