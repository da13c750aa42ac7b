"""The dark look of the windows. Every size follows from the size of the text."""

from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from ..format import colours

SMALLEST_WINDOW_PX = (945, 505)

_WINDOW_EM = (105, 59)


def application() -> QApplication:
    """The process's one application, in the dark theme."""
    app = QApplication.instance()
    if not isinstance(app, QApplication):
        app = QApplication(["tiltwatch"])
    if not app.property("themed"):  # A change of style goes through every widget there is.
        app.setProperty("themed", True)
        app.setStyle("Fusion")
        app.setPalette(_palette())
    return app


def text_px_for(width_px: int, height_px: int) -> int:
    """The size of ordinary text in a window of this size."""
    width_px, height_px = (
        max(width_px, SMALLEST_WINDOW_PX[0]),
        max(height_px, SMALLEST_WINDOW_PX[1]),
    )
    return min(width_px // _WINDOW_EM[0], round(height_px / _WINDOW_EM[1]))


def em(widget: QWidget) -> int:
    """The size of a widget's text in pixels, which is the unit of its layout."""
    return widget.fontInfo().pixelSize()


def sized_font(widget: QWidget, size_px: float, *, bold: bool = False) -> QFont:
    """The widget's font at another size, with digits of equal width."""
    font = QFont(widget.font())
    font.setPixelSize(max(1, round(size_px)))
    font.setBold(bold)
    font.setFeature(QFont.Tag("tnum"), 1)
    return font


def translucent(colour: str, opacity: float) -> QColor:
    """Give a colour with an opacity from 0 to 1."""
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def style_sheet(text_px: int) -> str:
    """Give the windows' style. Labels take theirs from the property `look`; see `Text`."""

    def px(ems: float) -> str:
        return f"{round(ems * text_px)}px"

    return f"""
    * {{ font-size: {px(1)}; }}
    QLabel[look="muted"] {{ color: {colours.MUTED}; }}
    QLabel[look="small"] {{ color: {colours.MUTED}; font-size: {px(0.9)}; }}
    QLabel[look="strong"] {{ font-weight: bold; }}
    QLabel[look="heading"] {{ font-size: {px(1.25)}; font-weight: bold; }}
    QLabel[look="title"] {{ font-size: {px(1.9)}; font-weight: bold; }}
    QLabel[look="problem"] {{ color: {colours.MEDIUM_PRIORITY}; }}
    QFrame[look="card"] {{ background: {colours.PANEL}; border-radius: {px(0.45)}; }}
    QFrame[look="raised"] {{
        background: {colours.PANEL}; border: 2px solid {colours.ACCENT}; border-radius: {px(0.6)};
    }}
    QCheckBox::indicator:unchecked {{ border: 1px solid {colours.MUTED}; }}
    QTreeView {{ background: {colours.PANEL}; border: none; }}
    QTreeView::item {{ padding: {px(0.2)} {px(0.5)}; }}
    QPushButton {{
        background: {colours.CONTROL}; border: 1px solid {colours.LINE};
        border-radius: {px(0.4)}; padding: {px(0.5)} {px(0.9)};
    }}
    QPushButton:hover, QPushButton:focus {{ border-color: {colours.ACCENT}; }}
    QPushButton:pressed {{ background: {colours.LINE}; }}
    QPushButton:checked, QPushButton[look="primary"] {{
        background: {colours.ACCENT}; border-color: {colours.ACCENT}; color: {colours.BACKGROUND};
    }}
    QPushButton[look="primary"] {{ font-weight: bold; }}
    QPushButton:disabled {{
        background: {colours.PANEL}; border-color: {colours.CONTROL}; color: {colours.FAINT};
    }}
    QPushButton::menu-indicator {{ width: 0; }}
    QLineEdit {{
        background: {colours.CONTROL}; border: 1px solid {colours.LINE};
        border-radius: {px(0.3)}; padding: {px(0.35)} {px(0.45)};
    }}
    QLineEdit:focus {{ border-color: {colours.ACCENT}; }}
    QLineEdit:disabled {{ background: {colours.BACKGROUND}; border-color: {colours.PANEL}; }}
    QComboBox {{ min-height: {px(2)}; }}
    QTabBar::tab {{
        color: {colours.MUTED}; padding: {px(0.35)} {px(0.65)};
        border-bottom: {px(0.17)} solid transparent;
    }}
    QTabBar::tab:hover {{ color: {colours.TEXT}; }}
    QTabBar::tab:selected {{ color: {colours.TEXT}; border-color: {colours.ACCENT}; }}
    QMenu {{ background: {colours.PANEL}; border: 1px solid {colours.LINE}; padding: {px(0.3)}; }}
    QMenu::item {{ padding: {px(0.4)} {px(1.4)}; }}
    QMenu::item:selected {{ background: {colours.LINE}; }}
    QProgressBar {{ background: {colours.CONTROL}; border: none; max-height: {px(0.4)}; }}
    QProgressBar::chunk {{ background: {colours.ACCENT}; }}
    QScrollArea {{ border: none; }}
    QDialog {{ background: {colours.PANEL}; border: 1px solid {colours.FAINT}; }}
    QToolTip {{
        background: {colours.CONTROL}; color: {colours.TEXT}; border: 1px solid {colours.LINE};
    }}
    """


def _palette() -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours.CONTROL), QColor(colours.BACKGROUND))
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText), colours.TEXT),
        ((role.Base, role.AlternateBase), colours.CONTROL),
        ((role.PlaceholderText,), colours.FAINT),
        ((role.Highlight,), colours.ACCENT),
        ((role.HighlightedText,), colours.BACKGROUND),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(colours.FAINT))
    return palette
