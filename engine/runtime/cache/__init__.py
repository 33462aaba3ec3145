"""Results on disk, keyed by content."""
