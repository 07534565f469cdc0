# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a recording's files are: in a folder, or in an archive, which is never unpacked."""

import contextlib
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

MAX_MEMBERS = 40_000  # Enough for a data and a metadata file for each of the 16384 channels.
ARCHIVE_ERRORS = (tarfile.TarError, zipfile.BadZipFile, EOFError, lzma.LZMAError, zlib.error)


def require_inside(name: str) -> str:
    """Normalizes a relative path, and refuses one that could leave the recording's folder."""
    parts = PurePosixPath(name.replace("\\", "/"))
    if parts.is_absolute() or ".." in parts.parts:
        raise ValueError(f"the path {name!r} leads outside the recording")
    return str(parts)


class Folder:
    def find(self, name: str) -> str | None:
        """The file of that name, in any letter case."""
        path = Path(name)
        if path.is_file():
            return name
        siblings = path.parent.iterdir() if path.parent.is_dir() else ()
        return next(
            (str(p) for p in siblings if p.name.lower() == path.name.lower() and p.is_file()), None
        )

    def size(self, name: str) -> int:
        return os.path.getsize(name)

    def open(self, name: str) -> IO[bytes]:
        return open(name, "rb")


class Archive:
    def __init__(self, path: str) -> None:
        self._path = path
        self._members: dict[str, tarfile.TarInfo | zipfile.ZipInfo] = {}
        for count, (name, member) in enumerate(self._listing()):
            if count == MAX_MEMBERS:
                raise ValueError(f"the archive has more than {MAX_MEMBERS} files")
            name = require_inside(name)
            if member and not PurePosixPath(name).name.startswith("._"):  # macOS's metadata.
                self._members[name] = member

    def _listing(self) -> Iterator[tuple[str, tarfile.TarInfo | zipfile.ZipInfo | None]]:
        if self._path.lower().endswith(".zip"):
            with zipfile.ZipFile(self._path) as zipped:
                yield from ((m.filename, None if m.is_dir() else m) for m in zipped.infolist())
            return
        with tarfile.open(self._path) as tar:
            for member in tar:
                if member.issym() or member.islnk():
                    raise ValueError(
                        f"{member.name!r} is a link, which may lead outside the recording"
                    )
                yield member.name, member if member.isfile() else None

    def names(self, suffix: str) -> list[str]:
        return [name for name in self._members if name.lower().endswith(suffix)]

    def find(self, name: str) -> str | None:
        if name in self._members:
            return name
        return next((known for known in self._members if known.lower() == name.lower()), None)

    def size(self, name: str) -> int:
        member = self._members[name]
        return member.size if isinstance(member, tarfile.TarInfo) else member.file_size

    @contextlib.contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        # Each stream has the archive open for itself, so that a compressed one is read in order.
        member = self._members[name]
        if isinstance(member, zipfile.ZipInfo):
            with zipfile.ZipFile(self._path) as zipped, zipped.open(member) as stream:
                yield stream
        else:
            with tarfile.open(self._path) as tar:
                extracted = tar.extractfile(member)
                assert extracted
                yield extracted


Store = Folder | Archive
