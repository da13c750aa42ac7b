"""Numbers in, numbers out: detectors, spectra, entropy, ramps, coupling and the baroreflex.

The names in `__all__` are the public interface. The modules below this package are not.
"""

from typing import TYPE_CHECKING

from .lazy import lazy_names

if TYPE_CHECKING:
    from .breathing.detector import BreathDetector
    from .coupling.baroreflex import alpha_index, sequence_sensitivity
    from .coupling.model import two_component_model
    from .coupling.nerve import NerveDetector, nerve_spikes
    from .coupling.ramps import pressure_ramps
    from .coupling.settings import CouplingSettings, NerveSettings, RampSettings
    from .ecg.detector import EcgDetector
    from .indices.entropy import approximate_entropy, sample_entropy
    from .indices.spectrum import ArSpectrum, ar_spectrum
    from .indices.surrogates import EntropySurrogates, entropy_surrogates
    from .pressure.detector import PulseDetector
    from .records import Beat, Breath, Marker, Pulse, RhythmChange, SignalChange
    from .rhythm.tracker import RhythmTracker

__all__ = [
    "ArSpectrum",
    "Beat",
    "Breath",
    "BreathDetector",
    "CouplingSettings",
    "EcgDetector",
    "EntropySurrogates",
    "Marker",
    "NerveDetector",
    "NerveSettings",
    "Pulse",
    "PulseDetector",
    "RampSettings",
    "RhythmChange",
    "RhythmTracker",
    "SignalChange",
    "alpha_index",
    "approximate_entropy",
    "ar_spectrum",
    "entropy_surrogates",
    "nerve_spikes",
    "pressure_ramps",
    "sample_entropy",
    "sequence_sensitivity",
    "two_component_model",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "breathing.detector": ["BreathDetector"],
        "coupling.baroreflex": ["alpha_index", "sequence_sensitivity"],
        "coupling.model": ["two_component_model"],
        "coupling.nerve": ["NerveDetector", "nerve_spikes"],
        "coupling.ramps": ["pressure_ramps"],
        "coupling.settings": ["CouplingSettings", "NerveSettings", "RampSettings"],
        "ecg.detector": ["EcgDetector"],
        "indices.entropy": ["approximate_entropy", "sample_entropy"],
        "indices.spectrum": ["ArSpectrum", "ar_spectrum"],
        "indices.surrogates": ["EntropySurrogates", "entropy_surrogates"],
        "pressure.detector": ["PulseDetector"],
        "records": ["Beat", "Breath", "Marker", "Pulse", "RhythmChange", "SignalChange"],
        "rhythm.tracker": ["RhythmTracker"],
    },
)
