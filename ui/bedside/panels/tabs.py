"""The lower half of the view: the trends, and the research pages behind them."""

import math
from collections.abc import Callable

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QLayout, QSizePolicy, QStackedWidget, QTabBar, QWidget

from ....dsp.manoeuvres.markers import Attempt
from ...format import colours, names
from ...widgets.layouts import column, holding, row
from ...widgets.painting import RIGHT, Canvas
from ...widgets.theme import em
from ..commands import Commands
from ..model.bedside import Bedside
from ..model.journal import finding_title
from .manoeuvres import ManoeuvrePage
from .pages import FINDINGS, MANOEUVRES, MORE, WHOLE_TEST, pages
from .panel import SIDE_WIDTH_EM, Panel, Sign

_BAR_EM = 2.1
_ALL_ROOM = 1000
_LEAST_FINDINGS_EM = 12.0


class Tabs(Panel):
    """The pages with their bar. Each is built when first shown, so that the window opens sooner."""

    turned = Signal()

    def __init__(self, bedside: Bedside, commands: Commands) -> None:
        super().__init__("the tabs", bedside)
        self._commands = commands
        self._pages: dict[str, Callable[[Bedside], QLayout]] = {}
        self._sheets: dict[str, QWidget] = {}
        self._attempt: Attempt | None = None
        self._further: tuple[object, ...] = (0, None)
        self.bar = QTabBar(drawBase=False, expanding=False, usesScrollButtons=False)
        self.bar.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._stack = QStackedWidget()
        self._stack.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._add_tabs()
        self._series = commands.button("series", "quiet", _BAR_EM, widest="Breathing indices")
        self._span = commands.button("span", "quiet", _BAR_EM, widest="Last 10 min")
        self.findings = _FindingsSign()
        self.findings.clicked.connect(lambda: self.turn_to(self.names.index(FINDINGS)))
        top = row(self.bar, None, self._series, self._span, (self.findings, _ALL_ROOM))
        self.setLayout(column(top, (self._stack, 1), gap_px=2))
        self.bar.currentChanged.connect(self._show_page)
        self._show_page(0)

    @property
    def names(self) -> list[str]:
        """Of the tabs, in order."""
        return list(self._pages)

    @property
    def page(self) -> str:
        """The name of the tab on show."""
        return self.names[self.bar.currentIndex()]

    def follow(self) -> None:
        """Show a manoeuvre while it matters, and make room for the further trends."""
        self._follow_trends()
        if MANOEUVRES not in self._pages:
            return
        if (attempt := self.bedside.manoeuvres.current) != self._attempt:
            self._attempt = attempt
            if attempt or self.page == MANOEUVRES:
                self.turn_to(self.names.index(MANOEUVRES) if attempt else 0)
        if self.page == MANOEUVRES:
            page = self._sheets[MANOEUVRES].findChild(ManoeuvrePage)
            if page and page.follow():
                self.turned.emit()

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
        self._span.setVisible(self.page in WHOLE_TEST)
        self._span.setText("Whole test" if span_s == math.inf else f"Last {span_s / 60:g} min")
        self.findings.display([finding_title(finding) for finding in bedside.live.findings])

    def _follow_trends(self) -> None:
        further = len(self.bedside.history.declared), self.bedside.chosen_trend
        if further != self._further:
            self._further = further
            self._add_tabs()
            for name in self._sheets.keys() & {"Trends", MORE}:
                self._stack.removeWidget(sheet := self._sheets.pop(name))
                sheet.deleteLater()
            self._show_page(self.bar.currentIndex())

    def _add_tabs(self) -> None:
        self._pages = pages(self.bedside, self._commands)
        for index, name in list(enumerate(self._pages))[self.bar.count() :]:
            self.bar.addTab(name)
            self.bar.setTabToolTip(index, f"Key {(index + 1) % 10}" if index < 10 else "")

    def _show_page(self, index: int) -> None:
        name = self.names[index]
        if name not in self._sheets:
            self._sheets[name] = holding(self._pages[name](self.bedside))
            self._stack.addWidget(self._sheets[name])
        self._stack.setCurrentWidget(self._sheets[name])
        self.turned.emit()


class _FindingsSign(Sign[list[str]]):
    clicked = Signal()

    def __init__(self) -> None:
        super().__init__([], _LEAST_FINDINGS_EM, _BAR_EM)
        self.setSizePolicy(QSizePolicy.Policy.MinimumExpanding, QSizePolicy.Policy.Fixed)

    def changeEvent(self, event: QEvent) -> None:
        """It is as wide as the numbers above it, unless the tabs need the room."""
        if event.type() == QEvent.Type.FontChange:
            self.setMaximumWidth(math.ceil(SIDE_WIDTH_EM * em(self)))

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
