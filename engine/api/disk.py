"""Files that the caller names. The pages never come here: they read and write no path."""

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from engine.core.errors import InputError
from engine.core.limits import MAX_FILE_BYTES, too_many_bytes
from engine.data.reading.files import File, read_groups
from engine.runtime.whole_files import write_whole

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
    path = Path(name)
    try:
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(content)
        else:
            write_whole(path.resolve(), content)
    except OSError as error:
        raise InputError(f"Cannot write {name}: {error.strerror}.") from None


def require_location(value: object, argument: str) -> Location:
    if not isinstance(value, str | os.PathLike) or "\0" in str(value):
        raise InputError(f"The argument {argument} must be the name of a file, not {value!r}.")
    return value


def _is_same(first: Path, second: Path) -> bool:
    """Also through a link, or in another case on a disk that ignores it."""
    if first.exists() and second.exists():
        return first.samefile(second)
    return first.parent == second.parent and first.name.casefold() == second.name.casefold()


def require_writable(names: Iterable[Location], inputs: Sequence[Path]) -> None:
    """Before the work, so that none is wasted and no input is overwritten."""
    outputs: list[Path] = []
    for name in names:
        path = Path(name).resolve()
        if Path(name).is_fifo() or Path(name).is_char_device():
            continue
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"Cannot write {name}: name a file in a folder that exists.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"Cannot write {name}: it is read-only.")
        if any(_is_same(path, other) for other in inputs):
            raise InputError(f"{name} is an input file. Choose another name for the output.")
        if any(_is_same(path, other) for other in outputs):
            raise InputError(f"{name} is named for two outputs. Give each its own file.")
        outputs.append(path)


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
