"""Speed, measured beside peer libraries."""
