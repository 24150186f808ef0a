"""The demo and the textbook tables as archives, and the cache folder that keeps the demo."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from scoring.archive import Archive
from scoring.demo import ELEMENTS, SOURCES, cache, textbook_archives, write_demo
from scoring.errors import InputError


def case_count(archive):
    return sum(part.cases for series in archive.catalog().series for part in series.parts)


def test_the_archive_holds_every_case_and_says_that_it_is_synthetic(tmp_path):
    account = write_demo(tmp_path / "demo", stations=8, days=40, leads=2)
    archive = Archive(tmp_path / "demo")
    catalog = archive.catalog()
    assert account.read == account.stored == case_count(archive) == 8 * 40 * 2 * 3 * 3
    assert catalog.synthetic
    assert [(name, element.units) for name, element in catalog.elements.items()] == list(
        zip(ELEMENTS, ["degF", "kt", "in"], strict=True)
    )
    assert tuple(dict.fromkeys(series.source for series in catalog.series)) == SOURCES
    assert {"region", "state"} <= set(catalog.stations.regions["grouping"])


@pytest.mark.parametrize(
    "wrong",
    [{"stations": 0}, {"days": -1}, {"leads": 10**6}, {"seed": -1}, {"elements": ["x"]}, {"elements": []}],
)
def test_impossible_sizes_are_refused_before_anything_is_written(tmp_path, wrong):
    with pytest.raises(InputError, match="the demo"):
        write_demo(tmp_path / "demo", **wrong)
    assert not (tmp_path / "demo").exists()


class TestCacheFolder:
    @pytest.fixture(autouse=True)
    def _cache_folder(self, tmp_path, monkeypatch):
        self.folder, self.written = tmp_path / "cache", 0
        monkeypatch.setattr(cache, "user_cache_path", lambda *_, **__: self.folder)

    def open(self, name="demo"):
        def write(path):
            self.written += 1
            write_demo(path, stations=2, days=3, leads=1, elements=ELEMENTS[:1])

        return cache.cached_archive(name, write)

    def test_simultaneous_starts_generate_it_once(self):
        with ThreadPoolExecutor(4) as pool:
            archives = list(pool.map(self.open, ["demo"] * 4))
        assert [case_count(archive) for archive in archives] == [18] * 4
        assert self.written == 1

    def test_a_lost_part_or_an_interrupted_start_is_made_good(self):
        next(self.open().path.rglob("*.parquet")).unlink()
        (self.folder / "demo.draft").mkdir()
        (self.folder / "demo.draft" / "manifest.json").write_text("{")
        archive = self.open()
        assert archive.path == self.folder / "demo"
        assert self.written == 2
        assert all(len(archive.read(series, 0, 10**5).obs) == 6 for series in archive.catalog().series)

    def test_an_unwritable_cache_falls_back_to_a_temporary_folder(self):
        self.folder.write_text("a file in the folder's place, which stops root too")
        assert case_count(self.open()) == 18


def test_the_textbook_tables_open_as_three_data_sets():
    flow, heathrow, counts = archives = [opener() for opener in textbook_archives().values()]
    assert [archive.catalog().title for archive in archives] == list(textbook_archives())
    assert not any(archive.catalog().synthetic for archive in archives)
    assert [case_count(archive) for archive in archives] == [12, 2 * 28, 552 + 2 * 55_200 + 1100]
    assert flow.catalog().elements["peak_flow"].units == "cfs"
    assert {series.source for series in heathrow.catalog().series} == {"EPS", "deterministic"}
    briers = []
    for series in counts.catalog().series:
        block = counts.read(series, 0, 0, forecasts=True)
        briers.append(np.mean((block.forecasts[0].values[:, 0] - block.obs) ** 2))
    np.testing.assert_allclose(sorted(briers), [0.133134, 0.148772, 0.15, 0.238246], rtol=1e-5)
