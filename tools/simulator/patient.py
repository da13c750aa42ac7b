"""A simulated test as its devices would record it, together with the truth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...dsp.records import Floats
from ...stream.errors import TiltwatchError
from ...stream.recording import Channel, Recording, StreamHeader, Track
from .ecg import EcgShape, render_ecg
from .manoeuvres import expiratory_pressure
from .nerve import render_msna
from .physiology import Physiology
from .pressure import render_pressure
from .randomness import generator, sample_times, wander
from .scenarios import Scenario, person, scenario_of
from .truth import Truth, live_through

LONGEST_S = 12 * 3600.0

_SHORTEST_S = 1.0
_ECG_NOISE_MV, _ECG_WANDER_MV = 0.012, 0.04
_PRESSURE_NOISE_MMHG = 0.2
_RESP_NOISE, _RESP_WANDER = 0.02, 0.08
_R_HEIGHT_PER_BREATH = 0.05
_BLOW_TREMOR_SHARE = 0.03
_EXPIRATORY = Channel("Expiratory pressure", "mmHg", "Expiratory")


@dataclass(frozen=True)
class Devices:
    """How the patient is recorded. A rate of 0 leaves the signal out."""

    ecg_hz: float = 1000.0
    bp_hz: float = 100.0
    resp_hz: float = 25.0
    msna_hz: float = 5000.0
    """Only in a scenario with nerve activity."""
    noise: float = 1.0
    """Scales the noise and wander of ECG, pressure and respiration."""
    msna_snr: float = 6.0
    """The mean spike's depth, in standard deviations of the noise."""
    calibration_beats: int = 70
    """Pulses from one cuff calibration to the next; 0 for none."""
    expiratory_hz: float = 25.0
    """Only in a scenario with a Valsalva manoeuvre."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 <= value < math.inf:
                raise TiltwatchError(f"{name} must be 0 or a positive number, not {value}.")


@dataclass(frozen=True)
class Simulation:
    """A simulated recording, what really happened in it, and the protocol that suits it."""

    recording: Recording
    truth: Truth
    protocol: str

    def track(self, name: str) -> Track:
        """Give the stream `ECG`, `Pressure`, `Respiration`, `MSNA` or `Mouthpiece`."""
        return {track.header.name: track for track in self.recording.tracks}[name]


_USUAL_DEVICES = Devices()


def simulate(
    scenario: str | Scenario,
    seed: int = 0,
    *,
    duration_s: float | None = None,
    devices: Devices = _USUAL_DEVICES,
    physiology: Physiology | None = None,
) -> Simulation:
    """A test of the person whom the seed stands for, or of one with the given physiology.

    A shorter duration cuts the same test off; a longer one goes on with the supine recovery.
    """
    chosen = scenario_of(scenario)
    duration_s = chosen.duration_s if duration_s is None else duration_s
    if not _SHORTEST_S <= duration_s <= LONGEST_S:
        raise TiltwatchError(
            f"A simulated test lasts from {_SHORTEST_S:g} to {LONGEST_S:g} s, not {duration_s:g}."
        )
    body = physiology or person(chosen, seed)
    whole = live_through(chosen, body, duration_s, devices.calibration_beats, seed)
    if not chosen.msna:
        devices = replace(devices, msna_hz=0)
    if all(each.name != "valsalva" for each in chosen.manoeuvres):
        devices = replace(devices, expiratory_hz=0)
    tracks = tuple(_tracks(whole, devices, seed))
    truth = whole.until(duration_s)
    return Simulation(Recording(tracks, truth.markers), truth, chosen.protocol)


def _tracks(truth: Truth, devices: Devices, seed: int) -> Iterator[Track]:
    for name, channel, rate_hz, render in (
        ("ECG", Channel("ECG", "mV", "ECG"), devices.ecg_hz, _ecg),
        ("Pressure", Channel("ABP", "mmHg", "BP"), devices.bp_hz, _pressure),
        ("Respiration", Channel("Resp", "a.u.", "Respiration"), devices.resp_hz, _respiration),
        ("MSNA", Channel("MSNA", "uV", "MSNA"), devices.msna_hz, _nerve),
        ("Mouthpiece", _EXPIRATORY, devices.expiratory_hz, _expiratory),
    ):
        if rate_hz:
            header = StreamHeader(name, channel.kind, rate_hz, (channel,), f"simulated-{name}")
            values = render(truth, devices, seed).astype(np.float32)[:, None]
            yield Track(header, values, sample_times(truth.duration_s, rate_hz))


def _ecg(truth: Truth, devices: Devices, seed: int) -> Floats:
    p, q, r, s, t = generator(seed, "shape").uniform(0.75, 1.25, 5).tolist()
    usual = EcgShape()
    shape = EcgShape(p * usual.p_mv, q * usual.q_mv, r * usual.r_mv, s * usual.s_mv, t * usual.t_mv)
    return render_ecg(
        truth.r_times_s,
        truth.duration_s,
        devices.ecg_hz,
        shape=replace(shape, p_mv=0.0, f_mv=0.04 * p) if truth.physiology.af else shape,
        gains=1 - _R_HEIGHT_PER_BREATH * truth.breathing.volume(truth.r_times_s),
        noise_mv=_ECG_NOISE_MV * devices.noise,
        wander_mv=_ECG_WANDER_MV * devices.noise,
        seed=seed,
    )


def _pressure(truth: Truth, devices: Devices, seed: int) -> Floats:
    return render_pressure(
        truth.pulses,
        truth.duration_s,
        devices.bp_hz,
        notch_depth=generator(seed, "notch").uniform(0.05, 0.12),
        calibrations=truth.calibrations,
        noise_mmhg=_PRESSURE_NOISE_MMHG * devices.noise,
        seed=seed,
    )


def _respiration(truth: Truth, devices: Devices, seed: int) -> Floats:
    times_s = sample_times(truth.duration_s, devices.resp_hz)
    noise = _RESP_NOISE * generator(seed, "belt").standard_normal(len(times_s))
    noise += _RESP_WANDER * wander(times_s, 20.0, generator(seed, "belt wander"))
    return truth.breathing.volume(times_s) + devices.noise * noise


def _expiratory(truth: Truth, devices: Devices, seed: int) -> Floats:
    times_s = sample_times(truth.duration_s, devices.expiratory_hz)
    tremor = _BLOW_TREMOR_SHARE * wander(times_s, 1.0, generator(seed, "blow"))
    noise = _PRESSURE_NOISE_MMHG * generator(seed, "mouthpiece").standard_normal(len(times_s))
    blown_mmhg = expiratory_pressure(times_s, truth.manoeuvres)
    return blown_mmhg * (1 + devices.noise * tremor) + devices.noise * noise


def _nerve(truth: Truth, devices: Devices, seed: int) -> Floats:
    return render_msna(
        truth.spikes_s, truth.duration_s, devices.msna_hz, snr=devices.msna_snr, seed=seed
    )
