"""Keeping text as text. Streamlit reads Markdown in labels, alerts and metrics."""

import re

from engine.core.warnings import without_flags

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Links, :emoji: and :directives[] are found after escapes are undone, so these are split instead.
_TRIGGERS = re.compile(r"(:(?=\S)|@|www(?=\.)|[-<](?=[->=])|[>~](?==))", re.IGNORECASE)
_WORD_JOINER = "\u2060"


def literal(text: object) -> str:
    """Also drops the command-line flags that a message quotes, which a page has no use for."""
    one_line = without_flags(" ".join(str(text).split()))
    return _PUNCTUATION.sub(r"\\\1", _TRIGGERS.sub(rf"\1{_WORD_JOINER}", one_line))
