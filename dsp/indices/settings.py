"""Settings of the spectra and of entropy."""

import math
from dataclasses import dataclass

HIGHEST_ORDER = 60
"""Beyond this, the roots of the model's polynomial are too ill-conditioned to report."""
SHORTEST_SEGMENT_BEATS = 30


def _require(holds: bool, name: str, expected: str, actual: object) -> None:
    if not holds:
        raise ValueError(f"{name} must be {expected}, not {actual}")


@dataclass(frozen=True)
class SpectrumSettings:
    """The sliding autoregressive spectrum. The defaults are those of Corino et al. (2013)."""

    window_s: float = 180.0
    """Length of the sliding window."""
    hop_s: int = 1
    """Whole seconds from one row to the next."""
    shortest_window_s: float = 60.0
    """Values start once this much of a series is there."""
    rate_hz: float = 1.0
    """Rate at which the beat series are resampled."""
    lf_hz: tuple[float, float] = (0.03, 0.15)
    """Edges of the low-frequency band."""
    hf_hz: tuple[float, float] = (0.15, 0.40)
    """Edges of the high-frequency band."""
    orders: tuple[int, int] = (7, 20)
    """Lowest and highest order of the model."""
    caution_bridged_share: float = 0.2
    """The status is `gap` where more than this share of the window is bridged."""
    max_bridged_share: float = 0.33
    """No value is given where more than this share of the window is bridged."""

    def __post_init__(self) -> None:
        _require(0 < self.rate_hz <= 10, "rate_hz", "above 0 and at most 10", self.rate_hz)
        _require(10 <= self.window_s <= 3600, "window_s", "from 10 to 3600", self.window_s)
        _require(self.hop_s >= 1 and self.hop_s % 1 == 0, "hop_s", "1, 2, 3, ...", self.hop_s)
        _require(
            10 <= self.shortest_window_s < math.inf,
            "shortest_window_s",
            "10 or more",
            self.shortest_window_s,
        )
        for name in ("caution_bridged_share", "max_bridged_share"):
            _require(0 <= getattr(self, name) <= 0.9, name, "from 0 to 0.9", getattr(self, name))
        self._check_bands()
        self._check_orders()

    @property
    def first_value_s(self) -> float:
        """The least length of series that gives a value."""
        return min(self.shortest_window_s, self.window_s)

    def _check_bands(self) -> None:
        nyquist_hz = self.rate_hz / 2
        expected = f"two rising frequencies from 0 to half of rate_hz ({nyquist_hz:g})"
        for name, band in (("lf_hz", self.lf_hz), ("hf_hz", self.hf_hz)):
            _require(len(band) == 2 and 0 <= band[0] < band[1] <= nyquist_hz, name, expected, band)
        above_lf = f"above lf_hz, which ends at {self.lf_hz[1]:g}"
        _require(self.lf_hz[1] <= self.hf_hz[0], "hf_hz", above_lf, self.hf_hz)

    def _check_orders(self) -> None:
        orders = self.orders
        _require(
            len(orders) == 2
            and all(order % 1 == 0 for order in orders)
            and 1 <= orders[0] <= orders[1] <= HIGHEST_ORDER,
            "orders",
            f"a lowest and a highest whole number from 1 to {HIGHEST_ORDER}",
            orders,
        )
        samples = int(self.window_s * self.rate_hz)
        enough = f"at most half of the {samples} samples that window_s and rate_hz give"
        _require(2 * orders[1] <= samples, "orders", enough, orders)


@dataclass(frozen=True)
class EntropySettings:
    """Entropy and its linear surrogates. The defaults are those of Cerutti et al."""

    beats: int = 300
    """Number of beat values that entropy is computed on."""
    fewest_beats: int = 50
    """No entropy is given on fewer beats than this."""
    sampen_m: int = 2
    """Pattern length of sample entropy."""
    apen_m: int = 1
    """Pattern length of approximate entropy."""
    r: float = 0.2
    """Tolerance, in standard deviations."""
    surrogate_runs: int = 1000
    """Number of simulated series."""
    surrogate_hop_s: int = 30
    """Whole seconds from one live comparison with surrogates to the next."""
    seed: int = 0
    """Seed of the noise that drives the surrogates."""
    tilt_skip_beats: int = 25
    """Beats left out at the start of a phase other than rest, before its segment."""
    group_rise_mmhg: float = 5.0
    """A greater rise of mean systolic pressure on tilt puts a patient in group A."""

    def __post_init__(self) -> None:
        for name, least, most in (
            ("beats", SHORTEST_SEGMENT_BEATS, 5000),
            ("fewest_beats", SHORTEST_SEGMENT_BEATS, 5000),
            ("sampen_m", 1, 10),
            ("apen_m", 1, 10),
            ("surrogate_runs", 40, 100_000),
            ("surrogate_hop_s", 1, 3600),
            ("seed", 0, 2**63 - 1),
            ("tilt_skip_beats", 0, 5000),
        ):
            value = getattr(self, name)
            holds = least <= value <= most and value % 1 == 0
            _require(holds, name, f"a whole number from {least} to {most}", value)
        _require(0 < self.r < math.inf, "r", "above 0", self.r)
        rise = self.group_rise_mmhg
        _require(0 <= rise < math.inf, "group_rise_mmhg", "0 or more", rise)

    @property
    def first_value_beats(self) -> int:
        """The least number of beats that gives a value."""
        return min(self.fewest_beats, self.beats)


PRESETS: dict[str, SpectrumSettings] = {
    "corino-2013": SpectrumSettings(),
    "corino-2hz": SpectrumSettings(rate_hz=2.0),
    "task-force": SpectrumSettings(window_s=300.0, lf_hz=(0.04, 0.15)),
}
