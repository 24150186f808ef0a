import pytest

from scoring import Verifier
from scoring.archive import Archive, open_paths
from scoring.demo import write_demo
from scoring.resources import data_path


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    path = tmp_path_factory.mktemp("charts") / "demo"
    write_demo(path, stations=60, days=180, leads=3)
    return Verifier(Archive(path))


@pytest.fixture(scope="session")
def peak_flow():
    return Verifier(open_paths([data_path("peak_flow.csv")]))


@pytest.fixture(scope="session")
def heathrow():
    return Verifier(open_paths([data_path("heathrow_probabilities.csv")]))
