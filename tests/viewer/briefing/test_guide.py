import re
from pathlib import Path

from viewer.pages import PAGES

DOCS = Path(__file__).resolve().parents[3] / "docs"
MEND = "run python docs/draw_charts.py"


def test_the_guide_explains_and_shows_every_chart():
    guide = (DOCS / "charts.md").read_text(encoding="utf-8")
    charts = {chart.name: chart for page in PAGES.values() for chart in page.charts}
    pictures = list((DOCS / "charts").glob("*.png"))
    assert sorted(re.findall(r"\(charts/(.+)\.png\)", guide)) == sorted(charts), MEND
    assert {picture.stem for picture in pictures} == set(charts), MEND
    assert [name for name, chart in charts.items() if chart.help not in guide] == [], MEND
    assert sum(picture.stat().st_size for picture in pictures) < 3e6
