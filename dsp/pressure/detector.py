"""Pressure pulses, found in the pressure alone."""

import math

import numpy as np

from ..records import Detection, Floats, Pulse, PulseTemplate, Quality, SignalChange
from ..wave import as_chunk
from .delineation import Delineator, Rise, Segment
from .dicrotic import DicroticWaves
from .inspection import pulse_shapes
from .pulse_history import PulseHistory
from .settings import PulseSettings
from .signal_quality import PressureQuality
from .template import CLOSE_MATCH, Template, arterial_match, compared_points
from .upstrokes import SAME_CEILING_MMHG

_DEFAULTS = PulseSettings()
_TEMPLATE_EVERY_S = 10.0

# What any pulse does. Shares are of its own height, or of the typical pulse.
_LEAST_SYSTOLIC_MMHG = 22.0
_LONGEST_RISE_S = 0.3
_LEAST_FALL_SHARE = 0.1
_LEAST_SLOPE_SHARE = 0.12
_OVERSHADOWED_SHARE = 0.3
_LEAST_ARTERIAL_MATCH, _LEAST_RHYTHMIC_MATCH = 0.8, 0.3

_PAUSE_S, _LONG_PAUSE_S = 1.6, 2.5
_SMALL_MMHG, _SMALL_SHARE = 8.0, 0.35
_CLEAR_NOISES, _PAUSE_MARGIN_PULSES = 7.0, 1.2
_RESTLESS_SHARE, _SMALL_FALL_SHARE = 0.4, 0.3
_RAISED_SHARE = 0.25
_CUT_SHORT_S = 0.15
_FIRST_CYCLE_S, _FIRST_PULSE_SHARE = 0.6, 0.6

_POSSIBLE_MMHG = (0.0, 300.0)
_LOW_FOOT_MMHG = 10.0
_SPIKE_MMHG, _SPIKE_SHARE = 2.0, 0.17
_SAWTOOTH_RATIO = 2.2
_ROUGH_MMHG, _ROUGH_SHARE = 2.5, 0.04

_LEAST_CEILING_S = 0.035
_LOST_MMHG, _LOST_AGAIN_MMHG = 12.0, 2.0


