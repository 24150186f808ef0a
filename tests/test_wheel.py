"""The built wheel, run away from the checkout with nothing writable but the temporary folder."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.documented import ROOT
from tests.processes import fetch, free_port, running


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the permissions and the script's place are POSIX's")
def test_the_wheel_serves_the_demo_from_a_read_only_folder(tmp_path):
    installed, home, log = tmp_path / "installed", tmp_path / "installed" / "home", tmp_path / "log"
    # By way of the source distribution, so that a file missing from either is noticed.
    subprocess.run([sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, ROOT], check=True)
    [wheel] = tmp_path.glob("*.whl")
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", installed, wheel]
    subprocess.run(pip, check=True)
    home.mkdir()
    subprocess.run(["chmod", "-R", "a-w", installed], check=True)
    before = set(installed.rglob("*"))

    # Root ignores permissions unless it gives up that right.
    as_user = ["setpriv", "--bounding-set", "-dac_override"] if os.geteuid() == 0 else []
    if as_user and not shutil.which("setpriv"):
        pytest.skip("as root, this needs setpriv")
    environment = {"PATH": os.environ["PATH"], "HOME": str(home), "PYTHONPATH": str(installed)}
    options = {"env": {**environment, "TMPDIR": str(tmp_path)}, "cwd": home}
    script = "from scoring.resources import *; print(asset_path('templates'), data_path(''))"
    places = subprocess.check_output([*as_user, sys.executable, "-c", script], text=True, **options)
    assert places.count(str(installed)) == 2

    port = free_port()
    command = [*as_user, installed / "bin" / "verifview", "--no-browser", "--port", port]
    with running(command, port, log, **options):
        assert fetch(f"http://127.0.0.1:{port}/")[0] == 200
    assert "Serving Demo" in log.read_text()
    assert "ERROR" not in log.read_text()
    assert set(installed.rglob("*")) == before
