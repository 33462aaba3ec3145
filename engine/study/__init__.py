"""The questions, one to a module: each has its settings, and gives a typed result with no wording."""
