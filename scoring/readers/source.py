"""An input file, local or at an fsspec URL, gzipped or not."""

import glob
import gzip
import io
import os
import re
import shutil
import tempfile
import weakref
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any, BinaryIO, cast
from urllib.parse import unquote

from scoring.errors import InputError
from scoring.readers import limits

HEAD_BYTES = 1 << 16
_ANONYMOUS: dict[str, dict[str, Any]] = {
    **{protocol: {"anon": True} for protocol in ("s3", "s3a", "az", "abfs")},
    **{protocol: {"token": "anon"} for protocol in ("gs", "gcs")},
}


class NoForecasts(InputError):
    """The file holds no forecasts, so a folder can pass over it."""


def is_url(path: object) -> bool:
    """Whether this is an address such as s3://bucket/key, rather than a local path."""
    return isinstance(path, str) and bool(re.match(r"[A-Za-z][\w+.-]+://", path))


def _shown(url: str) -> str:
    """An address without the password or signature that it may carry, since messages end up in logs."""
    return re.sub(r"(?<=://)[^/]*@", "", url.partition("?")[0] if url.startswith("http") else url)


@contextmanager
def _remote(url: str) -> Iterator[tuple[Any, str]]:
    import fsspec

    protocol = url.partition("://")[0]
    # Anonymous, unless the user has set fsspec up for this protocol.
    settings = {} if fsspec.config.conf.get(protocol) else _ANONYMOUS.get(protocol, {})
    try:
        yield fsspec.core.url_to_fs(url, **settings)
    except InputError:
        raise
    except ImportError as error:
        mend = "Install verifview[s3]." if protocol.startswith("s3") else f"{error}."
        raise InputError(f"{protocol}:// needs another package", file=_shown(url), mend=mend) from None
    except Exception as error:  # Each file system has exceptions of its own.
        reason = "not found" if isinstance(error, FileNotFoundError) else str(error) or type(error).__name__
        raise InputError(
            f"cannot be fetched: {reason.partition(', url=')[0].replace(url, _shown(url))[:200]}",
            file=_shown(url),
            mend="Check the address and the connection.",
        ) from None


class _Gunzipped(io.RawIOBase):
    """A gzip stream that stops at the size limit, and whose damage is an `InputError`."""

    def __init__(self, path: Path, name: str, size_limit: int) -> None:
        self._packed, self._name, self._limit = path.stat().st_size, name, size_limit
        self._file = gzip.GzipFile(path)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._file.readinto(memoryview(buffer)[: 1 << 22])
        except (OSError, EOFError, zlib.error):
            raise InputError(
                "the gzip data is damaged or cut short", file=self._name, mend="Copy or download it again."
            ) from None
        limits.check_unpacked(self._file.tell(), self._packed, self._name, self._limit)
        return count

    def close(self) -> None:
        self._file.close()
        super().close()


