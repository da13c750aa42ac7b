"""The real faints and controls of data/tilt-tests, and how a warning of them is scored."""

import csv
from dataclasses import dataclass

import numpy as np

from support.data import recording
from support.tilt import detect

RATE_HZ = 20.0
LEAST_LEAD_S, MOST_LEAD_S = 10.0, 300.0


@dataclass(frozen=True)
class TiltTest:
    """One patient. The times of the table are inferred."""

    name: str
    group: str
    up_s: float
    down_s: float

    @property
    def fainted(self):
        return self.group != "control"

    @property
    def path(self):
        return recording(f"tilt-tests/{self.name}.csv.gz")

    def detections(self):
        return detect(RATE_HZ, pressure=np.loadtxt(self.path, delimiter=",", skiprows=2, usecols=0))

    def lead_s(self, warnings_s):
        """Of the first timely warning; 0 without one."""
        leads_s = (self.down_s - time_s for time_s in warnings_s)
        return max((each for each in leads_s if LEAST_LEAD_S <= each <= MOST_LEAD_S), default=0.0)

    def warned_upright(self, warnings_s):
        return any(self.up_s <= time_s <= self.down_s for time_s in warnings_s)


def tilt_tests():
    """The 42 faints and the 44 controls."""
    rows = csv.DictReader(recording("tilt-tests/tests.csv").read_text().splitlines())
    return [
        TiltTest(row["record"], row["group"], float(row["tilt_up_s"]), float(row["tilt_down_s"]))
        for row in rows
        if row["group"] != "pots"
    ]
