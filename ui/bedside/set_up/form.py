"""The protocol, the subject and the folder."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QPushButton, QWidget

from ....dsp.tilt.protocol import PROTOCOLS, Protocol
from ....stream.config.settings import Settings, SubjectSettings
from ....stream.config.settings_file import load_protocol
from ....stream.errors import TiltwatchError
from ....stream.live.monitor import Plan
from ...format.wording import one_line
from ...widgets.layouts import column, row
from ...widgets.text import Text
from ..model.progress import outline
from .channels import Chooser
from .files import ask_for_file, ask_for_folder
from .memory import Memory
from .role_assignment import number, typed


class Form(QWidget):
    """The fields of a test. The options of the command line stand above what is remembered."""

    changed = Signal()
    failed = Signal(str)

    def __init__(self, plan: Plan, memory: Memory) -> None:
        super().__init__()
        self._protocols: list[tuple[str, Protocol]] = list(PROTOCOLS.items())
        """Each with the name or path that loads it again."""
        self.protocols = Chooser()
        self.protocols.addItems(list(PROTOCOLS))
        self._steps = Text(look="muted", wrap=True)
        self.code = QLineEdit(plan.settings.subject.code, maxLength=100)
        self.code.setPlaceholderText("Optional; never a name")
        self.age = QLineEdit(typed(plan.settings.subject.age_years), placeholderText="Optional")
        self.names_study = plan.out is not None
        """Otherwise the folder is the one in which a dated study is made."""
        self.folder = QLineEdit(str(plan.out or memory.parent), placeholderText=str(Path.cwd()))
        self._folder_title = Text(
            "Study folder" if plan.out else "Save in a new folder inside", "strong"
        )
        own, browse = QPushButton("From a file…"), QPushButton("Choose…")
        own.clicked.connect(lambda: ask_for_file(self, "Protocol", self.take_protocol, "*.toml"))
        browse.clicked.connect(lambda: ask_for_folder(self, "Save studies in", self._take_parent))
        code = column(Text("Subject code", "strong"), self.code)
        age = column(Text("Age, years", "strong"), self.age)
        self.setLayout(
            column(
                column(Text("Protocol", "strong"), row((self.protocols, 1), own), self._steps),
                row((code, 2), (age, 1)),
                column(self._folder_title, row((self.folder, 1), browse)),
                gap_px=22,
            )
        )
        self.protocols.currentIndexChanged.connect(self._describe)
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

    def subject(self) -> SubjectSettings:
        """Give the subject as typed. Raises TiltwatchError for an impossible age."""
        age_years = number(self.age.text(), "The age")
        try:
            return SubjectSettings(self.code.text().strip(), age_years)
        except ValueError as error:
            raise TiltwatchError(str(error).replace("age_years", "The age") + ".") from error

    def chosen_folder(self) -> Path | None:
        """Give the folder as typed; None for an empty field."""
        text = self.folder.text().strip()
        try:
            return Path(text).expanduser().absolute() if text else None
        except RuntimeError as error:
            raise TiltwatchError(f"“{text}” names no user's home. Type the whole path.") from error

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
        self._describe()

    def _describe(self) -> None:
        self._steps.setText("\n".join(outline(self.protocol)))
        self.changed.emit()

    def _take_parent(self, path: Path) -> None:
        self.names_study = False
        self._folder_title.setText("Save in a new folder inside")
        self.folder.setText(str(path))
        self.changed.emit()