class Source:
    """An input that can be read any number of times. `name` is for messages and is never opened.

    A URL or a pipe is copied once to a temporary file, which goes when this object does.
    """

    def __init__(
        self, path: str | os.PathLike[str], *, name: str = "", size_limit: int = limits.MOST_BYTES
    ) -> None:
        self._path = path
        self.name = name or (_shown(str(path)) if is_url(path) else str(path))
        self.size_limit = size_limit

    @property
    def stem(self) -> str:
        """The file's name without folders and endings."""
        name = unquote(self.name) if is_url(self.name) else self.name.replace("\\", "/")
        return PurePosixPath(re.sub(r"\.gz$", "", name, flags=re.I)).stem

    @cached_property
    def _file(self) -> Path:
        path = Path(self._path)
        if not is_url(self._path) and not path.is_fifo():
            return path
        handle, copy = tempfile.mkstemp(prefix="verifview-")
        weakref.finalize(self, Path(copy).unlink, missing_ok=True)
        with os.fdopen(handle, "wb") as target:
            if is_url(self._path):
                with _remote(str(self._path)) as (system, key):
                    system.get_file(key, copy)
            else:
                with path.open("rb") as pipe:
                    shutil.copyfileobj(pipe, target)
        return Path(copy)

    def _open_stored(self) -> BinaryIO:
        try:
            return self._file.open("rb")
        except OSError as error:
            cause = "no such file" if isinstance(error, FileNotFoundError) else f"{error.strerror}".lower()
            raise InputError(cause, file=self.name, mend="Check the path and its permissions.") from None

    @cached_property
    def size(self) -> int:
        """Bytes as stored."""
        with self._open_stored() as file:
            return file.seek(0, os.SEEK_END)

    @cached_property
    def gzipped(self) -> bool:
        """Whether the content is gzip, whatever the name says."""
        with self._open_stored() as file:
            return file.read(2) == b"\x1f\x8b"

    @cached_property
    def head(self) -> bytes:
        """The first 64 KiB, after gunzip."""
        with self.open() as file:
            return file.read(HEAD_BYTES)

    def open(self) -> BinaryIO:
        """The content as bytes, after gunzip. It cannot always seek: use `local_path` for that."""
        if not self.gzipped:
            return self._open_stored()
        with self._open_stored() as file:
            file.seek(max(self.size - 4, 0))
            declared = int.from_bytes(file.read(4), "little")
        # gzip ends with its size. If that is too large, unpacking alone soon tells a bomb from a cut file.
        if declared > limits.allowed_unpacked(self.size, self.size_limit):
            with _Gunzipped(self._file, self.name, self.size_limit) as stream:
                while stream.read(1 << 22):
                    pass
        return cast(BinaryIO, io.BufferedReader(_Gunzipped(self._file, self.name, self.size_limit), 1 << 16))

    @contextmanager
    def local_path(self) -> Iterator[Path]:
        """An absolute path to the content, for libraries that open files themselves."""
        if not self.gzipped:
            yield self._file.absolute()
            return
        with tempfile.TemporaryDirectory(prefix="verifview-") as folder:
            copy = Path(folder, "content")
            with self.open() as file, copy.open("wb") as target:
                shutil.copyfileobj(file, target)
            yield copy


def _hidden(name: str) -> bool:
    return name.startswith((".", "~$"))  # Excel keeps ~$name.xlsx beside an open workbook.


def _files_under(folder: Path) -> Iterator[str]:
    try:
        entries = sorted(entry for entry in folder.iterdir() if not _hidden(entry.name))
    except OSError as error:
        raise InputError(f"{error.strerror}".lower(), file=folder, mend="Check its permissions.") from None
    for entry in entries:
        if entry.is_file():
            yield str(entry)
        # An archive kept beside its inputs is not one of them.
        elif entry.is_dir() and not entry.is_symlink() and not (entry / "manifest.json").exists():
            yield from _files_under(entry)


def _listed(url: str) -> list[str]:
    with _remote(url) as (system, key):
        keys = system.glob(key + "*" if url.endswith("/") and key.endswith("/") else key, detail=True)
        if url.endswith("/") and not key.endswith("/"):
            keys = system.find(key, detail=True)
        files = [name for name, facts in keys.items() if facts["type"] == "file" and not name.endswith("/")]
        return sorted(system.unstrip_protocol(name) for name in files if not _hidden(name.split("/")[-1]))


def expand(paths: Iterable[str | os.PathLike[str]]) -> list[tuple[str, bool]]:
    """Every file once, and whether it was named itself rather than found in a folder or by a pattern."""
    files: dict[str, bool] = {}
    for given in paths:
        text = os.fspath(given)
        if is_url(given):
            found = _listed(text) if text.endswith("/") or "*" in text.partition("?")[0] else None
        elif os.path.isdir(text):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
            found = list(_files_under(Path(text)))
        elif os.path.exists(text):  # noqa: PTH110
            found = None
        elif not (found := sorted(filter(os.path.isfile, glob.glob(text)))):  # noqa: PTH207
            raise InputError("no such file or folder", file=text, mend="Check the path.")
        if found is None:
            files[text] = True
        elif not found:
            raise InputError("there are no files here", file=_shown(text), mend="Check the path.")
        for name in found or ():
            files.setdefault(name, False)
    return list(files.items())
