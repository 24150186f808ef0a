"""The core is usable without the viewer, and `verifview score` does not pay for it."""

import ast
import subprocess
import sys

import pytest

from tests.documented import ROOT

DRAWING = {"panel", "panel_material_ui", "holoviews", "bokeh", "matplotlib"}


def test_no_module_of_scoring_imports_the_viewer_or_its_libraries():
    imported = set()
    for path in (ROOT / "scoring").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add((node.module or "").partition(".")[0])
    assert "numpy" in imported
    assert not imported & {"viewer", *DRAWING}


@pytest.mark.slow
def test_the_score_command_loads_no_drawing_library(tmp_path):
    (tmp_path / "pairs.csv").write_text("obs,m1,m2\n1,0,2\n3,1,2\n")
    script = (
        "import atexit, sys; from viewer.command import main; "
        "atexit.register(lambda: print(*sys.modules)); main()"
    )
    command = [sys.executable, "-c", script, "score", tmp_path / "pairs.csv", "--event", ">1"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = set(done.stdout.splitlines()[-1].split())
    assert "scoring" in loaded
    assert not loaded & DRAWING
