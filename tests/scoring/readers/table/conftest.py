import pytest

from scoring.errors import InputError
from scoring.readers.table import decoding
from tests.scoring.readers.table.tables import read_file


@pytest.fixture
def table(tmp_path):
    """`table(content, **options)` reads a file with this text or these bytes."""

    def reading(content, **options):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, **options)

    return reading


@pytest.fixture
def refusal(table):
    """The error that a table is refused with. It always names the file and a mend."""

    def refused(content, **options):
        with pytest.raises(InputError) as caught:
            table(content, **options)
        assert caught.value.file.endswith("t.csv")
        assert caught.value.mend
        return caught.value

    return refused


@pytest.fixture
def small_blocks(monkeypatch):
    """A few rows are read at a time, as a few thousand are in a large file."""
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 256)
