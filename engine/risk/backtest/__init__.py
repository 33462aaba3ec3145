"""The rolling run, its forecasters, and the tests of their forecasts."""
