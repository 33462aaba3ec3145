"""From a broker's or a fund's file to positions: read, checked against its own arithmetic, or asked about."""
