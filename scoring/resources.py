"""Where the shipped tables and assets are, in a checkout and in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def _folder(installed: Path, name: str) -> Path:
    return installed if installed.is_dir() else _PACKAGE.parent / name


def data_path(name: str) -> Path:
    """A file of the project's `data/` folder."""
    return _folder(_PACKAGE / "_data", "data") / name


def asset_path(name: str) -> Path:
    """A file of the project's `assets/` folder. It is found by path, so the viewer is not imported."""
    return _folder(_PACKAGE.parent / "viewer" / "_assets", "assets") / name
