"""What Python users call: `load`, and `Study` with its questions. Pages and commands use the same."""

from engine.api import display
from engine.study.result import Result

Result.presenter = display
