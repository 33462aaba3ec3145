"""A factor copula, whose common factor has a skewed, heavy-tailed law of its own."""
