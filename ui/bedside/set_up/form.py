"""The protocol, the subject and the folder."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from ....dsp.tilt.protocol import PROTOCOLS, Protocol, describe
from ....stream.config.settings import Settings
from ....stream.config.settings_file import load_protocol
from ....stream.errors import TiltwatchError
from ....stream.live.monitor import Plan
from ...format.wording import one_line
from ...widgets.fields import SubjectFields
from ...widgets.layouts import column, holding, row
from ...widgets.text import Text
from .dialogs import Chooser, ask_for_file, ask_for_folder, push_button, titled
from .memory import Lab, Memory


class Form(QWidget):
    """The fields of a test. The options of the command line stand above what is remembered."""

    changed = Signal()
    failed = Signal(str)

    def __init__(self, plan: Plan, memory: Memory, lab: Lab | None) -> None:
        super().__init__()
        self._protocols: list[tuple[str, Protocol]] = list(PROTOCOLS.items())
        """Each with the name or path that loads it again."""
        self.protocols = Chooser()
        self.protocols.addItems(list(PROTOCOLS))
        self._steps = Text(look="muted", wrap=True)
        fields = SubjectFields(plan.settings.subject)
        self.code, self.age, self.subject = fields.code, fields.age, fields.subject
        self.names_study = plan.out is not None
        """Otherwise the folder is the one in which a dated study is made."""
        folder = plan.out or (lab or memory.lab).folder
        self.folder = QLineEdit(str(folder), placeholderText=str(Path.cwd()))
        self._folder_title = Text(
            "Study folder" if plan.out else "Save in a new folder inside", "strong"
        )
        own = push_button(
            "From a file…", lambda: ask_for_file(self, "Protocol", self.take_protocol, "*.toml")
        )
        browse = push_button(
            "Choose…", lambda: ask_for_folder(self, "Save studies in", self._take_parent)
        )
        place = holding(column(self._folder_title, row((self.folder, 1), browse)))
        self.setLayout(
            column(
                row((titled("Subject code", self.code), 2), (titled("Age, years", self.age), 1)),
                titled("Protocol", column(row((self.protocols, 1), own), self._steps)),
                place,
                gap_px=18,
            )
        )
        place.setVisible(lab is None)  # The home window lists the lab's folder, and no other.
        self.protocols.currentIndexChanged.connect(self._show_protocol)
        for field in (self.age, self.folder):
            field.textEdited.connect(self.changed)
        self._select("", plan.settings.protocol)
        if memory.protocol and plan.settings.protocol == Settings().protocol:
            with suppress(TiltwatchError):
                self._select(memory.protocol, load_protocol(memory.protocol))

    @property
    def protocol(self) -> Protocol:
        """The chosen protocol."""
        return self._protocols[self.protocols.currentIndex()][1]

    @property
    def protocol_source(self) -> str:
        """The name or path that loads the chosen protocol again."""
        return self._protocols[self.protocols.currentIndex()][0]

    def chosen_folder(self) -> Path | None:
        """Give the folder as typed; None for an empty field."""
        return typed_path(self.folder.text())

    def take_protocol(self, path: Path) -> None:
        """Add the protocol of a file to the list, and choose it."""
        try:
            self._select(str(path), load_protocol(str(path)))
        except TiltwatchError as error:
            self.failed.emit(str(error))

    def _select(self, source: str, protocol: Protocol) -> None:
        known = [each for _, each in self._protocols]
        if protocol not in known:
            known.append(protocol)
            self._protocols.append((source, protocol))
            self.protocols.addItem(one_line(protocol.name))
        self.protocols.setCurrentIndex(known.index(protocol))
        self._show_protocol()

    def _show_protocol(self) -> None:
        self._steps.setText(describe(self.protocol))
        self.changed.emit()

    def _take_parent(self, path: Path) -> None:
        self.names_study = False
        self._folder_title.setText("Save in a new folder inside")
        self.folder.setText(str(path))
        self.changed.emit()


def typed_path(text: str) -> Path | None:
    """Read a typed or pasted path, which Windows puts in quotes; None for an empty field."""
    text = text.strip().strip('"')
    try:
        return Path(text).expanduser().absolute() if text else None
    except RuntimeError as error:
        raise TiltwatchError(f"“{text}” names no user's home. Type the whole path.") from error
