"""How much a file may hold. Each limit is far above real data, and stops a wrong file from filling memory."""

from scoring.errors import InputError

MOST_COLUMNS = 5_000
MOST_MEMBERS = 1_000
LONGEST_LINE = 10**6
LONGEST_NAME = 200
#: Combinations of source, element and units in one table.
MOST_SERIES = 2_000
#: Cases that a table of counts may stand for.
MOST_COUNTED = 20_000_000
#: Cells of a long table's cases by members, and of a workbook's sheet, which are held whole.
MOST_CELLS = 100_000_000

#: What a compressed file may unpack to, unless the options ask for less.
MOST_BYTES = 64 * 10**9
#: A compressed file may grow this many times, or to `ALWAYS_ALLOWED` bytes if that is more.
MOST_GROWTH = 200
ALWAYS_ALLOWED = 100 * 10**6
MOST_WORKBOOK_BYTES = 500 * 10**6


def size_text(size: float) -> str:
    """Such as `1.5 MB`."""
    for name, unit in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if size >= unit:
            return f"{size / unit:,.1f}".removesuffix(".0") + f" {name}"
    return f"{size:.0f} bytes"


def check_columns(count: int, file: object, line: int | None = None) -> None:
    """Refuse a table that is too wide."""
    if count > MOST_COLUMNS:
        raise InputError(
            f"{count:,} columns are over the limit of {MOST_COLUMNS:,}",
            file=file,
            line=line,
            mend="Write one row a case, and leave out the columns that are not needed.",
        )


def check_members(count: int, file: object, line: int | None = None) -> None:
    """Refuse an ensemble, or a set of percentiles or thresholds, that is too large."""
    if count > MOST_MEMBERS:
        raise InputError(
            f"{count:,} members, percentiles or thresholds are over the limit of {MOST_MEMBERS:,}",
            file=file,
            line=line,
            mend="Keep fewer of them, or write the forecast as percentiles.",
        )


def check_station_id(station: str, file: object, line: int, column: str | None = None) -> None:
    """Refuse a station id that is too long to be one."""
    if len(station) > LONGEST_NAME:
        raise InputError(
            f"the station id is over the limit of {LONGEST_NAME} characters",
            file=file,
            line=line,
            column=column,
            mend="Shorten it.",
        )


def allowed_unpacked(packed: int, most: int = MOST_BYTES) -> int:
    """What a compressed file of this size may unpack to."""
    return min(most, max(ALWAYS_ALLOWED, MOST_GROWTH * packed))


def check_unpacked(unpacked: int, packed: int, file: object, most: int = MOST_BYTES) -> None:
    """Refuse a file of `packed` bytes that has grown, or says that it will grow, to `unpacked`."""
    allowed = allowed_unpacked(packed, most)
    if unpacked > allowed:
        raise InputError(
            f"its decompressed size is over the limit of {size_text(allowed)} for this file",
            file=file,
            mend="Split it, or save it as plain CSV.",
        )


def check_cells(count: int, file: object) -> None:
    """Refuse a table that must be held whole and is too large for that."""
    if count > MOST_CELLS:
        raise InputError(
            f"its {count:,} cells are over the limit of {MOST_CELLS:,}",
            file=file,
            mend="Save it as CSV or Parquet, with one row a case.",
        )
