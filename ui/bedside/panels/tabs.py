"""The lower half of the view: the trends, and the research pages behind them."""

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QSizePolicy, QStackedWidget, QTabBar, QWidget

from ...format import colours, names
from ...widgets.layouts import column, row
from ...widgets.painting import RIGHT, Canvas
from ..commands import Commands
from ..model.bedside import Bedside
from .pages import FINDINGS, WHOLE_TEST, pages
from .panel import SIDE_WIDTH_EM, Panel, Sign

_BAR_EM = 2.1


class Tabs(Panel):
    """The pages with their bar. Each is built when first shown, so that the window opens sooner."""

    turned = Signal()

    def __init__(self, bedside: Bedside, commands: Commands) -> None:
        super().__init__("the tabs", bedside)
        self._pages = pages(bedside)
        self.names = list(self._pages)
        self.bar = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        self.bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._stack = QStackedWidget()
        self._stack.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._sheets = [QWidget() for _ in self.names]
        for index, name in enumerate(self.names):
            self.bar.setTabToolTip(self.bar.addTab(name), f"Key {index + 1}")
            self._stack.addWidget(self._sheets[index])
        self._series = commands.button("series", "quiet", _BAR_EM, widest="Breathing indices")
        self._span = commands.button("span", "quiet", _BAR_EM, widest="Last 10 min")
        self.findings = _FindingsSign()
        self.findings.clicked.connect(lambda: self.turn_to(self.names.index(FINDINGS)))
        top = row(self.bar, None, self._series, self._span, self.findings)
        self.setLayout(column(top, (self._stack, 1), gap_px=2))
        self.bar.currentChanged.connect(self._show_page)
        self._show_page(0)

    def turn_to(self, index: int) -> None:
        """Show a page, if there is one of this number."""
        if index < len(self.names):
            self.bar.setCurrentIndex(index)

    def refresh(self) -> None:
        """Show the buttons that apply to the page, and the leading finding."""
        bedside, span_s = self.bedside, self.bedside.viewport.trend_span_s
        self._series.setVisible(len(bedside.live.series) > 1 and self.bar.currentIndex() == 0)
        if bedside.live.series:
            self._series.setText(f"{names.SERIES[bedside.leading_series]} indices")
        self._span.setVisible(self.names[self.bar.currentIndex()] in WHOLE_TEST)
        self._span.setText("Whole test" if span_s == math.inf else f"Last {span_s / 60:g} min")
        self.findings.display([finding.title for finding in bedside.live.findings])

    def _show_page(self, index: int) -> None:
        self._stack.setCurrentIndex(index)
        page = self._sheets[index]
        if page.layout() is None:
            page.setLayout(self._pages[self.names[index]](self.bedside))
            # New children would otherwise stay hidden until the event loop next runs.
            for child in page.findChildren(
                QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly
            ):
                child.show()
        self.turned.emit()


class _FindingsSign(Sign[list[str]]):
    clicked = Signal()

    def __init__(self) -> None:
        super().__init__([], SIDE_WIDTH_EM, _BAR_EM)

    def paint(self, canvas: Canvas) -> None:
        inside = canvas.area.adjusted(0.8, 0, -0.6, 0)
        if not self.content:
            canvas.card(canvas.area, colours.PANEL)
            canvas.write(inside, "No findings", colours.FAINT, 0.95)
            return
        leading, *others = self.content
        canvas.card(canvas.area, colours.CONTROL, colours.ACCENT)
        if others:
            more = canvas.write(inside, f"+{len(others)}", colours.ACCENT, bold=True, align=RIGHT)
            inside.setRight(inside.right() - more - 0.4)
        canvas.write(inside, f"◆ {leading}", colours.TEXT, 0.95, bold=True)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit()
