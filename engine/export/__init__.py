"""An analysis: every choice that its numbers depend on, by name.

Pages, flags, links and saved files all use the same names.
"""
