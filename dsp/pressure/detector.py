"""Pressure pulses, found in the pressure alone."""

import math

import numpy as np

from ..records import Detection, Floats, Pulse, PulseTemplate, Quality, SignalChange
from ..wave import as_chunk
from .delineation import Delineator, Rise, Segment
from .inspection import pulse_shapes
from .pulse_history import PulseHistory
from .settings import PulseSettings
from .signal_quality import PressureQuality
from .template import CLOSE_MATCH, Template, arterial_match, compared_points, standardise

_TEMPLATE_EVERY_S = 10.0
_LEAST_ARTERIAL_MATCH = 0.8
_PAUSE_S = 1.6
_CUT_SHORT_S = 0.15
_POSSIBLE_MMHG = (10.0, 300.0)
_DEFAULTS = PulseSettings()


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
        self._template = Template()
        self._line = PressureQuality(self._recent, self._delineator, settings.detect_calibration)
        self._template_due_s = -math.inf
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
        if not recent.admits(rise):
            return None
        shape = standardise(self._delineator.shape)
        points = compared_points(rise.peak_s - recent.last_s)
        match = self._template.match(shape, points)
        quality = self._judge(rise, shape, points, match)
        if quality is None:
            return None
        if line.is_blind and quality != "noisy" and not line.ends(rise):
            recent.break_off()
        mean_mmhg = recent.mean_pressure(rise)
        line.take_pulse(rise, quality, match)
        recent.add(rise, is_believable=quality != "noisy")
        if line.state == "noisy":
            quality = "noisy"
        return Pulse(rise.peak_s, rise.peak_mmhg, rise.foot_mmhg, mean_mmhg, quality, known_s)

    def _judge(self, rise: Rise, shape: Floats, points: int, match: float) -> Quality | None:
        """The quality of the pulse, or None where the rise is not to be reported as one."""
        line = self._line
        likeness = match if match > CLOSE_MATCH else max(match, arterial_match(shape, points))
        is_artefact = self._is_artefact(rise)
        is_sound = likeness > _LEAST_ARTERIAL_MATCH and not is_artefact
        if self._is_small(rise) and not (is_sound and self._stands_out(rise)):
            return None
        if line.ends(rise):
            if rise.peak_s > line.since_s - _CUT_SHORT_S:
                return None if is_artefact or self._is_small(rise) else "noisy"
        elif line.cuts(rise):
            # The foot is in doubt, but the pulse may be the end of a long, level diastole.
            return "noisy" if line.state == "flat" and is_sound else None
        elif line.is_blind:
            return self._judge_after_fault(rise, shape, match, is_sound)
        if self._is_clipped(rise):
            return "clipped"
        if is_artefact:
            self._template.break_run()
            return "noisy"
        if self._fits_template(shape, match):
            return "good"
        return "weak" if is_sound else "noisy"

    def _judge_after_fault(
        self, rise: Rise, shape: Floats, match: float, is_sound: bool
    ) -> Quality | None:
        """Only a convincing pulse ends a fault: the handling of a line makes many others."""
        if is_sound and self._is_clipped(rise):
            return "clipped"
        if is_sound and self._fits_template(shape, match):
            return "good"
        if is_sound and not self._template.is_learned:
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
        return rise.height_mmhg < max(8.0, 0.35 * self._recent.height_mmhg)

    def _stands_out(self, rise: Rise) -> bool:
        least_mmhg = 7 * rise.noise_mmhg * self._delineator.noise_gain
        # In a pause, one pulse made of noise would silence an alert.
        if rise.peak_s - self._recent.last_s > _PAUSE_S:
            least_mmhg += 1.2 * self._settings.least_pulse_mmhg
        return rise.height_mmhg > least_mmhg and self._line.state != "calibration"

    def _is_artefact(self, rise: Rise) -> bool:
        height_mmhg = max(rise.height_mmhg, self._recent.height_mmhg)
        return (
            rise.foot_mmhg < _POSSIBLE_MMHG[0]
            or rise.peak_mmhg > _POSSIBLE_MMHG[1]
            or rise.spike_mmhg > 2 + 0.17 * height_mmhg
            or rise.noise_mmhg
            > 2.5 + 0.04 * height_mmhg + self._delineator.roughness_mmhg(height_mmhg)
            or self._recent.is_jump(rise)
        )

    def _is_clipped(self, rise: Rise) -> bool:
        """A flat top that is long, or at the very level of the flat top before it."""
        if rise.ceiling_s < 0.035:
            return False
        repeats = abs(rise.ceiling_mmhg - self._ceiling_mmhg) < 0.02
        self._ceiling_mmhg = rise.ceiling_mmhg
        # Coarse steps flatten a round top too, but the longer the less steep the pulse is.
        lost_mmhg = rise.ceiling_s**2 * rise.slope_mmhg_s**2 / (4 * rise.height_mmhg)
        return lost_mmhg > (2.0 if repeats else 12.0)

    def _template_if_due(self, pulse: Pulse) -> list[PulseTemplate]:
        if pulse.quality != "good" or pulse.time_s < self._template_due_s:
            return []
        self._template_due_s = pulse.time_s + _TEMPLATE_EVERY_S
        return [PulseTemplate(pulse.time_s, self._template.picture(), pulse.known_s)]


def warm_up() -> None:
    """Compile the kernels of pulse detection."""
    times_s = np.arange(0.0, 3.0, 0.01)
    values = 100 + 20 * np.sin(8 * times_s)
    PulseDetector(100.0).process(times_s, values)
    pulse_shapes(times_s, values, times_s[100:101])
