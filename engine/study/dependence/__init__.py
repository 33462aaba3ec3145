"""Questions: dependence."""
