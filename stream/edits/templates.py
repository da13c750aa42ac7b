"""The pulse template at a moment of a study, and the choice of another."""

import math
from dataclasses import dataclass

import numpy as np

from ...dsp.pressure.inspection import pulse_shapes, template_matches
from ...dsp.pressure.template import SHAPE_TIMES_S, Template, compared_points, standardise
from ...dsp.records import Floats
from ..errors import TiltwatchError
from ..study.signals import Signal
from .kinds import TemplateEdit
from .marks import is_labelled
from .revised import RevisedStudy

_REMEMBERED_PULSES = 40
"""The detector's template keeps under 2% of what came before this many pulses."""
_EXCERPT_S = 3.0


@dataclass(frozen=True)
class TemplateInUse:
    """The shape that the pulses of one moment are judged against."""

    shape: Floats
    """From 0 to 1 at `SHAPE_TIMES_S`; NaN where there is none."""
    chosen_s: float | None = None
    """The pulse that the operator chose; None where the detector learned the shape."""


class Templates:
    """Measures the shapes of pulses, and keeps them. Any thread may ask for shapes."""

    def __init__(self, pressure: Signal) -> None:
        self._pressure = pressure
        self._shapes: dict[float, Floats] = {}

    def shapes(self, peaks_s: Floats) -> Floats:
        """Give the shape of each pulse as a row."""
        rows = [self._shape(peak_s) for peak_s in peaks_s.tolist()]
        return np.array(rows).reshape(len(rows), len(SHAPE_TIMES_S))

    def in_use(self, study: RevisedStudy, time_s: float) -> TemplateInUse:
        """Give the template that the operator chose for a moment, or else the learned one."""
        for edit in reversed(study.edits):
            if isinstance(edit, TemplateEdit) and edit.start_s <= time_s < edit.end_s:
                return TemplateInUse(self._shape(edit.chosen_s), edit.chosen_s)
        pulses = study.stored.history.pulses
        good_s = pulses.time_s[pulses.good]
        stop = max(int(good_s.searchsorted(time_s)), 3)
        return TemplateInUse(_learned(self.shapes(good_s[:stop][-_REMEMBERED_PULSES:])))

    def matches(self, study: RevisedStudy, peaks_s: Floats, template: Floats) -> Floats:
        """Correlate pulses with a template. After a short cycle, systole alone may match."""
        all_s = np.concatenate(([-math.inf], study.history.pulses.time_s))
        cycles_s = peaks_s - all_s[all_s.searchsorted(peaks_s) - 1]
        points = np.array([compared_points(cycle_s) for cycle_s in cycles_s])
        shapes = self.shapes(peaks_s)
        matches = template_matches(shapes, template)
        for count in np.unique(points[points < len(template)]):
            rows = points == count
            early = template_matches(shapes[rows, :count], template[:count])
            matches[rows] = np.fmax(matches[rows], early)
        return matches

    def choice(self, study: RevisedStudy, chosen_s: float) -> TemplateEdit:
        """Makes a pulse the template of its phase. Labels that the operator gave stay."""
        template = self._shape(chosen_s)
        if np.isnan(template).any():
            raise TiltwatchError("This pulse has no whole shape. Choose another as the template.")
        history = study.history
        phase = next(phase for phase in history.phases if chosen_s < phase.end_s)
        end_s = min(phase.end_s, history.now_s)
        pulses = history.pulses.between(phase.start_s, end_s)
        judged = pulses[pulses.good | pulses.weak]
        matches = self.matches(study, judged.time_s, template)
        least = study.settings.pulses.template_correlation
        stays = np.isnan(matches) | is_labelled(study, "bp", judged.time_s)
        is_weak = np.where(stays, judged.weak, matches <= least)
        return TemplateEdit(phase.start_s, end_s, chosen_s, tuple(judged.time_s[is_weak].tolist()))

    def _shape(self, peak_s: float) -> Floats:
        if peak_s not in self._shapes:
            times_s, values = self._pressure.times_s, self._pressure.values[:, 0]
            around = slice(*times_s.searchsorted([peak_s - _EXCERPT_S, peak_s + _EXCERPT_S]))
            (shape,) = pulse_shapes(times_s[around], values[around], np.array([peak_s]))
            self._shapes[peak_s] = shape
        return self._shapes[peak_s]


def _learned(shapes: Floats) -> Floats:
    """A study does not store the template, so it is learned again from the good pulses."""
    template = Template()
    for shape in shapes[np.isfinite(shapes).all(axis=1)]:
        (template.follow if template.is_learned else template.propose)(standardise(shape))
    return np.array(template.picture() or np.full(len(SHAPE_TIMES_S), np.nan))
