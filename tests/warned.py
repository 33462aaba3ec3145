"""Picking warnings by their type."""


def all_of(kind, warnings):
    return [warning for warning in warnings if isinstance(warning, kind)]


def one_of(kind, warnings):
    [warning] = all_of(kind, warnings)
    return warning
