"""Evidence for choosing among models."""
