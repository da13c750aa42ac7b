"""Every setting of a test."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ...dsp.alerts.settings import AlertSettings
from ...dsp.coupling.settings import CouplingSettings
from ...dsp.ecg.settings import EcgSettings
from ...dsp.entropy.settings import EntropySettings
from ...dsp.manoeuvres.settings import ManoeuvreSettings
from ...dsp.msna.settings import NerveSettings
from ...dsp.pressure.settings import PulseSettings
from ...dsp.ramps.settings import RampSettings
from ...dsp.records import Role
from ...dsp.respiration.settings import BreathSettings
from ...dsp.rhythm.settings import RhythmSettings
from ...dsp.spectral.settings import SpectrumSettings
from ...dsp.tilt.protocol import DEFAULT_PROTOCOL, Protocol
from ...dsp.tilt.settings import FindingSettings
from ..channels.wiring import ExtraSettings, SignalSettings


@dataclass(frozen=True)
class SubjectSettings:
    """Who is tested."""

    code: str = ""
    """A code for the report and the cohort table. Never a name."""
    age_years: float | None = None
    """Chooses the criterion of postural tachycardia."""

    def __post_init__(self) -> None:
        if len(self.code) > 100:
            raise ValueError(f"code must have at most 100 characters, not {len(self.code)}")
        if self.age_years is not None and not 0 <= self.age_years <= 125:
            raise ValueError(f"age_years must be from 0 to 125, not {self.age_years}")


@dataclass(frozen=True)
class OutputSettings:
    """What a test gives out, beside its study."""

    pdf: bool = True
    """Write report.pdf when a test or an analysis ends."""
    publish: bool = True
    """Publish the beats and indices of a live test as LSL streams."""
    lab_name: str = ""
    """Heads the report."""
    paper: Literal["a4", "letter"] = "a4"
    """The size of the report's pages."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    """One attribute for each section of a settings file. Make it with `load_settings`."""

    ecg: SignalSettings = field(default_factory=SignalSettings)
    bp: SignalSettings = field(default_factory=SignalSettings)
    resp: SignalSettings = field(default_factory=SignalSettings)
    msna: SignalSettings = field(default_factory=SignalSettings)
    extras: ExtraSettings = field(default_factory=ExtraSettings)
    qrs: EcgSettings = field(default_factory=EcgSettings)
    pulses: PulseSettings = field(default_factory=PulseSettings)
    breaths: BreathSettings = field(default_factory=BreathSettings)
    nerve: NerveSettings = field(default_factory=NerveSettings)
    rhythm: RhythmSettings = field(default_factory=RhythmSettings)
    spectrum: SpectrumSettings = field(default_factory=SpectrumSettings)
    entropy: EntropySettings = field(default_factory=EntropySettings)
    ramps: RampSettings = field(default_factory=RampSettings)
    coupling: CouplingSettings = field(default_factory=CouplingSettings)
    alerts: AlertSettings = field(default_factory=AlertSettings)
    findings: FindingSettings = field(default_factory=FindingSettings)
    manoeuvres: ManoeuvreSettings = field(default_factory=ManoeuvreSettings)
    subject: SubjectSettings = field(default_factory=SubjectSettings)
    output: OutputSettings = field(default_factory=OutputSettings)
    protocol: Protocol = DEFAULT_PROTOCOL

    @property
    def signals(self) -> Mapping[Role, SignalSettings]:
        """What the user says about each role's signal."""
        return {"ecg": self.ecg, "bp": self.bp, "resp": self.resp, "msna": self.msna}
