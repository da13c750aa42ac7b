"""Settings of the nerve detector."""

from dataclasses import dataclass
from typing import Literal

from ..checks import require_range


@dataclass(frozen=True, slots=True)
class NerveSettings:
    """How muscle sympathetic nerve activity is read."""

    kind: Literal["auto", "raw", "integrated"] = "auto"
    """Whether the neurogram is raw or integrated; `auto` tells by its rate and its spectrum."""
    threshold_sd: float = 4.0
    """Wavelet coefficients under this many standard deviations of the noise are zeroed."""
    noise_kurtosis: float = 4.0
    """A stretch of a band whose kurtosis is under this is noise."""
    spike_window_ms: float = 3.0
    """A spike is the largest peak of a window of this length around it."""
    smoothing_hz: float = 3.0
    """The cut-off of the Gaussian that turns spikes into a rate."""

    def __post_init__(self) -> None:
        if self.kind not in ("auto", "raw", "integrated"):
            raise ValueError(f"kind must be auto, raw or integrated, not {self.kind!r}")
        require_range(self, threshold_sd=(1, 20), noise_kurtosis=(3, 20))
        require_range(self, spike_window_ms=(0.5, 10), smoothing_hz=(0.5, 3))
