"""What the home window asks of the rest of the program."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

from ...dsp.records import Marker
from ...stream.config.settings import Settings
from ...stream.formats.options import ReadOptions
from ...stream.live.monitor import Launcher, Plan
from ..bedside.set_up.memory import Lab
from ..bedside.window import Outcome


class RestartNeeded(Exception):
    """LSL must look at other computers than before, which it can only do in a new process."""


@dataclass(frozen=True)
class JobStatus:
    """Where a job stands."""

    state: Literal["running", "cancelling", "done", "failed", "cancelled"] = "running"
    detail: str = ""
    """The present step, or why the job failed."""
    share_done: float | None = None
    notes: tuple[str, ...] = ()

    @property
    def is_over(self) -> bool:
        """Whether nothing more will happen."""
        return self.state in ("done", "failed", "cancelled")


class BackgroundJob(Protocol):
    """Work that goes on beside the windows. Every call returns at once."""

    @property
    def result(self) -> Path:
        """The file or folder that it writes."""

    def poll(self) -> JobStatus:
        """Tell where it stands."""

    def cancel(self) -> None:
        """Stop it, and remove what it has half made."""


class HomeActions(Protocol):
    """Each raises TiltwatchError where it cannot begin. Those with a window return as it closes."""

    def settings(self, lab: Lab) -> Settings:
        """Give the settings of the lab's new studies."""

    def demo_scenarios(self) -> Mapping[str, str]:
        """Give what each simulated patient does, by its name."""

    def run_test(self, lab: Lab) -> Outcome:
        """Set a test up, and show it at the bedside. May raise RestartNeeded."""

    def run_demo(self, lab: Lab, scenario: str) -> Outcome:
        """Show a simulated test at the bedside."""

    def continue_test(self, study: Path) -> Outcome:
        """Show an interrupted test at the bedside again."""

    def review(self, study: Path) -> None:
        """Show a study in the review window."""

    def recording_reader(self) -> Launcher:
        """Give a launcher with which to read and preview a recording."""

    def analyse(
        self, lab: Lab, plan: Plan, reading: ReadOptions, marks: Sequence[Marker]
    ) -> BackgroundJob:
        """Make a study of the plan's recording."""

    def finish(self, study: Path) -> BackgroundJob:
        """Write what follows a test: the summary, and the report if its settings want one."""

    def write_report(self, lab: Lab, study: Path, *, close: bool = False) -> BackgroundJob:
        """Write the summary and the report, after closing an interrupted study if asked."""

    def export(self, study: Path, out: Path) -> BackgroundJob:
        """Write a study as EDF+ or WFDB."""

    def compare(self, lab: Lab, studies: Sequence[Path], groups: Path | None) -> BackgroundJob:
        """Write the tables and the PDF of a cohort into a new folder."""
