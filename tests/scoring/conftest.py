import pytest


@pytest.fixture(scope="session")
def _local_cluster(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        # Even without a dashboard the scheduler has a small HTTP server, which should take a free port.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
        local_directory=str(tmp_path_factory.mktemp("dask")),
    ) as local:
        yield local


@pytest.fixture
def cluster(_local_cluster):
    """The address of a real Dask scheduler on loopback, with two worker processes. Killed ones restart."""
    _local_cluster.wait_for_workers(2, timeout=120)
    return _local_cluster.scheduler_address
