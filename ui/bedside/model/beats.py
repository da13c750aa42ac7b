"""Figures of single beats: their values where a test has no waveforms, and the pulse template."""

import numpy as np

from ....dsp.pressure.inspection import pulse_shapes
from ....dsp.pressure.template import SHAPE_TIMES_S
from ....dsp.records import Floats, Role
from ...format import colours
from ...format.wording import sentence
from ...plots.axes import Axis, fitted_axis
from ...plots.picture import Curve, Picture
from ...plots.trends import THIN
from .bedside import Bedside
from .figures import Fact, Facts, Figure, Key
from .history import QUALITIES
from .trends import on_timeline

RECENT_S = 180.0

_COUNTED_S = 60.0
_SHAPES_SHOWN_S = 6.0
_LONGEST_INTERVAL_S = 30.0


def recent_beats(bedside: Bedside, role: Role) -> Figure:
    """Chart each beat's interval for `ecg`, or its systolic pressure for `bp`."""
    axis = bedside.viewport.trend_axis(RECENT_S)
    if role == "ecg":
        beats = bedside.history.beats.between(axis.low, axis.high)
        times_s, values = beats.time_s, beats.rr_ms
    else:
        pulses = bedside.history.pulses.between(axis.low, axis.high)
        times_s, values = pulses.time_s, pulses.sbp_mmhg
    title, least_span = ("RR, ms", 200) if role == "ecg" else ("Systolic, mmHg", 20)
    key = Key("Each beat", colours.SIGNAL[role])
    curve = Curve(times_s, values, key.colour, max_gap=_LONGEST_INTERVAL_S if role == "ecg" else 5)
    picture = Picture(axis, fitted_axis([values], least_span), [curve])
    return Figure(title, on_timeline(bedside, picture), [key])


def pulse_template(bedside: Bedside) -> Figure:
    """Chart the template over the latest pulses, and its own shape at rest."""
    history, title = bedside.history, "Learned pulse shape"
    axis = Axis(1000 * SHAPE_TIMES_S[0], 1000 * SHAPE_TIMES_S[-1], unit="ms")
    if history.template is None:
        return Figure(title, Picture(axis, note="Learning the shape of the pulse"))
    recent = Key("Recent pulses", colours.FAINT, THIN)
    shown = [(shape, recent) for shape in _recent_shapes(bedside)]
    if history.template_at_rest and history.template_at_rest is not history.template:
        at_rest = Key("At rest", colours.TEXT, THIN, dashed=True)
        shown.append((np.array(history.template_at_rest.shape), at_rest))
    shown.append((np.array(history.template.shape), Key("Template", colours.SIGNAL["bp"], 1.5)))
    curves = [
        Curve(1000 * SHAPE_TIMES_S, shape, key.colour, key.weight, key.dashed)
        for shape, key in shown
    ]
    keys = list(dict.fromkeys(key for _, key in reversed(shown)))
    return Figure(title, Picture(axis, Axis(-0.08, 1.08, "bare"), curves), keys)


def pulse_facts(bedside: Bedside) -> Facts:
    """Count the last minute's pulses by quality."""
    _, codes = bedside.history.marks["bp"].between(
        bedside.now_s - _COUNTED_S, bedside.now_s, "quality"
    )
    counts = np.bincount(codes.astype(int), minlength=len(QUALITIES)).tolist()
    lines = [Fact("Pulses of the last minute")]
    lines += [
        Fact(sentence(quality), str(count))
        for quality, count in zip(QUALITIES, counts, strict=True)
        if count or quality == "good"
    ]
    if (deficit := bedside.live.vitals.pulse_deficit) is not None:
        lines.append(Fact("Beats without a pulse", str(deficit)))
    note = "Each pulse is compared with the template. If that is not a smooth upstroke and peak,"
    return Facts(lines, f"{note} check the cuff or the line.")


def _recent_shapes(bedside: Bedside) -> Floats:
    start_s = bedside.now_s - _SHAPES_SHOWN_S
    (peaks_s,) = bedside.history.marks["bp"].between(start_s, bedside.now_s)
    return pulse_shapes(*bedside.monitor.trace("bp", start_s - 1, bedside.now_s), peaks_s)
