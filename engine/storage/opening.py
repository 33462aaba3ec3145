"""Opening a saved analysis, of any format that has been released."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from engine.core.errors import InputError
from engine.data.reading.files import File
from engine.storage import saved
from engine.storage.migration import format_1
from engine.storage.saved import FORMAT, VERSION, Saved


def in_current_format(
    document: dict[str, Any], files: Sequence[File] = ()
) -> tuple[dict[str, Any], Saved]:
    """The document and its analysis. `files` are its data, where they are at hand."""
    version = document["version"]
    if type(version) is not int or version < 1:
        raise ValueError
    if version > VERSION:
        raise InputError(
            f"It was saved by a newer Copulascope (format {version}; this one reads up to {VERSION}). "
            "Upgrade Copulascope to open it."
        )
    if version == VERSION:
        return document, saved.parsed(document)
    upgraded, changes = format_1.upgraded(document, files)
    release = format_1.release_of(document)
    return upgraded, replace(saved.parsed(upgraded), changes=changes, first_read_by=release)


def read(name: str, content: bytes) -> Saved:
    try:
        document = json.loads(content)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(
                "It is not a saved Copulascope analysis. Data must be CSV, text, Excel or Parquet."
            )
        return in_current_format(document)[1]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is damaged at line {error.lineno}, and may be cut off. Use another copy."
        ) from None
    except KeyError as error:
        raise InputError(f"{name} is damaged: {error} is missing. Use another copy.") from None
    except (ValueError, TypeError, AttributeError, RecursionError, ArithmeticError):
        raise InputError(
            f"{name} is damaged: a part has the wrong form. Use another copy."
        ) from None
