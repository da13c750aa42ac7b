"""The overview of the whole test, and the waveforms of the stretch in view."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ...dsp.records import Role
from ..plots.trends import entropy_chart, power_chart, ratio_chart
from ..widgets.layouts import column, row
from .gestures import Perform
from .lane import EventLane, TimeRuler
from .model import sheets
from .model.browsing import TRENDS_A_PAGE
from .model.review import Review
from .model.sheets import Sheet
from .strip import Strip, margin_px

_SHARES: dict[Role, int] = {"ecg": 7, "bp": 5, "resp": 2, "msna": 3}

_Source = tuple[Role | None, int, Callable[[], Sheet | None]]
"""The signal of a strip, its share of the height, and what it shows, if anything."""


class Stack(QWidget):
    """Strips that share their time, between a lane and a ruler."""

    def __init__(self, review: Review, perform: Perform, *, overview: bool) -> None:
        super().__init__()
        self._review, self._is_overview = review, overview
        self._sources = _overview(review) if overview else _waveforms(review)
        self._drawn: object = None
        self.lane = EventLane(review, perform, overview=overview)
        self.strips = [
            Strip(review, perform, overview=overview, role=role) for role, _, _ in self._sources
        ]
        shares = [share for _, share, _ in self._sources]
        ruler = TimeRuler(review, perform, overview=overview)
        self.setLayout(
            column(
                row(_Margin(), self.lane, gap_px=0),
                *zip(self.strips, shares, strict=True),
                row(_Margin(), ruler, gap_px=0),
                gap_px=2,
            )
        )
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)

    def refresh(self) -> None:
        """Draw the strips again where what they show has changed."""
        review = self._review
        if self._is_overview:
            shown: object = review.study, review.series, review.results.study
            shown = shown, review.trend_page, review.results.has_summary
        else:
            shown = review.study, review.view.axis, review.chosen_lead
            shown = shown, review.paper_mm_s, self.size()
        if shown != self._drawn:
            self._drawn = shown
            for strip, (_, _, sheet) in zip(self.strips, self._sources, strict=True):
                content = sheet()
                strip.setVisible(content is not None)
                if content:
                    strip.draw(sheets.on_paper(content, review.paper_mm_s, strip.aspect))
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Keep the squares of the ECG's paper square."""
        self.refresh()


class _Margin(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(margin_px(self), 1)


def _overview(review: Review) -> Sequence[_Source]:
    whole, marks = review.view.whole, review.found.marks
    sources: list[_Source] = [
        (role, 4, partial(sheets.heart_period, review, role, whole)) for role in list(marks)[:1]
    ]
    if "bp" in marks:
        sources.append(("bp", 4, partial(sheets.pressures, review, whole)))
    return [*sources, *((None, 3, partial(_trend, review, row)) for row in range(TRENDS_A_PAGE))]


def _trend(review: Review, row: int) -> Sheet | None:
    if review.trend_page == 0:
        return sheets.index_trend(review, (power_chart, ratio_chart, entropy_chart)[row])
    declared = list(review.results.declared)[(review.trend_page - 1) * TRENDS_A_PAGE :]
    return sheets.declared_trend(review, declared[row]) if row < len(declared) else None


def _waveforms(review: Review) -> Sequence[_Source]:
    sources: list[_Source] = [
        (role, _SHARES[role], partial(sheets.waveform, review, role)) for role in review.signals
    ]
    if paced_by := next(iter(review.found.marks), None):
        share = 3 if review.signals else 5
        period = (paced_by, share, lambda: sheets.heart_period(review, paced_by, review.view.axis))
        sources.insert(paced_by in review.signals, period)
    if "bp" in review.found.marks and "bp" not in review.signals:
        sources.append(("bp", 5, lambda: sheets.pressures(review, review.view.axis)))
    return sources
