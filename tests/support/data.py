"""Real recordings, which are not part of the project."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"


def recording(name):
    """The path of a real recording; skips the test where it is absent."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"the real recording {name} is not in ../shared/data")
    return path
