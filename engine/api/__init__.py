"""What Python users call: `load`, and `Study` with its questions. Pages and commands use the same."""
