"""Asks what a file leaves open: its rate, time unit, decimal sign, encoding or sheet."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

from PySide6.QtWidgets import QLayout, QLineEdit, QWidget

from ....stream.formats.options import DecimalSign, ReadOptions, TimeUnit
from ...format.wording import parse_number, typed
from ...widgets.text import Text
from .dialogs import Chooser, FieldDialog, titled
from .option_words import READING_TITLES, in_window_words, options_named

_FIELDS: dict[str, tuple[str, tuple[str, ...]]] = {
    "--rate": ("rate_hz", ()),
    "--time-unit": ("time_unit", get_args(TimeUnit)),
    "--decimal": ("decimal", get_args(DecimalSign)),
    "--encoding": ("encoding", ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "shift_jis")),
    "--sheet": ("sheet", ()),
}
"""The attribute of ReadOptions behind each option, and its usual values."""


def asks_about_reading(problem: str) -> bool:
    """Tell whether an error names an option that this dialog can settle."""
    return not _FIELDS.keys().isdisjoint(options_named(problem))


class ReadingDialog(FieldDialog):
    """Shows the fields that `problem` names, and those given before; without a problem, all."""

    def __init__(
        self,
        parent: QWidget,
        path: Path,
        given: ReadOptions,
        problem: str,
        read: Callable[[Path, ReadOptions], None],
    ) -> None:
        super().__init__(parent, "How to read the file", "Read it again")
        self._path, self._read = path, read
        self.fields: dict[str, QLineEdit] = {}
        parts: list[QLayout] = []
        named = [option for option in options_named(problem) if option in _FIELDS]
        for option in dict.fromkeys([*named, *_FIELDS]):
            name, usual = _FIELDS[option]
            value = getattr(given, name)
            if option in named or value is not None or not problem:
                offered = re.findall(rf'{option} "([^"]+)"', problem)
                text = typed(value) if option == "--rate" else value or ""
                self.fields[option] = field = QLineEdit()
                title = READING_TITLES[option] + (", Hz" if option == "--rate" else "")
                parts.append(titled(title, _with_choices(field, [*offered, *usual])))
                field.setText(text)
                field.setPlaceholderText("" if option in named else "As the file says")
        self.ask(Text(in_window_words(problem) or path.name, "muted", wrap=True), *parts)

    def take(self) -> None:
        """Read the file again with these answers."""
        texts = {_FIELDS[option][0]: field.text() for option, field in self.fields.items()}
        answers: dict[str, Any] = {name: text.strip() or None for name, text in texts.items()}
        answers["rate_hz"] = parse_number(texts.get("rate_hz", ""), "The sampling rate")
        self._read(self._path, ReadOptions(**answers))


def _with_choices(field: QLineEdit, choices: list[str]) -> QWidget:
    if not choices:
        return field
    box = Chooser()
    box.setLineEdit(field)
    box.addItems(list(dict.fromkeys(choices)))
    box.setCurrentIndex(-1)
    return box
