"""Views: dependence."""
