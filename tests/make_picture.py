"""Makes docs/bedside.png from the demo's vasodepressor patient: python tests/make_picture.py"""

import os

from PIL import Image

from support.bedside import Rig, pixels, simulated_monitor
from support.data import ROOT

WARNED_S = 3.0
"""How long the first alert has lasted."""


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    rig = Rig(simulated_monitor("vasodepressor"), (1600, 900))
    while not rig.bedside.live.alerts:
        rig.play(WARNED_S)
    rig.play_until(rig.bedside.alarms.shown[0].alert.time_s + WARNED_S)
    picture = Image.fromarray(pixels(rig.window.grab()).astype("uint8"))
    picture = picture.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    picture.save(ROOT / "docs" / "bedside.png", optimize=True)
    rig.dispose()


if __name__ == "__main__":
    main()
