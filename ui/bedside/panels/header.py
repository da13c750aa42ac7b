"""The top of the view: the protocol, the patient's alerts and, apart, the equipment's faults."""

from collections.abc import Sequence

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from ...format import colours, names
from ...widgets.painting import CENTRE, LEFT, RIGHT, Canvas
from ..model.alarms import Fault
from ..model.banner import Banner
from ..model.progress import Progress
from .panel import Sign

HEIGHT_EM = 4.4

_FLASH = "#8c121d"


class ProgressSign(Sign[Progress]):
    """The phase and the protocol's next step."""

    def __init__(self) -> None:
        super().__init__(Progress(), 26, HEIGHT_EM)

    def paint(self, canvas: Canvas) -> None:
        """Write the phase and the prompt, over a bar of the step's time."""
        progress = self.content
        canvas.card(canvas.area, colours.PANEL, colours.ACCENT if progress.is_due else None)
        top = QRectF(0.8, 0.3, canvas.area.width() - 1.6, 2.2)
        lasted = f"for {progress.in_phase}"
        used = canvas.write(top, lasted, colours.TEXT, 1.25, align=RIGHT)
        top.setRight(top.right() - used - 0.6)
        size = 1.75 if canvas.width(progress.phase, 1.75, bold=True) < top.width() else 1.25
        canvas.write(top, progress.phase, colours.TEXT, size, bold=True)
        below = QRectF(0.8, 2.45, canvas.area.width() - 1.6, 1.4)
        ink = colours.ACCENT if progress.is_due else colours.MUTED
        canvas.write(below, progress.prompt, ink, 1.05, bold=progress.is_due)
        if progress.share_done and not progress.is_due:
            bar = QRectF(0.8, HEIGHT_EM - 0.4, below.width(), 0.16)
            canvas.painter.fillRect(canvas.pixels(bar), QColor(colours.LINE))
            bar.setWidth(bar.width() * progress.share_done)
            canvas.painter.fillRect(canvas.pixels(bar), QColor(colours.ACCENT))


class BannerSign(Sign[tuple[Banner, bool]]):
    """The patient's alerts. The flag of its content is true in the dark half of a flash."""

    def __init__(self) -> None:
        super().__init__((Banner(), False), height_em=HEIGHT_EM)

    def paint(self, canvas: Canvas) -> None:
        """Fill the banner by its urgency, and write its words."""
        banner, is_dark = self.content
        fill, outline, ink = colours.PANEL, None, colours.MUTED
        if banner.demanding and banner.priority == "high":
            fill, ink = _FLASH if is_dark else colours.HIGH_PRIORITY, "#ffffff"
        elif banner.demanding:
            fill, ink = colours.MEDIUM_PRIORITY, colours.BACKGROUND
        elif banner.priority:
            outline = ink = colours.ALERT_TEXT[banner.priority]
        elif banner.is_blind:
            outline = ink = colours.TECHNICAL
        canvas.card(canvas.area, fill, outline)
        inside = canvas.area.adjusted(0.8, 0, -0.8, 0)
        if banner.count:
            used = canvas.write(inside, banner.count, ink, 3.6, bold=True, align=RIGHT)
            inside.setRight(inside.right() - max(used, canvas.width("88 s", 3.6, bold=True)) - 1)
        top = QRectF(0.8, 0.3, inside.width(), 2.3)
        is_alert = banner.priority is not None or banner.is_blind
        is_short = canvas.width(banner.title, 1.9, bold=True) < 0.6 * top.width()
        size = (1.9 if is_short else 1.55) if is_alert else 1.35
        used = canvas.write(top, banner.title, ink, size, bold=is_alert)
        beside = top.adjusted(used + 1, -0.1, 0, 0.1)
        if banner.others:
            others = f"Also ended: {banner.others}" if banner.missed else f"+ {banner.others}"
            canvas.wrap(beside, others, ink, 0.95, align=RIGHT)
        else:
            canvas.wrap(beside, banner.reason, ink, 0.9, align=RIGHT)
        ink = colours.ALERT_TEXT[banner.missed] if banner.missed else ink
        size = 1.25 if banner.priority and canvas.width(banner.detail, 1.25) < top.width() else 0.95
        canvas.write(QRectF(0.8, 2.55, top.width(), 1.5), banner.detail, ink, size)


class FaultSign(Sign[Sequence[Fault]]):
    """The equipment's faults."""

    def __init__(self) -> None:
        super().__init__((), 18.5, HEIGHT_EM)

    def paint(self, canvas: Canvas) -> None:
        """Write up to three faults."""
        faults = self.content
        urgent = any(fault.urgent for fault in faults)
        canvas.card(canvas.area, colours.TECHNICAL if urgent else colours.PANEL)
        ink = colours.BACKGROUND if urgent else colours.TECHNICAL if faults else colours.FAINT
        inside = canvas.area.adjusted(0.8, 0.2, -0.5, -0.2)
        if len(faults) <= 1 or (len(faults) == 2 and not urgent):
            text = "\n".join(fault.text for fault in faults) or "No technical fault"
            canvas.wrap(inside, text, ink, 1.1 if urgent else 0.95, bold=urgent)
            return
        lines = [fault.text for fault in faults]
        lines[2:] = lines[2:] if len(lines) <= 3 else [f"and {len(lines) - 2} more"]
        line = QRectF(inside.left(), inside.center().y() - 0.63 * len(lines), inside.width(), 1.26)
        for index, text in enumerate(lines):
            canvas.write(line.translated(0, 1.26 * index), text, ink, 0.95, bold=urgent)


class DiskSign(Sign[str]):
    """A bar across the whole window, for as long as the study cannot be saved."""

    def __init__(self) -> None:
        super().__init__("", height_em=3.0)
        self.hide()

    def display(self, content: str) -> None:
        """Show the problem, or hide without one."""
        super().display(content)
        self.setVisible(bool(content))

    def paint(self, canvas: Canvas) -> None:
        """Write the warning and its reason."""
        canvas.card(canvas.area, colours.TECHNICAL)
        inside = canvas.area.adjusted(0.8, 0, -0.8, 0)
        used = canvas.write(inside, "NOT SAVING", colours.BACKGROUND, 1.75, bold=True)
        canvas.wrap(inside.adjusted(used + 1, 0, 0, 0), self.content, colours.BACKGROUND, 1.05)


class OriginSign(Sign[str]):
    """A bar across the whole window, all through a test whose signals are no live patient's."""

    def __init__(self, origin: str) -> None:
        super().__init__(origin, height_em=1.8)

    def paint(self, canvas: Canvas) -> None:
        """Write the word at both ends, so that any part of the screen's top shows it."""
        word, meaning = names.ORIGINS[self.content]
        canvas.card(canvas.area, colours.NO_PATIENT)
        inside = canvas.area.adjusted(0.8, 0, -0.8, 0)
        for side in (LEFT, RIGHT):
            canvas.write(inside, word, colours.BACKGROUND, 1.35, bold=True, align=side)
        canvas.write(inside, meaning, colours.BACKGROUND, 1.05, bold=True, align=CENTRE)
