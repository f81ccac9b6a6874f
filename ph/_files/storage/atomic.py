"""Writing files and folders so that they appear whole or not at all."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ph._files.storage.access import FilePath, as_path, reporting_os_errors


@contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` if the block ends without an exception."""
    given = as_path(path)
    with reporting_os_errors(given, "write"):
        if given.exists() and not given.is_file():
            # A pipe or a device cannot be replaced, and keeps nothing that could be left partial.
            with given.open("wb") as stream:
                yield stream
            return
        target = _writable_target(given)
        draft = _sibling(target)
        try:
            with draft.open("xb") as file:
                _inherit_permissions(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """An empty folder that takes the place of `path`, and of all in it, if the block ends without an exception."""
    with reporting_os_errors(path, "write"):
        target = _writable_target(path)
        draft, previous = _sibling(target), _sibling(target)
        try:
            draft.mkdir()
            _inherit_permissions(target, draft)
            yield draft
            # No portable call exchanges two folders, so the old one steps aside first.
            if target.exists():
                target.rename(previous)
            draft.rename(target)
        finally:
            if previous.exists() and not target.exists():
                previous.rename(target)
            shutil.rmtree(draft, ignore_errors=True)
            shutil.rmtree(previous, ignore_errors=True)


def _writable_target(path: Path) -> Path:
    """Where links lead. Renaming would replace a read-only file too, so that is refused here."""
    target = Path(os.path.realpath(path))
    if target.exists() and is_read_only(target):
        raise PermissionError("it is read-only")
    return target


def is_read_only(path: Path) -> bool:
    # An administrator has access to everything, but means the mark all the same.
    return not os.access(path, os.W_OK) or not path.stat().st_mode & 0o222


def _sibling(target: Path) -> Path:
    return target.parent / f".{target.name[:50]}.{os.urandom(6).hex()}.tmp"


def _inherit_permissions(target: Path, draft: Path) -> None:
    # The target may be new, and some file systems have no permissions.
    with suppress(OSError):
        shutil.copymode(target, draft)
