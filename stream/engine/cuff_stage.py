"""Follows the arm-cuff markers of a test, and corrects each pulse as it comes."""

from collections.abc import Sequence

from ...dsp.cuff import corrected_pulse, corrections_of, cuff_readings, parse_cuff
from ...dsp.history import Correction, PulseSeries, correction_at
from ...dsp.records import Marker, Pulse
from .history_builder import MarkColumns


class CuffStage:
    """Keeps the finger's pulses, since a marker can come late or be taken back."""

    def __init__(self) -> None:
        self.corrections: tuple[Correction, ...] = ()
        self._finger = MarkColumns(Pulse, PulseSeries)

    @property
    def present(self) -> Correction:
        """The newest correction."""
        return self.corrections[-1] if self.corrections else Correction()

    def observe(self, pulse: Pulse) -> None:
        """Take a pulse as the detector gives it."""
        self._finger.add(pulse)

    def follow(self, markers: Sequence[Marker]) -> None:
        """Take the markers as they now stand."""
        self.corrections = corrections_of(markers, self._pulses())

    def correct(self, pulse: Pulse) -> Pulse:
        """Give a pulse with the correction of its own time."""
        return corrected_pulse(pulse, correction_at(self.corrections, pulse.time_s))

    def objection(self, marker: Marker) -> str:
        """Say why a marker of the cuff has no effect; nothing for any other marker."""
        try:
            cuff = parse_cuff(marker.label)
        except ValueError as error:
            return f'"{marker.label[:60]}" is refused, and stays a note: {error}'
        if (
            cuff
            and cuff.calibrates
            and (reason := cuff_readings([marker], self._pulses())[0].reason)
        ):
            return f'"{cuff.label}" is noted, but corrects nothing: {reason}'
        return ""

    def _pulses(self) -> PulseSeries:
        return PulseSeries.from_columns(self._finger.columns.views())
