"""The traces with their names, quality, gain and scale, and the ruler under them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QResizeEvent

from ....dsp.records import Role
from ...format import colours, names
from ...format.wording import one_line, sentence
from ...plots.axes import Axis, round_step
from ...plots.chart import AXIS_WIDTH_EM, SMALL_TEXT_EM
from ...plots.ecg_paper import SCREEN_STRIP_MM, paper_scale, scale_words
from ...widgets.buttons import KeyButton
from ...widgets.layouts import column, row
from ...widgets.painting import CENTRE, RIGHT, Canvas, Painted
from ...widgets.theme import em
from ..model.bedside import Bedside
from ..model.sweep import passes
from ..model.trace_scale import TraceScale
from .panel import LEGEND_WIDTH_EM, Panel, Sign
from .trace import SweepTrace

RULER_HEIGHT_EM = 1.6

_FITTED_S: dict[Role, float] = {"ecg": 10.0, "bp": 10.0, "resp": 25.0, "msna": 10.0}
"""Long enough for two beats or breaths."""


@dataclass(frozen=True)
class _Heading:
    title: str = ""
    source: str = ""
    state: str = ""
    is_good: bool = True


class Lane(Panel):
    """A trace with its name, state, gain and scale."""

    def __init__(self, bedside: Bedside, role: Role) -> None:
        super().__init__(f"the {names.SIGNALS[role]} trace", bedside)
        self.trace = SweepTrace(bedside, role)
        self._role = role
        self._input = bedside.inputs[role]
        self._range = TraceScale(role)
        self._heading = _HeadingSign(role)
        self._scale = _ScaleSign(self._input.unit)
        self.gain = Stepper(partial(bedside.viewport.step_gain, role))
        legend = column(self._heading, self.gain, gap_px=0)
        self.setLayout(row(legend, self._scale, (self.trace, 1), gap_px=0))

    def refresh(self) -> None:
        """Fit the scale, and show the signal's state."""
        bedside, role = self.bedside, self._role
        gain, state = bedside.viewport.gains[role], bedside.live.state(role)
        self._fit_range()
        if role == "ecg" and self._input.unit == "mV" and bedside.viewport.paper_mm_s:
            self._scale_as_paper(bedside.viewport.paper_mm_s, gain)
        else:
            axis = self._range.axis(gain)
            ticks = axis.level_ticks(max(self.height() / em(self), 1))
            self.trace.set_scale(axis, [level for level, _ in ticks])
            self._scale.display((axis, ticks))
            self.gain.display(f"Gain ×{gain:g}")
        lead = bedside.live.lead if role == "ecg" else 0
        source, title = one_line(self._input.labels[lead]), names.SIGNALS[role]
        source = "" if source.casefold() == title.casefold() else source
        if role == "bp" and bedside.live.correction.sbp_mmhg:
            source = "uncorrected"
        text = sentence(names.STATES[state]) if bedside.is_running else ""
        self._heading.display(_Heading(title, source, text, state == "ok"))

    def _scale_as_paper(self, speed_mm_s: float, gain: float) -> None:
        area, (shown,) = self.trace.paper_area, passes(self.bedside.viewport)
        height_mm = SCREEN_STRIP_MM * area.height() / max(area.width(), 1)
        _, values = self.bedside.monitor.trace("ecg", shown.start_s, shown.end_s)
        fitted = paper_scale(values, "mV", height_mm)
        # The gain leaves the baseline where it is.
        level = float(np.median(values[np.isfinite(values)])) if fitted.kind != "bare" else 0.0
        low, high = (level + (end - level) / gain for end in (fitted.low, fitted.high))
        axis = Axis(low, high, "bare")
        self.trace.set_scale(axis, [])
        self._scale.display(None)
        self.gain.display(scale_words(speed_mm_s, axis, "mV", height_mm)[1])

    def _fit_range(self) -> None:
        bedside, viewport = self.bedside, self.bedside.viewport
        end_s = viewport.frozen.high if viewport.frozen else bedside.now_s
        start_s = end_s - max(viewport.span_s, _FITTED_S[self._role])
        _, values = bedside.monitor.trace(self._role, start_s, end_s)
        (marks_s,) = bedside.history.marks[self._role].between(start_s, end_s)
        self._range.fit(values, is_sound=len(marks_s) >= 2 or self._role == "msna")


class Ruler(Panel):
    """The speed of the sweep, and the time of traces that stand still."""

    def __init__(self, bedside: Bedside) -> None:
        super().__init__("the time scale", bedside)
        self.speed = Stepper(bedside.viewport.zoom)
        self._ticks = _TickSign()
        self.setLayout(
            row(self.speed, Painted(AXIS_WIDTH_EM, RULER_HEIGHT_EM), self._ticks, gap_px=0)
        )

    def refresh(self) -> None:
        """Show the sweep, or the frozen times."""
        viewport = self.bedside.viewport
        speed_mm_s = viewport.paper_mm_s if "ecg" in self.bedside.inputs else None
        self.speed.display(f"{speed_mm_s:g} mm/s" if speed_mm_s else f"Sweep {viewport.span_s:g} s")
        self._ticks.display(viewport.frozen or Axis(0, viewport.sweep_s))


