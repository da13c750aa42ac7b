"""A study under review: its edits, each saved at once, with undo and redo."""

from dataclasses import replace
from pathlib import Path

from ..errors import TiltwatchError
from ..study.lock import refuse_if_being_written
from .kinds import BeatEdit, Edit, MarkerEdit, PulseEdit, load_edits, save_edits
from .revised import RevisedStudy


class Draft:
    """The edits of a study under review.

    An edit that cannot be saved stays in force, and `problem` says why until a save succeeds.
    """

    def __init__(self, folder: Path) -> None:
        refuse_if_being_written(folder)
        self.folder = folder
        self.study = RevisedStudy.open(folder)
        self.undone: list[Edit] = []
        self.problem = ""
        self._saved = self.study.edits
        self._nudge: Edit | None = None

    def apply(self, edit: Edit) -> None:
        """Add an edit, and save."""
        self.undone.clear()
        self._set(*self.study.edits, edit)

    def nudge(self, edit: Edit) -> None:
        """Add a small move. Those of one thing, one after the other, make a single edit."""
        joined = _joined(self._nudge, edit)
        self.undone.clear()
        self._set(*self.study.edits[: -1 if joined else None], joined or edit)
        self._nudge = joined or edit

    def undo(self) -> Edit:
        """Take the newest edit back, and give it."""
        if not self.study.edits:
            raise TiltwatchError("There is nothing to undo.")
        *kept, edit = self.study.edits
        self.undone.append(edit)
        self._set(*kept)
        return edit

    def redo(self) -> Edit:
        """Apply the edit that was last undone, and give it."""
        if not self.undone:
            raise TiltwatchError("There is nothing to redo.")
        edit = self.undone.pop()
        self._set(*self.study.edits, edit)
        return edit

    def save(self) -> None:
        """Write the edits, unless another window has changed them."""
        self.problem = ""
        if self._saved == self.study.edits:
            return
        try:
            refuse_if_being_written(self.folder)
            if load_edits(self.folder) != self._saved:
                raise TiltwatchError(
                    "Another window has changed the edits of this study. Close this one, and open "
                    "the study again."
                )
            save_edits(self.folder, self.study.edits)
        except (TiltwatchError, OSError) as error:
            self.problem = str(error)
        else:
            self._saved = self.study.edits

    def _set(self, *edits: Edit) -> None:
        self._nudge = None
        self.study = self.study.with_edits(edits)
        self.save()


def _joined(first: Edit | None, second: Edit) -> Edit | None:
    if isinstance(first, MarkerEdit) and isinstance(second, MarkerEdit):
        return replace(second, old=first.old) if first.new == second.old else None
    if isinstance(first, BeatEdit | PulseEdit) and isinstance(second, BeatEdit | PulseEdit):
        goes_on = type(first) is type(second) and first.new_s == second.old_s
        return replace(second, old_s=first.old_s) if goes_on else None
    return None
