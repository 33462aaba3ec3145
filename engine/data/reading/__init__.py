"""Reading files as people have them: bytes -> cells -> table -> series.

Each step decides from the file's own evidence, records what it decided, and refuses where the
evidence cannot settle a matter that would change the numbers.
"""
