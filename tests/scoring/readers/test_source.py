import functools
import gzip
import http.server
import threading

import fsspec
import pytest

from scoring.errors import InputError
from scoring.readers import ReadOptions, Source, expand
from scoring.readers.options import assignments
from tests.scoring.readers.table.tables import read_file

TABLE = b"obs,forecast\n1,2\n"


@pytest.fixture
def served(tmp_path):
    """The address of `tmp_path` on a loopback server."""
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_an_address_is_read_like_a_file(tmp_path, served):
    (tmp_path / "my run.csv.gz").write_bytes(gzip.compress(TABLE))
    (case,) = read_file(f"{served}/my%20run.csv.gz").cases
    assert (case[0], case[-2], case[-1]) == ("my run", 1, {"deterministic": [2]})


def test_a_folder_or_pattern_at_an_address_is_listed(tmp_path, served):
    (tmp_path / "runs").mkdir()
    for name in ("a.csv", "b.txt"):
        (tmp_path / "runs" / name).write_bytes(TABLE)
    assert expand([f"{served}/runs/*.csv"]) == [(f"{served}/runs/a.csv", False)]
    assert expand([f"{served}/runs/"]) == [(f"{served}/runs/{name}", False) for name in ("a.csv", "b.txt")]


def test_a_missing_address_is_named_without_its_secrets(served):
    with pytest.raises(InputError, match="cannot be fetched") as caught:
        read_file(served.replace("//", "//me:secret@") + "/none.csv?signature=secret")
    assert "none.csv" in str(caught.value)
    assert "secret" not in str(caught.value)


def test_the_copy_of_an_address_goes_with_its_source(tmp_path, served):
    (tmp_path / "a.csv").write_bytes(TABLE)
    source = Source(f"{served}/a.csv")
    with source.local_path() as copy:
        assert copy.read_bytes() == TABLE
    del source
    assert not copy.exists()


def test_buckets_are_anonymous_unless_fsspec_is_set_up(monkeypatch):
    asked = []

    def no_network(url, **settings):
        asked.append(settings)
        raise FileNotFoundError(url)

    monkeypatch.setattr(fsspec.core, "url_to_fs", no_network)
    for settings in ({}, {"s3": {"anon": False}}):
        monkeypatch.setattr(fsspec.config, "conf", settings)
        with pytest.raises(InputError, match="not found"):
            read_file("s3://bucket/key.csv")
    assert asked == [{"anon": True}, {}]


def test_folders_give_each_file_once(tmp_path):
    for name in ("b.csv", "a/c.csv", ".hidden", "~$open.xlsx", "archive/manifest.json"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    expected = [(str(tmp_path / "a/c.csv"), False), (str(tmp_path / "b.csv"), True)]
    assert expand([tmp_path, tmp_path / "b.csv"]) == expected
    with pytest.raises(InputError, match="no such file"):
        expand([tmp_path / "none.csv"])


def test_flags_are_checked():
    assert assignments(["prob>=1=P(x>=1)", "obs = a"], "--column") == {"prob>=1": "P(x>=1)", "obs": "a"}
    with pytest.raises(InputError, match="--set lead=48"):
        assignments(["lead"], "--set")
    for wrong in ({"date_order": "ymd"}, {"encoding": "zip"}, {"decimal": ";"}):
        with pytest.raises(InputError):
            ReadOptions(**wrong)
