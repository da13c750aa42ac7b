import os
import shutil
import subprocess
import sys
import tempfile

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from support.live import stock_pylsl
from tiltwatch.stream.system import SESSION_VARIABLES

if not os.environ.get("DISPLAY"):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("TILTWATCH_EXAMPLES", "30")),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis draws on the constants of whatever modules are loaded, which would defeat the seed.
providers._get_local_constants = lambda: providers._local_constants


def pytest_configure(config):
    # What the program remembers between its starts must neither come from the user nor reach them.
    state = tempfile.TemporaryDirectory(prefix="tiltwatch-state-", ignore_cleanup_errors=True)
    config.add_cleanup(state.cleanup)
    os.environ["XDG_STATE_HOME"] = os.environ["WIN_PD_OVERRIDE_LOCAL_APPDATA"] = state.name
    for name in SESSION_VARIABLES:  # No test asks the real desktop to stay awake.
        os.environ.pop(name, None)
    if hasattr(config, "workerinput"):
        if os.environ.get("DISPLAY"):
            _take_own_screen(config)
    elif config.getoption("numprocesses"):
        # Otherwise every worker, and the programs that they start, would compile at once.
        script = "from tiltwatch.stream.warm_up import warm_up; warm_up()"
        subprocess.run([sys.executable, "-P", "-c", script], check=True)


def _take_own_screen(config):
    """On a shared screen, the workers' windows would cover each other."""
    if not shutil.which("Xvfb"):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        return
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24", "-noreset"]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    with server.stdout:
        os.environ["DISPLAY"] = f":{int(server.stdout.readline())}"
    config.add_cleanup(lambda: (server.terminate(), server.wait()))


@pytest.fixture(scope="session", autouse=True)
def lsl_on_test_ports():
    """liblsl is configured once in a process, so it must not depend on which test comes first."""
    stock_pylsl()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that open LSL would see each other's streams, so they share one worker."""
    for item in items:
        if item.get_closest_marker("lsl"):
            item.add_marker(pytest.mark.xdist_group("lsl"))
