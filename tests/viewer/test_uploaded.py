import asyncio
import gc
import gzip
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from scoring.errors import InputError
from viewer.private_apis.material_ui import FileDrop
from viewer.upload import Upload
from viewer.uploaded import Uploaded

TABLE = b"rain,a,b\n1,2,3\n"


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    (folder := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def uploaded(content, name="mine.csv", limit=10_000):
    file = Uploaded(name, limit)
    file.append(content)
    file.columns = file.preview().columns
    return file


def test_corrections_become_options():
    file = uploaded(TABLE)
    assert "no forecasts" in file.preview().problem.cause
    file.assign([1], "obs")
    file.assign([0], "obs")
    assert file.preview().candidates == [1, 2]
    file.assign([1, 2], "members")
    file.change("units", "mm")
    found = file.preview()
    assert ([column.role for column in found.columns], found.problem) == (["obs", "members", "members"], None)
    assert file.flags() == "--column obs=rain --set units=mm --members a,b"
    assert file.open().account.stored == 1


def test_forecasts_alone_are_not_ready():
    assert "observations" in uploaded(b"rain,m1,m2\n1,2,3\n").preview().problem.cause


def test_a_member_is_added_to_those_that_were_found():
    file = uploaded(b'obs,m1,m2,"control, *"\n1,2,3,4\n')
    file.assign([3], "members")
    assert [column.role for column in file.preview().columns] == ["obs", *["members"] * 3]


def test_a_probability_is_given_its_event():
    file = uploaded(b"obs,pop\n2.5,0.3\n")
    assert "needs 0 or 1" in file.preview().problem.cause
    file.change("event", ">=0.01")
    assert file.preview().columns[1].detail == ">=0.01"


def test_the_name_is_never_a_path_and_nothing_is_left(tmp_path, scratch):
    (other := tmp_path / "other.csv").write_text("obs,forecast\n7,8\n9,9\n")
    for name in (str(other), "../../other.csv", other.as_uri(), "C:\\data\\other.csv"):
        file = uploaded(b"obs,forecast\n1,2\n", name)
        assert (file.name, file.open().account.stored) == ("other.csv", 1)
    assert other.read_text().endswith("9,9\n")
    del file
    gc.collect()
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_formats_that_can_name_other_files_are_refused(tmp_path, pack):
    import xarray

    xarray.Dataset({"obs": ("time", [1.0])}).to_netcdf(tmp_path / "a.nc")
    file = uploaded(pack((tmp_path / "a.nc").read_bytes()), "a.csv", 10**6)
    with pytest.raises(InputError, match="cannot be uploaded"):
        file.open()


def test_an_upload_may_unpack_to_ten_times_the_limit():
    file = uploaded(gzip.compress(b"obs,m1\n" + b"1,2\n" * 30_000))
    assert "limit of 100 kB" in file.preview().problem.cause


def test_the_server_keeps_the_limit_itself(scratch):
    arrived = []
    drop = FileDrop(100, arrived.append)
    for chunk in (1, 2, 3):
        drop._handle_msg({"status": "upload_event", "name": "a.csv", "chunk": chunk, "data": b"x" * 60})
    assert list(scratch.iterdir()) == []
    drop._handle_msg({"status": "finished"})
    assert "over the upload limit of 100 bytes" in str(arrived[0])


def test_closing_the_tab_deletes_the_file_and_its_archive(scratch):
    opened = {}
    form = Upload(opened.__setitem__, 1000)
    form._file = uploaded(b"obs,forecast\n1,2\n")
    with ThreadPoolExecutor() as other:  # The browser tests leave an event loop running in this thread.
        other.submit(asyncio.run, form._open(None)).result()
    assert opened["mine.csv"].account.stored == 1
    assert len(list(scratch.iterdir())) == 2
    form.close()
    assert list(scratch.iterdir()) == []
