"""The parts of the skew-t copula, which `engine.copulas.skew_t` puts together."""
