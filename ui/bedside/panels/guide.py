"""The guide of a manoeuvre, large enough to be followed from the table."""

import math
from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from ....dsp.manoeuvres.guidance import ON_TARGET_MMHG, Guidance
from ...format import colours
from ...format.wording import fixed
from ...widgets.layouts import row
from ...widgets.painting import CENTRE, RIGHT, Canvas
from ..model.bedside import Bedside
from .panel import Panel, Sign

_PICTURE_EM = 22.0
_BAR_STEPS = 50
_SMALLEST_DISC = 0.2
"""Of the pacer's full size, when breathed out."""
_GAUGE_TARGETS = 1.6
"""The top of the gauge, in times its target."""


class GuidePanel(Panel):
    """The instruction and the countdown, beside a breathing pacer or a pressure gauge."""

    is_moving = True

    def __init__(self, bedside: Bedside) -> None:
        super().__init__("the guide", bedside)
        self.words, self.pacer, self.gauge = _WordsSign(), _PacerSign(), _GaugeSign()
        self.setLayout(row(self.pacer, self.gauge, (self.words, 1)))

    def refresh(self) -> None:
        """Move the pacer or the gauge; the words are painted only when they change."""
        if (guide := self.bedside.manoeuvres.guide) is None:
            return
        self.pacer.setVisible(math.isfinite(guide.lung_share))
        self.gauge.setVisible(math.isfinite(guide.expiratory_mmhg))
        self.pacer.display(guide.lung_share)
        self.gauge.display((guide.expiratory_mmhg, guide.target_mmhg))
        left_s = guide.seconds_left
        self.words.display(
            replace(
                guide,
                seconds_left=math.ceil(left_s) if math.isfinite(left_s) else math.nan,
                share_done=round(guide.share_done * _BAR_STEPS) / _BAR_STEPS,
                lung_share=math.nan,
                expiratory_mmhg=math.nan,
            )
        )


class _WordsSign(Sign[Guidance | None]):
    def __init__(self) -> None:
        super().__init__(None)

    def paint(self, canvas: Canvas) -> None:
        canvas.card(canvas.area, colours.PANEL)
        if (guide := self.content) is None:
            return
        inside = canvas.area.adjusted(1.5, 0.6, -1.5, -1.2)
        aim = f", at {guide.target_mmhg:g} mmHg" if math.isfinite(guide.target_mmhg) else ""
        top = QRectF(inside.left(), inside.top(), inside.width(), 2.4)
        canvas.write(top, guide.title + aim, colours.MUTED, 1.6)
        bar = QRectF(inside.left(), inside.bottom() - 0.8, inside.width(), 0.8)
        middle = QRectF(top.bottomLeft(), bar.topRight())
        if math.isfinite(guide.seconds_left):
            # Without the word, it could be taken for the count of a pause.
            middle.setRight(
                middle.right() - canvas.write(middle, " s left", colours.ACCENT, 2, align=RIGHT)
            )
            count = f"{guide.seconds_left:.0f}"
            # The patient follows the pacer, not the count.
            size = 3.0 if guide.name == "deep-breathing" else min(0.7 * middle.height(), 9)
            canvas.write(middle, count, colours.ACCENT, size, bold=True, align=RIGHT)
            middle.setRight(middle.right() - canvas.width("88", size, bold=True) - 2)
            canvas.painter.fillRect(canvas.pixels(bar), QColor(colours.LINE))
            bar.setWidth(bar.width() * guide.share_done)
            canvas.painter.fillRect(canvas.pixels(bar), QColor(colours.ACCENT))
        canvas.wrap(
            middle, guide.instruction, colours.TEXT, min(middle.height() / 2.6, 5), bold=True
        )


class _PacerSign(Sign[float]):
    """A disc that swells to its ring with each breath in."""

    def __init__(self) -> None:
        super().__init__(math.nan, _PICTURE_EM)

    def paint(self, canvas: Canvas) -> None:
        canvas.card(canvas.area, colours.PANEL)
        if math.isnan(self.content):
            return
        painter, centre = canvas.painter, canvas.area.center() * canvas.em
        full_px = (min(canvas.area.width(), canvas.area.height()) / 2 - 0.6) * canvas.em
        radius_px = full_px * (_SMALLEST_DISC + (1 - _SMALLEST_DISC) * self.content)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        for colour, size_px in ((colours.LINE, full_px), (colours.ACCENT, radius_px)):
            painter.setBrush(QColor(colour))
            painter.drawEllipse(centre, size_px, size_px)


class _GaugeSign(Sign[tuple[float, float]]):
    """The expiratory pressure as a column, which is green within reach of its target."""

    def __init__(self) -> None:
        super().__init__((math.nan, math.nan), _PICTURE_EM)

    def paint(self, canvas: Canvas) -> None:
        canvas.card(canvas.area, colours.PANEL)
        now_mmhg, target_mmhg = self.content
        if math.isnan(now_mmhg):
            return
        tube = QRectF(1.5, 0.8, 7, canvas.area.height() - 1.6)

        def level(mmhg: float) -> float:
            share = min(max(mmhg / (_GAUGE_TARGETS * target_mmhg), 0), 1)
            return tube.bottom() - share * tube.height()

        is_on_target = abs(now_mmhg - target_mmhg) <= ON_TARGET_MMHG
        ink = colours.SIGNAL["ecg"] if is_on_target else colours.ACCENT
        painter = canvas.painter
        painter.fillRect(canvas.pixels(tube), QColor(colours.CONTROL))
        filled = QRectF(QPointF(tube.left(), level(now_mmhg)), tube.bottomRight())
        painter.fillRect(canvas.pixels(filled), QColor(ink))
        top, bottom = level(target_mmhg + ON_TARGET_MMHG), level(target_mmhg - ON_TARGET_MMHG)
        band = QRectF(tube.left() - 0.5, top, tube.width() + 1, bottom - top)
        painter.setPen(QPen(QColor(colours.TEXT), 0.2 * canvas.em))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(canvas.pixels(band))
        beside = QRectF(
            band.right() + 0.6, top, canvas.area.right() - band.right() - 1, band.height()
        )
        canvas.write(beside, f"Target {target_mmhg:g}", colours.TEXT, 1.25)
        number = QRectF(beside.left(), tube.bottom() - 6, beside.width(), 4.6)
        canvas.write(number, fixed(now_mmhg), ink, 4.5, bold=True, align=CENTRE)
        unit = QRectF(number.left(), number.bottom(), number.width(), 1.4)
        canvas.write(unit, "mmHg", colours.MUTED, align=CENTRE)
