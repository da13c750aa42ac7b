"""What the side of the window shows: the template, and lists to jump from."""

from dataclasses import dataclass, field

import numpy as np

from ....dsp.manoeuvres.rows import Manoeuvre
from ....dsp.pressure.template import SHAPE_TIMES_S
from ....dsp.records import Marker
from ....stream.edits.kinds import TemplateEdit, describe_edit, extent_s
from ....stream.edits.marks import BeatMark
from ....stream.edits.templates import Templates
from ...format import colours
from ...format.wording import clock, fixed, one_line
from ...plots import manoeuvre_words
from ...plots.axes import Axis
from ...plots.event_words import event_text
from ...plots.picture import Curve, Picture
from ...plots.trends import THIN
from .review import Review
from .sheets import LOOKS

_PULSES_EACH_SIDE = 12
_LONGEST_ENTRY = 200


@dataclass(frozen=True)
class ListEntry:
    """A line of a list, and the moment that it leads to."""

    time_s: float
    text: str
    colour: str = colours.TEXT
    marker: Marker | None = None
    attempt: Manoeuvre | None = field(default=None, compare=False)


def template_view(review: Review, templates: Templates) -> tuple[Picture, str]:
    """The template over the pulses around the focus, and a caption."""
    study, marks = review.study, review.found.marks["bp"]
    index = marks.index_near(review.focus_s)
    if index is None:
        return Picture(note="No pulse was found"), ""
    rows = slice(max(index - _PULSES_EACH_SIDE, 0), index + _PULSES_EACH_SIDE + 1)
    peak_s = marks.time_s[index : index + 1]
    template, times_ms = templates.in_use(study, peak_s[0]), 1000 * SHAPE_TIMES_S
    curves = [
        Curve(times_ms, shape, _shape_colour(quality), THIN)
        for shape, quality in zip(
            templates.shapes(marks.time_s[rows]), marks.quality[rows], strict=True
        )
    ]
    curves.append(Curve(times_ms, template.shape, colours.TEXT, 1.8))
    if np.isnan(template.shape).any():
        caption = "There is no template: too few pulses were alike."
    elif template.chosen_s is None:
        caption = "White: the template, learned from the pulses before."
    else:
        caption = f"White: the template, your pulse at {clock(template.chosen_s)}."
    if review.selection == BeatMark("bp", peak_s[0]):
        curves.append(Curve(times_ms, templates.shapes(peak_s)[0], colours.MEDIUM_PRIORITY, 1.3))
        match = fixed(templates.matches(study, peak_s, template.shape)[0], 3)
        least = study.settings.pulses.template_correlation
        caption += f"\nYellow: the selected pulse, r = {match} (good: over {least:g})."
    else:
        caption += "\nThin: nearby pulses, good in red and weak in blue."
    return Picture(
        Axis(times_ms[0], times_ms[-1], unit="ms"), Axis(-0.05, 1.05, "bare"), curves
    ), caption


def _shape_colour(quality: str) -> str:
    return colours.SIGNAL["bp"] if quality == "good" else LOOKS.get(quality, LOOKS["rejected"])[1]


def events(review: Review) -> list[ListEntry]:
    """List the markers, the alerts and the changes of their limits, by time."""
    entries = [
        ListEntry(marker.time_s, one_line(marker.label)[:_LONGEST_ENTRY], marker=marker)
        for marker in review.history.markers
    ]
    shown = {"alert": colours.ALERT_TEXT["high"], "limit": colours.MUTED}
    entries += [
        ListEntry(event.time_s, event_text(event), shown[event.kind])
        for event in review.study.stored.events
        if event.kind in shown
    ]
    return sorted(entries, key=lambda entry: entry.time_s)


def findings(review: Review) -> list[ListEntry]:
    """List the findings, the leading one first."""
    found = review.found.findings
    return [ListEntry(finding.time_s, f"{finding.title}. {finding.detail}") for finding in found]


def manoeuvres(review: Review) -> list[ListEntry]:
    """List the attempts, each with its first number."""
    entries = []
    for attempt in review.found.attempts:
        name = manoeuvre_words.heading(attempt).replace(f" at {clock(attempt.start_s)}", "")
        first = [f"{line.title} {line.value}" for line in manoeuvre_words.number_lines(attempt)[:1]]
        colour = colours.FAINT if attempt.rejected else colours.TEXT
        text = " · ".join([name.rstrip(","), *first])
        entries.append(ListEntry(attempt.start_s, text, colour, attempt=attempt))
    return entries


def edits(review: Review) -> list[ListEntry]:
    """List the edits, the newest first."""
    return [
        ListEntry(
            edit.chosen_s if isinstance(edit, TemplateEdit) else extent_s(edit)[0],
            one_line(describe_edit(edit))[:_LONGEST_ENTRY],
        )
        for edit in reversed(review.study.edits)
    ]
