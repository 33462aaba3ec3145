"""Each series' currency, exchange rates, and returns in a base currency."""
