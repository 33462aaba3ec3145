"""Text cut to the room that a page or a slide has."""

from collections.abc import Iterable

_LONGEST_NAME = 44


def shortened(text: str, most: int) -> str:
    """In the middle of a word only where there is no other place."""
    if len(text) <= most:
        return text
    start = text[: most - 1]
    whole_words = start.rpartition(" ")[0]
    return f"{whole_words if len(whole_words) > 0.7 * most else start}…"


def brief_names(names: Iterable[object]) -> list[str]:
    """Names that differ only at their ends stay apart."""
    whole = [str(name) for name in names]
    cut = [shortened(name, _LONGEST_NAME) for name in whole]
    half = _LONGEST_NAME // 2
    return [
        f"{name[:half]}…{name[1 - half :]}" if cut.count(brief) > 1 and brief != name else brief
        for name, brief in zip(whole, cut, strict=True)
    ]
