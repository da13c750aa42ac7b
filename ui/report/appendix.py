"""The events, the edits and the settings, so that a result can be traced."""

from importlib.metadata import version

from ...stream.channels.mapping import describe
from ...stream.config.settings_file import settings_to_dict
from ...stream.edits.revised import RevisedStudy
from ...stream.study.summary import Summary
from ..format.wording import clock, finished_duration, one_line, sentence
from ..plots.event_words import event_text
from .blocks import heading, note, paragraph, table
from .pages import Block

_MOST_ROWS = 300
_NOT_LISTED = ("signal", "alert-end", "phase", "lead", "undo")
_SIGNAL_SECTIONS = ("ecg", "bp", "resp", "msna")


def events_section(study: RevisedStudy) -> list[Block]:
    """List the markers, alerts and notices."""
    events = [event for event in study.events if event.kind not in _NOT_LISTED]
    rows = [[clock(event.time_s), sentence(event.kind), event_text(event)] for event in events]
    if not rows:
        return []
    return [heading("Events"), *_listed(["Time", "Kind", "What"], rows, [8, 10, 82], "events.csv")]


def edits_section(summary: Summary) -> list[Block]:
    """List the operator's edits."""
    rows = [[str(number), one_line(edit)] for number, edit in enumerate(summary.edits, 1)]
    if not rows:
        return [heading("Edits"), *paragraph("None: the results are those of the detectors.", 7)]
    return [
        heading("Edits"),
        *_listed([], rows, [5, 95], "edits.json"),
        *note("All results use these edits, but alerts stand as they were raised."),
    ]


def settings_section(study: RevisedStudy) -> list[Block]:
    """List the software, the sources and the settings of the analyses."""
    manifest = study.stored.manifest
    sections = settings_to_dict(study.settings)
    steps = [
        step.name
        + (f" at {step.angle_deg:g}°" if step.upright and "°" not in step.name else "")
        + (f" for {finished_duration(step.duration_s)}" if step.duration_s else "")
        for step in study.settings.protocol.steps
    ]
    is_stated = all(phase.angle_stated for phase in study.history.phases)
    rows = [
        [
            "software",
            f"tiltwatch {manifest.software_version}; this report: {version('tiltwatch')}",
        ],
        ["sources", "\n".join(map(one_line, describe(manifest.sources)))],
        ["protocol", f"{'as planned' if is_stated else 'only assumed'}: {', '.join(steps)}"],
        *(
            [name, ", ".join(f"{key}={_value(value)}" for key, value in section.items())]
            for name, section in sections.items()
            if name not in (*_SIGNAL_SECTIONS, "protocol", "subject", "output")
        ),
    ]
    return [heading("Settings"), *table([], rows, [10, 90], size_pt=6.5, bold_columns=(0,))]


def _listed(
    header: list[str], rows: list[list[str]], shares: list[float], file: str
) -> list[Block]:
    more = len(rows) - _MOST_ROWS
    return table(header, rows[:_MOST_ROWS], shares) + (
        note(f"{more} more are in {file}.") if more > 0 else []
    )


def _value(value: object) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_value, value))}]"
    return f"{value:g}" if isinstance(value, float) else str(value).lower()