class Stepper(Sign[str]):
    """A setting's value, with a button for less and one for more."""

    def __init__(self, step: Callable[[int], None]) -> None:
        super().__init__("", LEGEND_WIDTH_EM, RULER_HEIGHT_EM)
        self.less, self.more = (
            KeyButton(sign, "", partial(step, by), "quiet", height_em=RULER_HEIGHT_EM)
            for sign, by in (("−", -1), ("+", 1))
        )
        self.less.setParent(self)
        self.more.setParent(self)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep the buttons at the right."""
        width_px = self.more.sizeHint().width() + 2
        for place, button in enumerate((self.more, self.less), 1):
            button.setGeometry(self.width() - place * width_px, 0, width_px - 2, self.height())

    def paint(self, canvas: Canvas) -> None:
        """Write the value."""
        canvas.write(canvas.area.adjusted(0.3, 0, 0, 0), self.content, colours.FAINT, SMALL_TEXT_EM)


class _HeadingSign(Sign[_Heading]):
    def __init__(self, role: Role) -> None:
        super().__init__(_Heading(), LEGEND_WIDTH_EM)
        self._colour = colours.SIGNAL[role]

    def paint(self, canvas: Canvas) -> None:
        heading = self.content
        line = QRectF(0.3, 0, canvas.area.width() - 0.3, 1.3)
        used = canvas.write(line, heading.title, self._colour, 1.05, bold=True)
        beside = line.adjusted(used + 0.5, 0, 0, 0)
        if beside.width() >= min(canvas.width(heading.source, SMALL_TEXT_EM), 4):
            canvas.write(beside, heading.source, colours.FAINT, SMALL_TEXT_EM)
        if heading.state:
            sign, ink = ("✓", colours.MUTED) if heading.is_good else ("✗", colours.TECHNICAL)
            state = f"{sign} {heading.state}"
            canvas.write(line.translated(0, 1.2), state, ink, 0.95, bold=not heading.is_good)


class _ScaleSign(Sign[tuple[Axis, list[tuple[float, str]]] | None]):
    """Levels of pressure, or a bar as high as a round number of millivolts. Paper has its own."""

    def __init__(self, unit: str) -> None:
        super().__init__(None, AXIS_WIDTH_EM)
        self._unit = unit

    def paint(self, canvas: Canvas) -> None:
        if self.content is None:
            return
        (axis, ticks), height = self.content, canvas.area.height()
        for level, label in ticks:
            line = QRectF(0, (axis.high - level) / axis.span * height - 0.5, AXIS_WIDTH_EM - 0.4, 1)
            canvas.write(line, label, colours.MUTED, SMALL_TEXT_EM, align=RIGHT)
        if self._unit == "mV":
            millivolts = round_step(axis.span / 5)
            length = millivolts / axis.span * height
            bar = QRectF(AXIS_WIDTH_EM - 0.55, (height - length) / 2, 0.15, length)
            canvas.painter.fillRect(canvas.pixels(bar), QColor(colours.FAINT))
            beside = QRectF(0, 0, bar.left() - 0.2, height)
            canvas.wrap(beside, f"{millivolts:g}\nmV", colours.FAINT, 0.8, align=RIGHT)


class _TickSign(Sign[Axis]):
    def __init__(self) -> None:
        super().__init__(Axis(kind="bare"), height_em=RULER_HEIGHT_EM)

    def paint(self, canvas: Canvas) -> None:
        axis, width = self.content, canvas.area.width()
        is_frozen = axis.kind == "time"
        if is_frozen:
            canvas.card(canvas.area, colours.ACCENT)
            notice = "Frozen · two clicks measure"
            inside = canvas.area.adjusted(0.5, 0, 0, 0)
            taken = canvas.write(inside, notice, colours.BACKGROUND, 0.95, bold=True) + 2.5
        ink = QColor(colours.BACKGROUND if is_frozen else colours.FAINT)
        for time_s, label in Axis(axis.low, axis.high, "time").ticks(10):
            x = (time_s - axis.low) / axis.span * width
            if not is_frozen or taken < x < width - 1.8:
                canvas.painter.fillRect(canvas.pixels(QRectF(x - 0.04, 0, 0.08, 0.3)), ink)
                if is_frozen:
                    box = QRectF(x - 3, 0.25, 6, RULER_HEIGHT_EM - 0.25)
                    canvas.write(box, label, colours.BACKGROUND, SMALL_TEXT_EM, align=CENTRE)
