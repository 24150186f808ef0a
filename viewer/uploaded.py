"""An uploaded file and the corrections to how it is read. Nothing here needs Panel."""

import re
import shlex
import tempfile
from pathlib import Path
from typing import Any

from scoring.archive import Archive, open_paths
from scoring.errors import InputError
from scoring.readers import ReadOptions, Source, reader_of, table
from scoring.readers.formats import fews, met, nbm_viewer, nbp, verif_text
from scoring.readers.limits import size_text
from scoring.readers.table.preview import Column, Preview, preview

# A NetCDF-4 file can name other files to take its values from, and the C libraries for NetCDF and GRIB would
# take the whole server down with them. So an upload is only ever given to these.
_SAFE_READERS = (table, fews, met, nbp, nbm_viewer, verif_text)
#: How many times the upload limit a compressed file may unpack to.
UNPACKED = 10
#: Roles that many columns can have, and the option that lists those columns.
_LISTS = {"members": "members", "percentiles": "percentiles", "sources": "source_columns"}
_SET = ("source", "element", "units", "lead")
_CHOICES = ("date_order", "decimal", "probabilities", "encoding", "sheet")


def over_limit(limit: int) -> InputError:
    """The refusal of a file that is too large."""
    return InputError(
        f"The file is over the upload limit of {size_text(limit)}",
        mend="Compress it with gzip, or open it with the verifview command.",
    )


class Uploaded:
    """An uploaded file, in a temporary folder that is deleted with this object.

    The name that the user gave is only displayed, and is never used as a path.
    """

    def __init__(self, name: str, limit: int) -> None:
        plain = "".join(filter(str.isprintable, re.split(r"[/\\]", name)[-1]))
        self.name, self._limit, self._size = plain.strip()[-100:] or "upload", limit, 0
        self._folder = tempfile.TemporaryDirectory(prefix="verifview-upload-", ignore_cleanup_errors=True)
        self._path = Path(self._folder.name, "file")
        self._path.touch()
        #: The roles that the user gave, by column, and the settings by name.
        self.roles: dict[int, str] = {}
        self.settings: dict[str, str] = {}
        self.columns: list[Column] = []

    def append(self, piece: bytes) -> None:
        """Add the next piece. Raises `InputError` at the limit."""
        self._size += len(piece)
        if self._size > self._limit:
            self.remove()
            raise over_limit(self._limit)
        with self._path.open("ab") as file:
            file.write(piece)

    def remove(self) -> None:
        """Delete the file."""
        self._folder.cleanup()

    def assign(self, columns: list[int], role: str) -> None:
        """Give columns a role. If only one column can have that role, the column that had it loses it."""
        if role in _LISTS:
            listed = {i: role for i, column in enumerate(self.columns) if column.role == role}
            self.roles = listed | self.roles
        elif role != "ignore":
            self.roles = {column: own for column, own in self.roles.items() if own != role}
            columns = columns[:1]
        self.roles.update(dict.fromkeys(columns, role))

    def change(self, setting: str, text: str) -> None:
        """Change a setting. Another sheet has other columns, so their roles start afresh."""
        self.settings[setting] = text
        if setting == "sheet":
            self.roles = {}
        elif setting == "event":
            bare = {i: own.role for i, own in enumerate(self.columns) if own.role == "probability"}
            self.roles = bare | self.roles

    def _named(self, role: str) -> str:
        headers = [column.header for column in self.columns]
        chosen = sorted(i for i, own in self.roles.items() if own == role and i < len(headers))
        plain = {i for i in chosen if re.fullmatch(r"[\w -]+", headers[i]) and headers.count(headers[i]) == 1}
        return ",".join(headers[i] if i in plain else f"#{i + 1}" for i in chosen)

    def options(self) -> ReadOptions:
        """The corrections as reading options. Raises `InputError`."""
        given = {name: text.strip()[:200] for name, text in self.settings.items() if text.strip()}
        columns = {role: self._named(role) for role in self.roles.values() if role not in _LISTS}
        if "event" in given and "probability" in columns:
            columns[f"prob{given['event']}"] = columns.pop("probability")
        named: dict[str, Any] = {option: self._named(role) for role, option in _LISTS.items()}
        named |= {name: given.get(name, "") for name in _CHOICES}
        return ReadOptions(
            columns=columns,
            set={name: given[name] for name in _SET if name in given},
            missing=tuple(given.get("missing", "").split()),
            size_limit=UNPACKED * self._limit,
            **named,
        )

    def flags(self) -> str:
        """The same corrections, as the command takes them."""
        options = self.options()
        flags = [("column", f"{role}={header}") for role, header in options.columns.items()]
        flags += [("set", f"{role}={value}") for role, value in options.set.items()]
        flags += [(name.replace("_", "-"), getattr(options, name)) for name in (*_LISTS.values(), *_CHOICES)]
        flags += [("missing", mark) for mark in options.missing]
        return " ".join(f"--{flag} {shlex.quote(text)}" for flag, text in flags if text)

    def _source(self) -> Source:
        source = Source(self._path, name=self.name, size_limit=UNPACKED * self._limit)
        if reader_of(source) not in _SAFE_READERS:
            raise InputError(
                "NetCDF and GRIB files cannot be uploaded",
                file=self.name,
                mend="Open it with the verifview command.",
            )
        return source

    def preview(self) -> Preview:
        """How the file is understood with the corrections so far."""
        try:
            found = preview(self._source(), self.options())
        except InputError as error:
            return Preview(self.columns, problem=error)
        # A long table may hold its observations as rows, and a table of counts has none.
        roles = {column.role for column in found.columns}
        if roles and not found.problem and not roles & {"obs", "member", "quantile", "events"}:
            mend = "Say below which one does."
            found.problem = InputError("no column holds the observations", file=self.name, mend=mend)
        return found

    def open(self) -> Archive:
        """The whole file, as an archive that is removed with the returned object."""
        return open_paths([self._source()], options=self.options())
