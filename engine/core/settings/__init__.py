"""How a setting is declared. Its control, flag, link parameter, saved key and keyword follow."""

from engine.core.settings.declaration import (
    Choices,
    Setting,
    Settings,
    declared,
    labels,
    part,
    same_as,
    setting,
)

__all__ = ["Choices", "Setting", "Settings", "declared", "labels", "part", "same_as", "setting"]
