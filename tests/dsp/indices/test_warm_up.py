import subprocess
import sys

CHECK = """
from tiltwatch.dsp.indices import autoregression, matching, poles, resampling
from tiltwatch.dsp.indices.tracker import IndexTracker, SurrogateTracker
from tiltwatch.dsp.indices.warm_up import warm_up
from support.histories import sine_history

def specialisations():
    modules = autoregression, matching, poles, resampling
    return sum(len(getattr(item, "signatures", ())) for m in modules for item in vars(m).values())

warm_up()
ready, history = specialisations(), sine_history()
history.pulses.weak[400], history.pulses.good[400] = True, False
history.pulses.sbp_mmhg.flags.writeable = False
IndexTracker().rows(history), SurrogateTracker().rows(history)
assert 0 < ready == specialisations()
"""


def test_nothing_is_left_to_compile_after_the_warm_up(pytestconfig):
    subprocess.run([sys.executable, "-c", CHECK], check=True, cwd=pytestconfig.rootpath / "tests")
