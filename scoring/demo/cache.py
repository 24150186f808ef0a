"""Generated archives, kept in the user's cache folder so that only the first start pays for them."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from scoring.archive import Archive
from scoring.archive.folder import remove_temporary
from scoring.errors import InputError


def cached_archive(name: str, write: Callable[[Path], object]) -> Archive:
    """The archive that `write` makes. `name` must change whenever its contents would."""
    try:
        return _in_cache(user_cache_path("verifview", appauthor=False) / name, write)
    except (OSError, InputError, RuntimeError):  # read-only, full, or a service account with no home
        return temporary_archive(write)


def temporary_archive(write: Callable[[Path], object]) -> Archive:
    """The archive that `write` makes, in a folder that goes when this process ends."""
    folder = Path(tempfile.mkdtemp(prefix="verifview-demo-"))
    atexit.register(remove_temporary, folder, os.getpid())
    write(folder / "archive")
    return Archive(folder / "archive")


def _intact(folder: Path) -> Archive | None:
    """The archive there, unless it is absent or a cache cleaner has taken some of it."""
    try:
        archive = Archive(folder)
        files = [part.file for series in archive.catalog().series for part in series.parts]
    except (OSError, InputError):
        return None
    return archive if files and all((folder / file).is_file() for file in files) else None


def _in_cache(folder: Path, write: Callable[[Path], object]) -> Archive:
    if archive := _intact(folder):
        return archive
    folder.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(folder.with_name(f"{folder.name}.lock")):
        if archive := _intact(folder):
            return archive
        draft = folder.with_name(f"{folder.name}.draft")
        for stale in (folder, draft):
            shutil.rmtree(stale, ignore_errors=True)
        try:
            write(draft)
            draft.rename(folder)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return Archive(folder)