class PulseDetector:
    """Finds the pulses in arterial or finger pressure, in mmHg, chunk by chunk.

    The method is that of Corino et al., made causal: a pulse is located on the low-passed signal,
    measured on the nearly raw one, and is `good` where its correlation with a template exceeds
    `template_correlation`. The QRS is not used, since in atrial fibrillation it may bring no
    pulse. Departures from the papers:

    - Pulses are located by their upstroke at a cut-off of 10 Hz, not 1 Hz, which loses fast ones.
    - The template is learned from three like pulses and follows the later ones; it is not the
      first pulse, which may be unlike the rest.
    - A pulse of another shape is reported as `weak`, not dropped, because alerts need every pulse.

    `process` gives `Pulse`, `SignalChange` and `PulseTemplate` records, the same for any chunking.

    >>> import numpy as np
    >>> times_s = np.arange(0, 10, 0.01)
    >>> pressure = 80 + 40 * np.exp(-(((times_s % 1 - 0.4) / 0.12) ** 2))
    >>> found = PulseDetector(100).process(times_s, pressure)
    >>> [(round(p.time_s, 2), round(p.sbp_mmhg)) for p in found if isinstance(p, Pulse)][:2]
    [(0.4, 120), (1.4, 120)]
    """

    def __init__(self, rate_hz: float, settings: PulseSettings = _DEFAULTS) -> None:
        self._settings = settings
        self._delineator = Delineator(rate_hz, settings.least_pulse_mmhg)
        self._recent = PulseHistory()
        self._dicrotic = DicroticWaves(self._recent)
        self._template = Template()
        self._line = PressureQuality(self._recent, self._delineator, settings.detect_calibration)
        self._template_due_s = self._jerk_s = -math.inf
        self._ceiling_mmhg = math.nan

    def process(self, times_s: Floats, values: Floats) -> list[Detection]:
        """Take the next evenly spaced samples, NaN where missing."""
        found: list[Detection] = []
        line = self._line
        for seen, known_s in self._delineator.scan(*as_chunk(times_s, values)):
            pulse = None
            if isinstance(seen, Segment):
                line.take_segment(seen)
            elif isinstance(seen, Rise):
                pulse = self._take_rise(seen, known_s)
            else:
                self._recent.break_off()
                line.take_break(seen)
            if line.changes:
                found += [SignalChange(at_s, "bp", state, known_s) for at_s, state in line.changes]
                line.changes.clear()
            if pulse is not None:
                found.append(pulse)
                found += self._template_if_due(pulse)
        return found

    def interrupt(self) -> list[Detection]:
        """The samples break off. A pulse whose systole is unfinished is never reported."""
        self._delineator.interrupt()
        return []

    def _take_rise(self, rise: Rise, known_s: float) -> Pulse | None:
        recent, line = self._recent, self._line
        if not self._may_be_pulse(rise):
            return None
        shape = self._delineator.shape
        points = compared_points(rise.peak_s - recent.last_s)
        match = self._template.match(shape, points)
        is_rhythmic = recent.keeps_rhythm(rise)
        quality = self._judge(rise, shape, points, match, is_rhythmic)
        if quality is None:
            return None
        if line.state == "flat":
            recent.allow_for(rise)
        if line.is_blind and quality != "noisy" and not (line.ends(rise) or is_rhythmic):
            recent.break_off()
        mean_mmhg = recent.mean_pressure(rise)
        line.take_pulse(rise, quality, match, is_rhythmic)
        self._dicrotic.end_cycle()
        recent.add(rise, is_believable=quality != "noisy")
        if line.state == "noisy":
            quality = "noisy"
        return Pulse(rise.peak_s, rise.peak_mmhg, rise.foot_mmhg, mean_mmhg, quality, known_s)

    def _may_be_pulse(self, rise: Rise) -> bool:
        recent, height_mmhg = self._recent, rise.height_mmhg
        if (
            rise.peak_mmhg < _LEAST_SYSTOLIC_MMHG
            or height_mmhg > _LONGEST_RISE_S * rise.slope_mmhg_s
            or rise.fall_mmhg < _LEAST_FALL_SHARE * height_mmhg
        ):
            return False
        if recent.last is None or rise.upstroke_s - recent.last.upstroke_s > _PAUSE_S:
            # Under a higher wave that went unseen, this is that wave's dicrotic one.
            return rise.earlier_mmhg < rise.peak_mmhg + _OVERSHADOWED_SHARE * height_mmhg
        if self._dicrotic.explain(rise):
            return False
        return not rise.slope_mmhg_s < _LEAST_SLOPE_SHARE * recent.slope_mmhg_s

    def _judge(
        self, rise: Rise, shape: Floats, points: int, match: float, is_rhythmic: bool
    ) -> Quality | None:
        """Give the quality of the pulse, or None where the rise is not to be reported as one."""
        line = self._line
        likeness = match if match > CLOSE_MATCH else max(match, arterial_match(shape, points))
        is_artefact = self._is_artefact(rise, is_rhythmic)
        least_match = _LEAST_RHYTHMIC_MATCH if is_rhythmic else _LEAST_ARTERIAL_MATCH
        is_sound = likeness > least_match and not is_artefact
        if self._is_small(rise) and not (is_sound and (is_rhythmic or self._stands_out(rise))):
            return None
        if line.ends(rise):
            if rise.peak_s > line.since_s - _CUT_SHORT_S:
                return None if is_artefact or self._is_small(rise) else "noisy"
        elif line.may_be_diastole(rise) and is_rhythmic and is_sound and match > CLOSE_MATCH:
            line.withdraw()
        elif line.cuts(rise):
            # The foot is in doubt, but the pulse may be the end of a long, level diastole.
            return "noisy" if line.state == "flat" and is_sound else None
        elif line.is_blind:
            return self._judge_after_fault(rise, shape, match, is_sound)
        if self._is_clipped(rise):
            return "clipped"
        if is_artefact:
            self._template.break_run()
        elif self._fits_template(shape, match):
            return "good"
        return "weak" if is_sound else self._judge_artefact(rise)

    def _judge_artefact(self, rise: Rise) -> Quality | None:
        """Report an artefact as a doubtful pulse, unless it stands alone in a pause."""
        if not _LONG_PAUSE_S < rise.peak_s - max(self._recent.last_s, self._jerk_s) < math.inf:
            return "noisy"
        self._jerk_s = rise.peak_s
        self._recent.note_level(rise)
        self._line.take_jerk(rise)
        return None

    def _judge_after_fault(
        self, rise: Rise, shape: Floats, match: float, is_sound: bool
    ) -> Quality | None:
        """Let only a convincing pulse end a fault: the handling of a line makes many others."""
        is_soon = rise.foot_s < self._line.sign_s + _FIRST_CYCLE_S
        if is_soon and rise.height_mmhg < _FIRST_PULSE_SHARE * self._recent.last_height_mmhg:
            return None  # The dicrotic wave of a pulse that the fault hid.
        if is_sound and self._is_clipped(rise):
            return "clipped"
        if is_sound and self._fits_template(shape, match):
            return "good"
        if is_sound and (self._line.state == "calibration" or not self._template.is_learned):
            return "weak"
        self._recent.note_level(rise)
        return None

    def _fits_template(self, shape: Floats, match: float) -> bool:
        """Whether the pulse matches the template, or completes a run that replaces it."""
        if match > self._settings.template_correlation:
            self._template.follow(shape)
            return True
        return self._template.propose(shape)

    def _is_small(self, rise: Rise) -> bool:
        return rise.height_mmhg < max(_SMALL_MMHG, _SMALL_SHARE * self._recent.height_mmhg)

    def _stands_out(self, rise: Rise) -> bool:
        """Whether a small rise is more than noise, a tremor or the step of a cuff."""
        recent = self._recent
        is_in_pause = rise.peak_s - recent.last_s > _PAUSE_S
        is_raised = rise.foot_mmhg > recent.last_foot_mmhg + _RAISED_SHARE * recent.last_height_mmhg
        if (is_in_pause or is_raised) and rise.fall_mmhg < _SMALL_FALL_SHARE * rise.height_mmhg:
            return False
        least_mmhg = _CLEAR_NOISES * rise.noise_mmhg * self._delineator.noise_gain
        # In a pause, one pulse made of noise would silence an alert.
        if is_in_pause:
            if rise.earlier_mmhg - rise.foot_mmhg > _RESTLESS_SHARE * rise.height_mmhg:
                return False
            least_mmhg += _PAUSE_MARGIN_PULSES * self._settings.least_pulse_mmhg
        return rise.height_mmhg > least_mmhg and self._line.state != "calibration"

    def _is_artefact(self, rise: Rise, is_rhythmic: bool) -> bool:
        recent = self._recent
        height_mmhg = max(rise.height_mmhg, recent.height_mmhg)
        spike_mmhg = _SPIKE_MMHG + _SPIKE_SHARE * height_mmhg
        if (last := recent.last) and recent.is_due(rise.upstroke_s - last.upstroke_s):
            # A narrow peak that repeats is the shape of the pulse.
            spike_mmhg += height_mmhg * min(last.spike_mmhg / last.height_mmhg, _SPIKE_SHARE)
        rough_mmhg = _ROUGH_MMHG + _ROUGH_SHARE * height_mmhg
        return (
            rise.foot_mmhg < _POSSIBLE_MMHG[0]
            or rise.peak_mmhg > _POSSIBLE_MMHG[1]
            # A hand held high reads this low, but it does not get there in one beat.
            or (
                rise.foot_mmhg < _LOW_FOOT_MMHG
                and not (is_rhythmic or rise.foot_mmhg > recent.last_foot_mmhg - _LOW_FOOT_MMHG)
            )
            or rise.spike_mmhg > spike_mmhg
            or rise.descent_mmhg_s > _SAWTOOTH_RATIO * max(rise.slope_mmhg_s, recent.slope_mmhg_s)
            or rise.noise_mmhg > rough_mmhg + self._delineator.roughness_mmhg(height_mmhg)
            or recent.is_jump(rise)
        )

    def _is_clipped(self, rise: Rise) -> bool:
        """Whether a flat top is long, or at the very level of the flat top before it."""
        if rise.ceiling_s < _LEAST_CEILING_S:
            return False
        repeats = abs(rise.ceiling_mmhg - self._ceiling_mmhg) < SAME_CEILING_MMHG
        self._ceiling_mmhg = rise.ceiling_mmhg
        # Coarse steps flatten a round top too, but the longer the less steep the pulse is.
        lost_mmhg = rise.ceiling_s**2 * rise.slope_mmhg_s**2 / (4 * rise.height_mmhg)
        return lost_mmhg > (_LOST_AGAIN_MMHG if repeats else _LOST_MMHG)

    def _template_if_due(self, pulse: Pulse) -> list[PulseTemplate]:
        if pulse.quality != "good" or pulse.time_s < self._template_due_s:
            return []
        self._template_due_s = pulse.time_s + _TEMPLATE_EVERY_S
        return [PulseTemplate(pulse.time_s, self._template.picture(), pulse.known_s)]


def warm_up() -> None:
    """Compile the kernels of pulse detection."""
    times_s = np.arange(0.0, 6.0, 0.01)
    values = 100 + 20 * np.sin(8 * times_s)
    PulseDetector(100.0).process(times_s, values)
    pulse_shapes(times_s, values, times_s[100:101])
