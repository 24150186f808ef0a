import numpy as np
import pandas as pd
import pytest

from scoring import Verifier
from scoring.archive import Archive, store
from scoring.cases import Cases, Stations
from scoring.demo import write_demo
from scoring.kinds import Ensemble
from tests.viewer.briefing.names import ELEMENT, REGIONS, SOURCES, STATIONS


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    path = tmp_path_factory.mktemp("briefing") / "demo"
    write_demo(path, stations=24, days=90, leads=2)
    return Verifier(Archive(path))


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """Six ensembles over twelve days, with long and hostile names for everything."""
    random = np.random.default_rng(5)
    days = np.arange("2025-01-01", "2025-01-13", dtype="datetime64[D]").astype("datetime64[s]")
    count = len(STATIONS)
    obs = random.normal(10, 4, len(days) * count)
    places = pd.DataFrame(
        {
            "name": STATIONS,
            "lat": 35.0 + np.arange(count),
            "lon": -100.0 + np.arange(count),
            "elevation": 10.0,
        },
        index=pd.Index(STATIONS, name="station"),
    )
    regions = pd.DataFrame({"station": STATIONS, "grouping": "region", "name": REGIONS})
    cases = [
        Cases(
            source=source,
            element=ELEMENT,
            units="degC",
            station=pd.Categorical(STATIONS * len(days)),
            valid_time=np.repeat(days, count),
            lead=np.full(len(obs), lead),
            obs=obs,
            forecasts=(
                Ensemble((obs + random.normal(0, 2, len(obs)))[:, None] + random.normal(0, 2, (len(obs), 9))),
            ),
        )
        for source in SOURCES
        for lead in (24.0, 48.0)
    ]
    path = tmp_path_factory.mktemp("briefing") / "awkward"
    store([Stations(places, regions), *cases], path, title="<b>Trial</b> $t$")
    return Verifier(Archive(path))
