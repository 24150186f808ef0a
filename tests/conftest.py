from pathlib import Path

import hypothesis
import pytest

ROOT = Path(__file__).resolve().parent.parent

# Every run tries the same examples. There is no deadline, because the first call of a kernel compiles it.
hypothesis.settings.register_profile(
    "verifview",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("verifview")


@pytest.fixture(scope="session")
def samples():
    """The folder of third-party sample files, which are not part of the project."""
    folder = ROOT.parent / "shared" / "samples"
    if not folder.is_dir():
        pytest.skip("the third-party samples are not beside this checkout")
    return folder
