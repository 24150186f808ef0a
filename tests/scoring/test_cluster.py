"""Ingest on a real local cluster of worker processes."""

import os
import signal
import socket
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

from scoring.archive import ingest, inputs, writing
from scoring.cluster import run_on
from scoring.errors import InputError
from tests.scoring.archive.made import contents, write_csv


def test_answers_come_in_order_from_other_processes(cluster):
    answers = run_on(cluster, lambda item: (item, os.getpid()), [(len, "ab"), 1, 1, "x"])
    assert [item for item, _ in answers] == [(len, "ab"), 1, 1, "x"]
    assert os.getpid() not in {pid for _, pid in answers}


def test_an_absent_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("scoring.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            run_on(f"tcp://127.0.0.1:{silent.getsockname()[1]}", abs, [1])


@pytest.fixture
def files(tmp_path):
    (tmp_path / "in").mkdir()
    for index in range(4):
        write_csv(tmp_path / "in" / f"{index}.csv", range(index * 5, index * 5 + 6), seed=index)
    pd.DataFrame({"station": ["S001"], "time": ["1970-01-03T00:05"], "t": [42.0]}).to_csv(
        tmp_path / "obs.csv", index=False
    )
    return {"paths": [tmp_path / "in"], "obs": [tmp_path / "obs.csv"]}


def test_a_cluster_gives_the_local_archive(cluster, files, tmp_path):
    local = ingest(into=tmp_path / "local", **files)
    assert ingest(into=tmp_path / "remote", scheduler=cluster, **files) == local
    assert contents(tmp_path / "remote") == contents(tmp_path / "local")
    assert (local.read, local.stored) == (4 * 6 * 40, 21 * 40)


def test_bad_input_on_a_worker_keeps_its_place(cluster, tmp_path):
    (tmp_path / "bad.csv").write_text("obs,m1,m2\n1,2,3\n1,2,three\n")
    with pytest.raises(InputError, match=r"bad\.csv, line 3"):
        ingest([tmp_path / "bad.csv"], tmp_path / "archive", scheduler=cluster)


@dataclass
class DiesOnce:
    """Does the real work, so that its files are written, and the first time kills its own process."""

    work: object
    marker: Path

    def __call__(self, item):
        answer = self.work(item)
        try:
            self.marker.touch(exist_ok=False)
        except FileExistsError:
            return answer
        os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize(("module", "step"), [(inputs, "_spool_there"), (writing, "rewrite")])
def test_a_worker_killed_part_way_loses_and_doubles_nothing(
    cluster, files, tmp_path, monkeypatch, module, step
):
    local = ingest(into=tmp_path / "local", **files)
    doomed, marker = getattr(module, step), tmp_path / "killed"
    monkeypatch.setattr(
        "scoring.cluster.run_on",
        lambda address, work, items: run_on(
            address, DiesOnce(work, marker) if work is doomed else work, items
        ),
    )
    assert ingest(into=tmp_path / "remote", scheduler=cluster, **files) == local
    assert marker.exists() and contents(tmp_path / "remote") == contents(tmp_path / "local")
    assert len(pd.read_parquet(tmp_path / "remote" / "cases")) == local.stored
