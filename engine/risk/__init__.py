"""From a model to the numbers that people decide on."""
