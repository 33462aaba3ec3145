"""Files that the caller names. The pages never come here: they read and write no path."""

import json
import os
from collections.abc import Iterable
from pathlib import Path

from engine.data.files import File, read_groups
from engine.errors import InputError
from engine.limits import MAX_FILE_BYTES, too_many_bytes

Location = str | os.PathLike[str]


def read_file(name: Location) -> File:
    path = Path(name)
    # A saved analysis can hold a file of the largest size, written out as text.
    limit = MAX_FILE_BYTES * (2 if path.suffix == ".json" else 1)
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
        size = max(path.stat().st_size, len(content))
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"Cannot read {name!r}: it is not the name of a file.") from None
    if len(content) > limit:
        raise InputError(f"{name}: {too_many_bytes(size)}")
    return path.name, content


def write_file(name: Location, content: bytes) -> None:
    try:
        Path(name).write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {name}: {error.strerror}.") from None


def require_location(value: object, argument: str) -> Location:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise InputError(f"The argument {argument} must be the name of a file, not {value!r}.")
    return value


def require_writable(name: Location, inputs: Iterable[Path]) -> None:
    """Before the work, so that none is wasted and no input is overwritten."""
    path = Path(name).resolve()
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot write {name}: name a file in a folder that exists.")
    if path in inputs:
        raise InputError(f"{name} is an input file. Choose another name for the output.")


def is_inline(groups: object) -> bool:
    return isinstance(groups, str) and groups.startswith("{") and not os.path.isfile(groups)


def groups_at(location: Location, series: list[str]) -> object:
    """From a file of series,group; or from the same as JSON, in place of the file's name."""
    if not is_inline(location):
        return read_groups(*read_file(location), series)
    try:
        return json.loads(str(location))
    except ValueError:
        raise InputError("The groups are neither the name of a file nor JSON.") from None
