"""The last line: what was just done, or else which test this is."""

from dataclasses import dataclass

from ....stream.disclaimer import DISCLAIMER
from ...format import colours
from ...format.wording import clock, one_line
from ...widgets.painting import RIGHT, Canvas
from ..model.bedside import Bedside
from .panel import Sign

_FASTER_THAN_LIFE = 1.6


@dataclass(frozen=True)
class Footer:
    """The words of the last line."""

    elapsed: str = ""
    about: str = ""
    answer: str = ""
    is_refusal: bool = False


def footer(bedside: Bedside) -> Footer:
    """Word the test's time, its name, and what was just done."""
    elapsed = f"Test time {clock(bedside.now_s)}"
    if bedside.pace > _FASTER_THAN_LIFE:
        elapsed += f" at {bedside.pace:.0f}× speed"
    code = bedside.settings.subject.code
    about = (code and f"Subject {code}", f"Protocol {bedside.settings.protocol.name}")
    study = f"Study {bedside.monitor.folder}"
    return Footer(elapsed, one_line(" · ".join(filter(None, (*about, study)))), *bedside.answer)


class FooterSign(Sign[Footer]):
    """The last line of the view."""

    def __init__(self) -> None:
        super().__init__(Footer(), height_em=1.4)

    def paint(self, canvas: Canvas) -> None:
        """Write the test's time, the answer or the name, and the disclaimer."""
        content, line = self.content, canvas.area.adjusted(0.3, 0, -0.3, 0)
        used = canvas.write(line, DISCLAIMER, colours.MUTED, 0.9, align=RIGHT)
        line.setRight(line.right() - used - 2)
        line.setLeft(
            line.left() + canvas.write(line, content.elapsed, colours.TEXT, bold=True) + 1.5
        )
        if content.answer:
            sign, ink = (
                ("✗", colours.MEDIUM_PRIORITY) if content.is_refusal else ("✓", colours.ACCENT)
            )
            canvas.write(line, f"{sign} {content.answer}", ink, bold=True)
        else:
            canvas.write(line, content.about, colours.FAINT, 0.9)
