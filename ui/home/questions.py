"""The dialogs of the home window: the lab, other computers, the demo and a cohort."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLayout, QLineEdit, QWidget

from ...stream.errors import TiltwatchError
from ..bedside.set_up.dialogs import (
    Chooser,
    FieldDialog,
    ask_for_file,
    ask_for_folder,
    push_button,
    titled,
)
from ..bedside.set_up.form import typed_path
from ..bedside.set_up.memory import Lab
from ..format.wording import sentence
from ..widgets.layouts import column, row
from ..widgets.text import Text
from .catalogue import StudyEntry
from .details import cohort_cautions


class _ReachFields(QWidget):
    def __init__(self, lab: Lab) -> None:
        super().__init__()
        self.peers = QLineEdit(", ".join(lab.peers), placeholderText="None: only this computer")
        self.network = QCheckBox("Also look on the whole local network")
        self.network.setChecked(lab.network)
        hint = "Names or IPv4 addresses, with commas between. Streams are not encrypted."
        title = "Other computers that send streams"
        self.setLayout(column(titled(title, self.peers, hint), self.network))

    def applied_to(self, lab: Lab) -> Lab:
        peers = tuple(self.peers.text().replace(",", " ").split())
        return replace(lab, network=self.network.isChecked(), peers=peers)


class LabDialog(FieldDialog):
    """Asks for what stays the same from patient to patient."""

    def __init__(self, parent: QWidget, lab: Lab, paper: str, keep: Callable[[Lab], None]) -> None:
        super().__init__(parent, "Lab settings", "Save")
        self._lab, self._keep = lab, keep
        self.name = QLineEdit(lab.name, maxLength=100, placeholderText="Printed on the report")
        self.folder = QLineEdit(lab.folder)
        self.paper = Chooser()
        self.paper.addItems(["A4", "Letter"])
        self.paper.setCurrentIndex(int(paper == "letter"))
        self.settings_file = QLineEdit(lab.settings_file, placeholderText="None: the defaults")
        self.reach = _ReachFields(lab)
        self.ask(
            row((titled("Name", self.name), 3), (titled("Paper", self.paper), 1), gap_px=12),
            titled("Folder of the studies", _with_chooser(self, self.folder, "Folder", None)),
            titled(
                "Settings file",
                _with_chooser(self, self.settings_file, "Settings", "*.toml"),
                "The lab's own alert limits, normal limits and methods, for new studies.",
            ),
            self.reach,
        )

    def take(self) -> None:
        """Keep the lab as typed."""
        folder = typed_path(self.folder.text())
        if folder is None or folder.is_file():
            raise TiltwatchError("Choose a folder for the studies.")
        lab = replace(
            self._lab,
            folder=str(folder),
            name=self.name.text().strip(),
            paper="letter" if self.paper.currentIndex() else "a4",
            settings_file=str(typed_path(self.settings_file.text()) or ""),
        )
        self._keep(self.reach.applied_to(lab))


class ReachDialog(FieldDialog):
    """Asks on which other computers to look for streams."""

    def __init__(self, parent: QWidget, lab: Lab, keep: Callable[[Lab], None]) -> None:
        super().__init__(parent, "Streams on another computer", "Look there")
        self._lab, self._keep = lab, keep
        self.reach = _ReachFields(lab)
        self.ask(self.reach, Text("tiltwatch starts again to do so, and remembers it.", "muted"))

    def take(self) -> None:
        """Keep the computers as typed."""
        self._keep(self.reach.applied_to(self._lab))


class DemoDialog(FieldDialog):
    """Asks which simulated patient to show."""

    def __init__(
        self, parent: QWidget, scenarios: Mapping[str, str], run: Callable[[str], None]
    ) -> None:
        super().__init__(parent, "Try the demo", "Start the demo")
        self._names, self._run = list(scenarios), run
        self.patients = Chooser()
        self.patients.addItems([sentence(words) for words in scenarios.values()])
        hint = (
            "No device is needed, and the rest before the tilt passes in seconds. "
            "The study is listed as Simulated."
        )
        self.ask(titled("Simulated patient", self.patients, hint))

    def take(self) -> None:
        """Start the demo."""
        self._run(self._names[self.patients.currentIndex()])


class CohortDialog(FieldDialog):
    """Asks for a cohort's groups, if it has any."""

    def __init__(
        self,
        parent: QWidget,
        selected: Sequence[StudyEntry],
        compare: Callable[[list[Path], Path | None], None],
    ) -> None:
        self._studies = [entry.folder for entry in selected if entry.can_open]
        super().__init__(parent, f"Compare {len(self._studies):,} studies", "Compare")
        self._compare = compare
        self.groups = QLineEdit(placeholderText="Optional")
        words = "Rest is compared with tilt. The tables and a PDF are saved beside the studies."
        hint = "A table with the columns study (a subject code or a folder's name) and group."
        cautions = cohort_cautions(selected)
        self.ask(
            Text(words, wrap=True),
            *([Text(cautions, "problem", wrap=True)] if cautions else []),
            titled(
                "Groups", _with_chooser(self, self.groups, "Groups", "*.csv *.txt *.xlsx"), hint
            ),
        )

    def take(self) -> None:
        """Start the comparison."""
        groups = typed_path(self.groups.text())
        if groups and not groups.is_file():
            raise TiltwatchError(f"There is no file {groups}.")
        self._compare(self._studies, groups)


def _with_chooser(parent: QWidget, field: QLineEdit, title: str, kinds: str | None) -> QLayout:
    """A path's field with a button that browses: for a folder, or for files of these kinds."""

    def fill(path: Path) -> None:
        field.setText(str(path))

    def browse() -> None:
        if kinds is None:
            ask_for_folder(parent, title, fill)
        else:
            ask_for_file(parent, title, fill, kinds)

    return row((field, 1), push_button("Choose…", browse))
