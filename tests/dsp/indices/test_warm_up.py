import subprocess
import sys

CHECK = """
import sys
from tiltwatch.dsp.indices.tracker import IndexTracker, SurrogateTracker, warm_up
from support.index_runs import CORINO
from support.histories import sine_history

def specialisations():
    modules = [module for name, module in sys.modules.items() if name.startswith("tiltwatch.")]
    items = (item for module in modules for item in vars(module).values())
    return sum(len(getattr(item, "signatures", ())) for item in items)

warm_up()
ready, history = specialisations(), sine_history()
history.pulses.weak[400], history.pulses.good[400] = True, False
history.pulses.sbp_mmhg.flags.writeable = False
history.pulses.dbp_mmhg[:] = history.pulses.dbp_mmhg.round()
IndexTracker().rows(history), IndexTracker(CORINO).rows(history), SurrogateTracker().rows(history)
assert 0 < ready == specialisations()
"""


def test_nothing_is_left_to_compile_after_the_warm_up(pytestconfig):
    subprocess.run([sys.executable, "-c", CHECK], check=True, cwd=pytestconfig.rootpath / "tests")
