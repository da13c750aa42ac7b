"""Numbers in, numbers out: detectors, spectra, entropy, ramps, coupling and the baroreflex.

The names in `__all__` are the public interface. The modules below this package are not.
"""

from typing import TYPE_CHECKING

from .lazy import lazy_names

if TYPE_CHECKING:
    from .baroreflex import alpha_index, sequence_sensitivity
    from .coupling.settings import CouplingSettings
    from .coupling.two_component import two_component_model
    from .ecg.detector import EcgDetector
    from .entropy.sample_entropy import approximate_entropy, sample_entropy
    from .entropy.surrogates import EntropySurrogates, entropy_surrogates
    from .msna.detector import NerveDetector, nerve_spikes
    from .msna.settings import NerveSettings
    from .pressure.detector import PulseDetector
    from .ramps.detection import pressure_ramps
    from .ramps.settings import RampSettings
    from .records import Beat, Breath, Marker, Pulse, RhythmChange, SignalChange
    from .respiration.detector import BreathDetector
    from .rhythm.tracker import RhythmTracker
    from .spectral.ar_spectrum import ArSpectrum, ar_spectrum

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
        "baroreflex": ["alpha_index", "sequence_sensitivity"],
        "coupling.settings": ["CouplingSettings"],
        "coupling.two_component": ["two_component_model"],
        "ecg.detector": ["EcgDetector"],
        "entropy.sample_entropy": ["approximate_entropy", "sample_entropy"],
        "entropy.surrogates": ["EntropySurrogates", "entropy_surrogates"],
        "msna.detector": ["NerveDetector", "nerve_spikes"],
        "msna.settings": ["NerveSettings"],
        "pressure.detector": ["PulseDetector"],
        "ramps.detection": ["pressure_ramps"],
        "ramps.settings": ["RampSettings"],
        "records": ["Beat", "Breath", "Marker", "Pulse", "RhythmChange", "SignalChange"],
        "respiration.detector": ["BreathDetector"],
        "rhythm.tracker": ["RhythmTracker"],
        "spectral.ar_spectrum": ["ArSpectrum", "ar_spectrum"],
    },
)
