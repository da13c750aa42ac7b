from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from PySide6.QtCore import Qt

from support.bedside import pixels, simulated_monitor
from support.monitors import RecordedMonitor
from tiltwatch.dsp.tilt.protocol import Protocol, Step
from tiltwatch.tools.simulator.manoeuvres import Performance
from tiltwatch.tools.simulator.patient import simulate
from tiltwatch.tools.simulator.scenarios import SCENARIOS
from tiltwatch.ui.bedside.panels.figures import FactsSign
from tiltwatch.ui.bedside.panels.footer import FooterSign
from tiltwatch.ui.bedside.panels.guide import GuidePanel
from tiltwatch.ui.bedside.panels.header import BannerSign, ProgressSign
from tiltwatch.ui.bedside.panels.lanes import Lane

STARTS = {
    "v": ("Valsalva", "valsalva"),
    "b": ("Deep breathing", "deep breathing"),
    "j": ("Massage left", "carotid massage left"),
    "k": ("Massage right", "carotid massage right"),
    "o": ("Active stand", "stand"),
}


@cache
def straining():
    """Someone who blows from 40 s on, with nothing marked."""
    scenario = replace(SCENARIOS["autonomic"], manoeuvres=(Performance("valsalva", 40.0),))
    return replace(simulate(scenario, duration_s=150).recording, markers=())


def labels(rig):
    return [marker.label for marker in rig.bedside.live.markers]


def guide(rig):
    (panel,) = rig.shown(GuidePanel)
    return panel


def test_each_manoeuvre_starts_by_key_and_by_button_and_is_undone(rig):
    for key, (button, label) in STARTS.items():
        rig.press(key)
        rig.monitor.play(0.4)
        rig.frame(0.4)
        assert (labels(rig), rig.view.tabs.page) == ([label], "Manoeuvres")
        rig.press("z")
        rig.monitor.play(0.4)
        rig.frame(0.4)
        assert (labels(rig), rig.view.tabs.page) == ([], "Trends")
        rig.turn_to("Manoeuvres")
        rig.click(button)
        rig.monitor.play(0.4)
        rig.frame(0.4)
        assert labels(rig) == [label]
        rig.click("Discard")
        rig.monitor.play(0.4)
        rig.frame(0.4)


def test_a_valsalva_is_guided_scored_and_repeated_under_the_traces(open_window):
    rig = open_window(RecordedMonitor(straining()))
    rig.play_until(37)
    rig.press("v")
    rig.play_until(45.5)
    words, (blown_mmhg, target_mmhg) = guide(rig).words.content, guide(rig).gauge.content
    assert words.seconds_left == pytest.approx(10, abs=1) and guide(rig).gauge.isVisible()
    assert (blown_mmhg, target_mmhg) == (pytest.approx(40, abs=5), 40)
    lowest_px = max(part.geometry().bottom() for part in (*rig.shown(Lane), *rig.shown(BannerSign)))
    assert guide(rig).mapTo(rig.view, guide(rig).pos()).y() > lowest_px
    rig.press("b")
    assert "Valsalva is under way" in rig.says(FooterSign).answer
    rig.play_until(72)
    (result,) = rig.bedside.live.manoeuvres
    lines = {fact.name: fact.value for fact in rig.says(FactsSign).lines}
    assert lines["Valsalva ratio"] == f"{result.numbers['valsalva_ratio']:.2f}" != "nan"
    assert len(rig.figures) == 3
    assert all(
        rig.figures[title].picture.dots for title in ("RR interval, ms", "Systolic pressure, mmHg")
    )
    rig.play_until(110)
    rig.click("Repeat")
    rig.play(1)
    assert labels(rig) == ["valsalva"] * 2 and guide(rig).words.content.name == "valsalva"
    rig.press(Qt.Key.Key_PageUp)
    rig.settle()
    assert rig.says(FactsSign).lines[0].remark == "1 of 2"
    rig.press("u")
    rig.play(1)
    assert rig.view.tabs.page == "Trends"
    rig.press("o")
    assert "Tilt down first" in rig.says(FooterSign).answer


def test_a_protocol_step_starts_the_pacer_which_swells_and_shrinks_in_ten_seconds(open_window):
    steps = Step("rest", "rest", 0, 5), Step("deep breathing", "manoeuvre", 0, 90)
    protocol = Protocol("own", (*steps, Step("up", "tilt", 60)))
    rig = open_window(simulated_monitor(duration_s=150, protocol=protocol))
    rig.play_until(6)
    assert rig.says(ProgressSign).prompt == "Due now: deep breathing"
    rig.click("Next step")
    rig.play(2.5)
    areas, instructions = [], []
    for _ in range(10):
        rig.monitor.play(1)
        rig.frame(0.01)
        areas.append(np.sum(pixels(guide(rig).pacer.grab())[..., 2] > 200))
        instructions.append(guide(rig).words.content.instruction)
    assert instructions == ["Breathe in"] * 5 + ["Breathe out"] * 5
    assert (np.diff(areas[:5]) > 0).all() and (np.diff(areas[5:]) < 0).all()
    assert rig.says(ProgressSign).prompt.endswith(": up at 60°")
