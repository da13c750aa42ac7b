"""What the buttons of the home window do. Each runs what its command would."""

import gc
import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from ..dsp.records import Marker
from ..stream.config.settings import Settings
from ..stream.config.settings_file import load_settings
from ..stream.errors import TiltwatchError
from ..stream.formats.options import ReadOptions
from ..stream.live.monitor import Plan
from ..stream.live.session import RunOptions
from ..stream.study.folder import REPORT, new_study_folder
from ..stream.study.lock import refuse_if_being_written
from ..stream.study.manifest import read_manifest
from ..stream.system import give_back_free_memory
from ..ui.bedside.app import Outcome, run_bedside
from ..ui.bedside.set_up.memory import Lab
from ..ui.home.actions import RestartNeeded
from .cli import file_commands, study_commands
from .cli.options import FileOptions, ReachOptions, SettingOptions, SignalOptions
from .jobs import CommandJob
from .launcher import Demo, LaunchOptions, LiveLauncher, demo_pace, resumption

_IN_WINDOW = LaunchOptions(RunOptions(window=True))


class LabActions:
    """The `HomeActions` of `tiltwatch open`."""

    def __init__(self) -> None:
        self._reach: ReachOptions | None = None

    def settings(self, lab: Lab) -> Settings:
        """Give the settings of the lab's file, with its name and paper."""
        return lab.applied_to(load_settings(lab.settings_file or None))

    def demo_scenarios(self) -> Mapping[str, str]:
        """Give what each simulated patient does, by its name."""
        from .simulator.scenarios import SCENARIOS

        return {name: scenario.summary for name, scenario in SCENARIOS.items()}

    def run_test(self, lab: Lab) -> Outcome:
        """Set a test up, and show it at the bedside."""
        plan, reach = Plan(self.settings(lab)), _reach_of(lab)
        self._apply(reach)
        return _at_the_bedside(LiveLauncher(replace(_IN_WINDOW, reach=reach)), plan, lab)

    def run_demo(self, lab: Lab, scenario: str) -> Outcome:
        """Show a simulated test at the bedside."""
        reach = self._reach or _reach_of(lab)
        self._apply(reach)
        launcher = LiveLauncher(replace(_IN_WINDOW, pace=demo_pace(None), reach=reach))
        # The lab's channels are not the simulator's.
        settings = launcher.choose_demo(Demo(scenario), lab.applied_to(Settings()))
        out = new_study_folder(None, Path(lab.folder))
        outcome = _at_the_bedside(launcher, Plan(settings, out))
        if not any(out.iterdir()):
            out.rmdir()
        return outcome

    def continue_test(self, study: Path) -> Outcome:
        """Show an interrupted test at the bedside again."""
        try:
            return _at_the_bedside(*resumption(study, _IN_WINDOW, self._apply))
        except RestartNeeded:
            raise TiltwatchError(
                "This test looked for its streams on other computers than the last one did. "
                "Close tiltwatch and open it again to continue."
            ) from None

    def review(self, study: Path) -> None:
        """Show a study in the review window."""
        from ..ui.review.app import run_review

        refuse_if_being_written(study)
        try:
            run_review(study)
        finally:
            _forget_the_patient()

    def recording_reader(self) -> LiveLauncher:
        """Give a launcher with which to read and preview a recording."""
        return LiveLauncher(LaunchOptions())

    def analyse(
        self, lab: Lab, plan: Plan, reading: ReadOptions, marks: Sequence[Marker]
    ) -> CommandJob:
        """Make a study of the plan's recording."""
        if plan.replay is None:
            raise TiltwatchError("Choose a recording.")
        out = new_study_folder(None, Path(lab.folder))
        analyse = file_commands.analyse_recording
        command = partial(analyse, plan.replay, plan.settings, reading, marks, out)
        return CommandJob(command, out, is_new=True)

    def finish(self, study: Path) -> CommandJob:
        """Write the summary, and the report if the study's settings want one."""
        pdf = read_manifest(study).settings.output.pdf
        return CommandJob(partial(study_commands.report, study, pdf), study / REPORT)

    def write_report(self, lab: Lab, study: Path, *, close: bool = False) -> CommandJob:
        """Write the summary and the report, on the lab's paper."""
        command = partial(study_commands.report, study, paper=lab.paper, close=close)
        return CommandJob(command, study / REPORT)

    def export(self, study: Path, out: Path) -> CommandJob:
        """Write a study as EDF+ or WFDB."""
        return CommandJob(partial(study_commands.export, study, out), out)

    def compare(self, lab: Lab, studies: Sequence[Path], groups: Path | None) -> CommandJob:
        """Write a cohort into a new dated folder in the lab's."""
        out = Path(lab.folder, datetime.now().strftime("cohort-%Y-%m-%d-%H%M%S"))
        if out.exists():
            raise TiltwatchError("Another cohort has just begun. Try again in a second.")
        options = SignalOptions(), FileOptions(), SettingOptions(paper=lab.paper)
        jobs = max((os.cpu_count() or 1) - 1, 1)  # The next test may need a core.
        command = partial(study_commands.cohort, list(studies), out, *options, groups, jobs=jobs)
        return CommandJob(command, new_study_folder(out), is_new=True)

    def _apply(self, reach: ReachOptions) -> None:
        if self._reach is None:
            reach.apply()
            self._reach = reach
        elif reach != self._reach:
            raise RestartNeeded


def _reach_of(lab: Lab) -> ReachOptions:
    return ReachOptions(lab.network, list(lab.peers) or None)


def _at_the_bedside(launcher: LiveLauncher, plan: Plan, lab: Lab | None = None) -> Outcome:
    """With a lab, the set-up comes first."""
    try:
        with closing(launcher):
            if lab:
                launcher.warm_up_meanwhile()
                return run_bedside(launcher, plan, close_at_end=False, lab=lab)
            return run_bedside(launcher.start(plan), plan, close_at_end=False)
    finally:
        launcher.forget()
        _forget_the_patient()


def _forget_the_patient() -> None:
    """A warm-up hides all that is alive from the collector, a test's own objects too."""
    gc.unfreeze()
    gc.collect()
    give_back_free_memory()
