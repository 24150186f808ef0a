"""Tables whose columns already have types: Parquet files and DataFrames."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from operator import add
from typing import Any

import pandas as pd
import pyarrow as pa

from scoring.errors import InputError
from scoring.readers import limits
from scoring.readers.source import Source
from scoring.readers.table.cells import SAMPLE_ROWS, Chunk, RawTable, tidy

FRAME_NAME = "the DataFrame"
_CHUNK_CELLS = 4_000_000


class Parquet(RawTable):
    """A Parquet file, read a batch of rows at a time."""

    def __init__(self, source: Source) -> None:
        self.name, self.stem, self._source = source.name, source.stem, source
        with self._opened() as file:
            facts = file.metadata
            limits.check_columns(facts.num_columns, self.name)
            groups = [facts.row_group(i) for i in range(facts.num_row_groups)]
            # A repeated value takes almost no room until it is decoded, so values are counted too.
            values = sum(group.column(i).num_values for group in groups for i in range(facts.num_columns))
            unpacked = max(sum(group.total_byte_size for group in groups), 4 * values)
            limits.check_unpacked(unpacked, source.size, self.name, source.size_limit)
            self._names = file.schema_arrow.names
            self.headers = ["" if name.startswith("__index") else tidy(name) for name in self._names]
            if len(set(self._names)) < len(self._names):
                raise self.header_error(None, "two columns have the same name", "Rename one of them.")
        columns = range(len(self.headers))
        self.sample = next(self._batches(columns, SAMPLE_ROWS), None) or self.chunk_of([], [], columns)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import pyarrow.parquet

        try:
            with self._source.local_path() as path, pa.OSFile(str(path)) as file:
                yield pyarrow.parquet.ParquetFile(file, buffer_size=1 << 16, pre_buffer=False)
        except (pa.ArrowException, OSError, UnicodeError):
            raise InputError(
                "the Parquet file is damaged or cut short", file=self.name, mend="Copy or write it again."
            ) from None

    def _batches(self, columns: Iterable[int], rows: int) -> Iterator[Chunk]:
        names, start = {i: self._names[i] for i in columns}, 0
        with self._opened() as file:
            for batch in file.iter_batches(rows, columns=list(names.values())):
                batch.validate(full=True)
                cells = {i: pa.chunked_array([batch[name]]) for i, name in names.items()}
                yield Chunk(self, cells, len(batch), start, partial(add, start + 1))
                start += len(batch)

    def chunks(
        self, texts: Iterable[int], floats: Mapping[int, pa.DataType] | None = None, decimal: str = "."
    ) -> Iterator[Chunk]:
        return self._batches({*texts, *(floats or ())}, _CHUNK_CELLS // len(self.headers))


def _arrow(column: pd.Series) -> pa.ChunkedArray:
    try:
        cells = pa.array(column, from_pandas=True)
        if isinstance(cells.type, pa.BaseExtensionType) or cells.type == pa.float16():
            raise TypeError(cells.type)
    except (pa.ArrowException, TypeError, OverflowError):  # Such as numbers mixed with "T" and "M".
        cells = pa.array(["" if pd.isna(cell) is True else str(cell) for cell in column], pa.string())
    return cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])


class Frame(RawTable):
    """A DataFrame. A named index counts as columns, and an index of times as the valid time."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.name, self.stem = FRAME_NAME, "forecast"
        if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
            frame = frame.rename_axis("time")
        if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
            frame = frame.reset_index(levels)
        limits.check_columns(frame.shape[1], self.name)
        self._frame, self.headers = frame, [tidy(str(name)) for name in frame.columns]
        self.sample = self._slice(range(frame.shape[1]), 0, SAMPLE_ROWS)

    def _slice(self, columns: Iterable[int], start: int, rows: int) -> Chunk:
        part = self._frame.iloc[start : start + rows]
        cells = {i: _arrow(part.iloc[:, i]) for i in columns}
        return Chunk(self, cells, len(part), start, partial(add, start + 1))

    def chunks(
        self, texts: Iterable[int], floats: Mapping[int, pa.DataType] | None = None, decimal: str = "."
    ) -> Iterator[Chunk]:
        columns, rows = {*texts, *(floats or ())}, _CHUNK_CELLS // len(self.headers)
        return (self._slice(columns, start, rows) for start in range(0, len(self._frame), rows))
