"""Files that the caller names. The pages never come here: they read and write no path."""

import json
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from engine.core.errors import InputError, listing
from engine.core.limits import MAX_FILE_BYTES, too_many_bytes
from engine.core.settings import Setting
from engine.data.dataset import File
from engine.runtime.whole_files import write_whole

Location = str | os.PathLike[str]
Reader = Callable[[str, bytes, Sequence[str]], dict[str, str]]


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


def read_left_out(files: Iterable[tuple[str, bytes | None]], folder: Path) -> list[File]:
    """A saved analysis' files. Those that it only names lie beside it, in `folder`."""
    return [
        read_file(folder / name) if content is None else (name, content) for name, content in files
    ]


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


def is_inline(given: object) -> bool:
    """Whether it is JSON, in place of a file's name."""
    return isinstance(given, str) and given.startswith("{") and not os.path.isfile(given)


def by_series(setting: Setting, given: object, read: Reader, names: list[str]) -> dict[str, str]:
    """Each series' group or currency, from a mapping, a Series, JSON or a file."""
    if is_inline(given):
        try:
            given = json.loads(str(given))
        except (ValueError, RecursionError):
            raise InputError(
                f"The {setting.name} are neither the name of a file nor JSON."
            ) from None
    elif isinstance(given, str | os.PathLike):
        given = read(*read_file(given), names)
    values: dict[str, str] = setting.typed(given)
    if values and values.keys().isdisjoint(names):
        raise InputError(
            f"The {setting.name} name none of the series. There are: {listing(names, 30)}."
        )
    return values
