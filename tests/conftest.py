import os

import pytest
from hypothesis import HealthCheck, settings

if not os.environ.get("DISPLAY"):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that open LSL would see each other's streams, so they share one worker."""
    for item in items:
        if item.get_closest_marker("lsl"):
            item.add_marker(pytest.mark.xdist_group("lsl"))
