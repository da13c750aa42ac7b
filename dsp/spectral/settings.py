"""Settings of the spectra, and their presets."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from ..checks import require, require_range
from ..measures import changed

HIGHEST_ORDER = 60
"""Beyond this, the roots of the model's polynomial are too ill-conditioned to report."""
TREND_HZ = 0.02
"""Slower waves are the trend. This is two thirds of the papers' lower edge of LF."""


@dataclass(frozen=True)
class SpectrumSettings:
    """The sliding autoregressive spectrum. The defaults are the preset `tracking`."""

    window_s: float = 180.0
    """Length of the sliding window; with `tracking`, the most that it grows to."""
    hop_s: int = 1
    """Whole seconds from one row to the next."""
    shortest_window_s: float = changed(30.0, former_value=60.0)
    """Values start once this much of a series is there."""
    rate_hz: float = 1.0
    """Rate at which the beat series are resampled."""
    lf_hz: tuple[float, float] = (0.03, 0.15)
    """Edges of the low-frequency band."""
    hf_hz: tuple[float, float] = (0.15, 0.40)
    """Edges of the high-frequency band."""
    orders: tuple[int, int] = (7, 20)
    """Lowest and highest order of the model."""
    caution_bridged_share: float = changed(0.3, former_value=0.2)
    """The status is `gap` where more than this share of the window is bridged."""
    max_bridged_share: float = 0.33
    """No value is given where more than this share of the window is bridged."""
    method: Literal["tracking", "corino"] = changed("tracking", former_value="corino")
    """`tracking` starts again after each change of state; `corino` is the papers' fixed window."""
    settling_s: float = 28.0
    """The transition that is left out after a change of posture or a sudden change of level."""

    def __post_init__(self) -> None:
        require(0 < self.rate_hz <= 10, "rate_hz", "above 0 and at most 10", self.rate_hz)
        require(10 <= self.window_s <= 3600, "window_s", "from 10 to 3600", self.window_s)
        require(self.hop_s >= 1 and self.hop_s % 1 == 0, "hop_s", "1, 2, 3, ...", self.hop_s)
        require(
            10 <= self.shortest_window_s < math.inf,
            "shortest_window_s",
            "10 or more",
            self.shortest_window_s,
        )
        for name in ("caution_bridged_share", "max_bridged_share"):
            require(0 <= getattr(self, name) <= 0.9, name, "from 0 to 0.9", getattr(self, name))
        require(self.method in ("tracking", "corino"), "method", "tracking or corino", self.method)
        require_range(self, settling_s=(0, 300))
        self._check_bands()
        self._check_orders()

    @cached_property
    def first_value_s(self) -> float:
        """The least length of series that gives a value."""
        least_s = 2 * self.orders[0] / self.rate_hz if self.tracking else 0.0
        return min(max(self.shortest_window_s, least_s), self.window_s)

    @cached_property
    def tracking(self) -> bool:
        """Whether the method is `tracking`."""
        return self.method == "tracking"

    @cached_property
    def trend_hz(self) -> float:
        """The cut-off of the trend, which stays clear of the LF band."""
        return min(TREND_HZ, max(2 / 3 * self.lf_hz[0], TREND_HZ / 10))

    def _check_bands(self) -> None:
        nyquist_hz = self.rate_hz / 2
        expected = f"two rising frequencies from 0 to half of rate_hz ({nyquist_hz:g})"
        for name, band in (("lf_hz", self.lf_hz), ("hf_hz", self.hf_hz)):
            require(len(band) == 2 and 0 <= band[0] < band[1] <= nyquist_hz, name, expected, band)
        above_lf = f"above lf_hz, which ends at {self.lf_hz[1]:g}"
        require(self.lf_hz[1] <= self.hf_hz[0], "hf_hz", above_lf, self.hf_hz)

    def _check_orders(self) -> None:
        orders = self.orders
        require(
            len(orders) == 2
            and all(order % 1 == 0 for order in orders)
            and 1 <= orders[0] <= orders[1] <= HIGHEST_ORDER,
            "orders",
            f"a lowest and a highest whole number from 1 to {HIGHEST_ORDER}",
            orders,
        )
        samples = int(self.window_s * self.rate_hz)
        enough = f"at most half of the {samples} samples that window_s and rate_hz give"
        require(2 * orders[1] <= samples, "orders", enough, orders)


_CORINO = SpectrumSettings(method="corino", shortest_window_s=60.0, caution_bridged_share=0.2)
PRESETS: dict[str, SpectrumSettings] = {
    "tracking": SpectrumSettings(),
    "corino-2013": _CORINO,
    "corino-2hz": replace(_CORINO, rate_hz=2.0),
    "task-force": replace(_CORINO, window_s=300.0, lf_hz=(0.04, 0.15)),
}
