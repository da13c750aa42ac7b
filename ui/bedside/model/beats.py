"""Figures of single beats: their values where a test has no waveforms, and the pulse template."""

import numpy as np

from ....dsp.records import PulseTemplate, Role
from ... import colours
from ...axes import Axis, fitted_axis
from ...picture import Curve, Picture
from ...wording import clock, sentence
from .bedside import Bedside
from .course import QUALITIES
from .figures import Fact, Facts, Figure, Key
from .trends import THIN, on_timeline

RECENT_S = 180.0

_COUNTED_S = 60.0
_LONGEST_INTERVAL_S = 30.0


def recent_beats(bedside: Bedside, role: Role) -> Figure:
    """The intervals for `ecg`, and systolic pressure for `bp`."""
    axis = bedside.viewport.trend_axis(RECENT_S)
    times_s, values = bedside.course.marks[role].between(axis.low, axis.high, "value")
    title, least_span = ("RR, ms", 200) if role == "ecg" else ("Systolic, mmHg", 20)
    key = Key("Each beat", colours.SIGNAL[role])
    curve = Curve(times_s, values, key.colour, max_gap=_LONGEST_INTERVAL_S if role == "ecg" else 5)
    picture = Picture(axis, fitted_axis([values], least_span), [curve])
    return Figure(title, on_timeline(bedside, picture), [key])


def pulse_template(bedside: Bedside) -> Figure:
    course, title = bedside.course, "Learned pulse template"
    if course.template is None:
        return Figure(title, Picture(Axis(kind="bare"), note="Learning the shape of the pulse"))
    shown = [
        (course.template, Key(f"at {clock(course.template.time_s)}", colours.SIGNAL["bp"], 1.5))
    ]
    if course.template_at_rest and course.template_at_rest is not course.template:
        shown.insert(0, (course.template_at_rest, Key("at rest", colours.MUTED, THIN, dashed=True)))
    curves = [_shape(template, key) for template, key in shown]
    picture = Picture(Axis(kind="bare"), Axis(-0.08, 1.08, "bare"), curves)
    return Figure(title, picture, [key for _, key in shown])


def pulse_facts(bedside: Bedside) -> Facts:
    _, codes = bedside.course.marks["bp"].between(
        bedside.now_s - _COUNTED_S, bedside.now_s, "quality"
    )
    counts = np.bincount(codes.astype(int), minlength=len(QUALITIES)).tolist()
    lines = [Fact("Pulses of the last minute")]
    lines += [
        Fact(sentence(quality), str(count))
        for quality, count in zip(QUALITIES, counts, strict=True)
        if count or quality == "good"
    ]
    if (deficit := bedside.course.vitals.pulse_deficit) is not None:
        lines.append(Fact("Beats without a pulse", str(deficit)))
    note = "Each pulse is compared with the template. If that does not look like a pulse,"
    return Facts(lines, f"{note} check the cuff or the line.")


def _shape(template: PulseTemplate, key: Key) -> Curve:
    shape = np.array(template.shape)
    return Curve(np.linspace(0, 1, len(shape)), shape, key.colour, key.weight, key.dashed)
