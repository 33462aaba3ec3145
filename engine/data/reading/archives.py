"""Zipped and gzipped files, unpacked in memory within the size limits."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

from engine.core import limits
from engine.core.errors import InputError, listing
from engine.data.dataset import File
from engine.data.reading.notes import Notes

_GZIP = b"\x1f\x8b"
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OFFICE_PARTS = ("[Content_Types].xml", "xl/", "mimetype")
_DOCUMENT = re.compile(
    r"^(read.?me|licen[cs]e)|\.(pdf|md|html?|xml|json|docx?|png|jpe?g|checksum)$", re.IGNORECASE
)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


def _is_archive(content: bytes) -> bool:
    """A workbook is a zip file too."""
    if not content.startswith(_ZIP):
        return content.startswith(_GZIP)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return not any(name.startswith(_OFFICE_PARTS) for name in archive.namelist())


def _within_limit(name: str, stream: io.BufferedIOBase | zipfile.ZipExtFile) -> File:
    """The declared size is not trusted."""
    content = stream.read(limits.MAX_FILE_BYTES + 1)
    if len(content) > limits.MAX_FILE_BYTES:
        raise InputError(limits.unpacks_too_large(name, limits.MAX_FILE_BYTES / 2**20))
    if _is_archive(content):
        raise InputError(f"It holds another archive, {name}. Unpack that first.")
    return name, content


def _zipped(content: bytes, notes: Notes) -> Iterator[File]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        tables = []
        documents = []
        for member in archive.infolist():
            name = PureWindowsPath(member.filename).name
            if _DOCUMENT.search(name):
                documents.append(name)
            elif not member.is_dir() and not name.startswith("."):
                tables.append((name, member))
        if not tables:
            raise InputError("The archive holds no table. Data must be CSV, Excel or Parquet.")
        if len(tables) > limits.MAX_SERIES_READ:
            raise InputError(limits.too_many_series(len(tables)))
        if documents:
            notes.decisions.append(f"Left in the archive, as documents: {listing(documents)}.")
        for name, member in tables:
            if member.flag_bits & 1:
                raise InputError("The archive needs a password. Unpack it first.")
            # The other methods unpack a whole block at once, whatever its size.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("The archive uses an unusual compression. Unpack it first.")
            with archive.open(member) as stream:
                assert isinstance(stream, zipfile.ZipExtFile)
                yield _within_limit(name, stream)


def _members(name: str, content: bytes, notes: Notes) -> Iterator[File]:
    if content.startswith(_GZIP):
        inner = re.sub(r"\.(gz|gzip)$", "", name, flags=re.IGNORECASE)
        yield _within_limit(inner, gzip.GzipFile(fileobj=io.BytesIO(content)))
    else:
        yield from _zipped(content, notes)


def unpacked(files: Sequence[File], notes: Notes) -> list[File]:
    """Each archive gives way to the files in it."""
    unpacked_files = []
    room = limits.MAX_UNPACKED_BYTES
    for name, content in files:
        try:
            if len(content) > limits.MAX_FILE_BYTES:
                raise InputError(limits.too_many_bytes(len(content)))
            if not _is_archive(content):
                unpacked_files.append((name, content))
                continue
            for member in _members(name, content, notes):
                room -= len(member[1])
                if room < 0:
                    megabytes = limits.MAX_UNPACKED_BYTES / 1e6
                    raise InputError(limits.unpacks_too_large("The data", megabytes))
                unpacked_files.append(member)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        except _DAMAGE:
            raise InputError(
                f"{name}: The file is damaged, and may be cut off. Use another copy."
            ) from None
    return unpacked_files
