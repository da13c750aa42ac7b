"""Streams as real connectors publish them, and with the faults that their stamps have."""

from dataclasses import replace

import numpy as np
import pytest

from support.live import Device, monitoring, play, raw_samples, settings_with
from tiltwatch.dsp.entropy.settings import EntropySettings
from tiltwatch.dsp.spectral.settings import SpectrumSettings
from tiltwatch.stream.channels.wiring import SignalSettings
from tiltwatch.stream.engine.outputs import Notice, Timeline
from tiltwatch.tools.simulator.patient import Devices, simulate

pytestmark = pytest.mark.lsl

ECG_MV = [{"label": "ECG", "unit": "mV"}]


class Patient:
    def __init__(self, ecg_hz, bp_hz=0, resp_hz=0, duration_s=40):
        devices = Devices(ecg_hz, bp_hz, resp_hz, calibration_beats=0)
        self._simulation = simulate("healthy", duration_s=duration_s, devices=devices)
        self.truth, self.duration_s = self._simulation.truth, duration_s

    def signal(self, name):
        track = self._simulation.track(name)
        return track.stamps_s, track.values.astype(float)

    def record(self, watched, *feeds):
        play(*feeds)
        watched.until_time(self.duration_s - 1)
        return watched.close()

    def rr_errors_ms(self, study):
        """Of every interval but the first and last few, which must all have been found."""
        beats, true_s = study.columns("beats"), self.truth.r_times_s
        inner = np.flatnonzero((true_s > 5) & (true_s < self.duration_s - 2))
        found = beats["time_s"].searchsorted(true_s[inner] - 0.25)
        assert np.abs(beats["time_s"][found] - true_s[inner]).max() < 0.25
        return np.abs(beats["rr_ms"][found] - 1000 * (true_s[inner] - true_s[inner - 1]))

    def sbp_error_mmhg(self, study):
        found_mmhg = np.median(study.columns("pulses")["sbp_mmhg"])
        return abs(found_mmhg - np.median(self.truth.pulses.sbp_mmhg))


def events(study, kind):
    return [event for event in study.events if event.kind == kind]


def test_an_eeg_amplifier_sends_counts_with_a_scaling_factor_and_three_marker_streams(tmp_path):
    patient = Patient(500, 500)
    (times_s, ecg_mv), (_, bp_mmhg) = patient.signal("ECG"), patient.signal("Pressure")
    counts = np.hstack((0 * ecg_mv, ecg_mv * 2000, bp_mmhg * 100)).round().astype(np.int16)
    channels = [
        {"label": "Cz", "unit": "microvolts", "type": "EEG", "scalingfactor": 0.1},
        {"label": "ECG", "unit": "microvolts", "type": "EEG", "scalingfactor": 0.5},
        {"label": "BP", "unit": "volts", "type": "AUX", "scalingfactor": 1e-4},
    ]
    settings = settings_with(bp=SignalSettings(gain=100))
    with (
        Device("BrainAmpSeries-Dev_0", "EEG", 500, channels, "int16") as amplifier,
        Device("BrainAmpSeries-Markers", "Markers", 0, [{}], "string") as words,
        Device("BrainAmpSeries-Sampled-Markers", "sampledMarkers", 500, [{}], "string") as sampled,
        Device("BrainAmpSeries-Triggers", "Markers", 0, [{}], "int32") as numbers,
        monitoring(tmp_path, settings, window=True) as watched,
    ):
        held = [["S 12" if 5000 <= number < 5020 else ""] for number in range(len(times_s))]
        markers = (words, [20.0], [["tilt up"]]), (sampled, times_s, held), (numbers, [30.0], [[7]])
        play((amplifier, times_s, counts), *markers)
        watched.until(lambda _: any(len(one.markers) == 3 for one in watched.outputs(Timeline)))
        watched.until_time(times_s[-1] - 1e-3)
        _, shown_mv = watched.monitor.trace("ecg", 0, 100)
        study = watched.close()

    assert [(one.time_s, one.label) for one in study.markers] == [
        (10.0, "S 12"),
        (20.0, "tilt up"),
        (30.0, "7"),
    ]
    np.testing.assert_array_equal(
        raw_samples(study, "BrainAmpSeries-Dev_0")[1], counts, strict=True
    )
    np.testing.assert_allclose(shown_mv, ecg_mv[:, 0], atol=1e-3)
    assert patient.rr_errors_ms(study).max() < 1
    assert patient.sbp_error_mmhg(study) < 1


def test_a_stream_without_rate_or_labels_works_once_the_user_gives_them(tmp_path):
    patient = Patient(250, 250)
    (times_s, ecg_mv), (_, bp_mmhg) = patient.signal("ECG"), patient.signal("Pressure")
    settings = settings_with(ecg="Biopac:1", bp="Biopac:2")
    with Device("Biopac", "float", 0, [{}, {}]) as biopac:
        with monitoring(tmp_path, settings) as watched:
            assert "--rate" in watched.until(lambda status: status.state == "failed").detail
        with monitoring(tmp_path, settings, rate_hz=250) as watched:
            study = patient.record(watched, (biopac, times_s, np.hstack((ecg_mv, bp_mmhg))))

    assert patient.rr_errors_ms(study).max() < 1
    assert patient.sbp_error_mmhg(study) < 1


def test_the_counter_of_opensignals_is_not_taken_for_a_signal(tmp_path):
    patient = Patient(1000)
    times_s, ecg_mv = patient.signal("ECG")
    values = np.column_stack((np.arange(len(times_s)) % 16, ecg_mv))
    channels = [{"label": "nSeq"}, {"label": "ECG0", "sensor": "ECG", "unit": "mV"}]
    with (
        Device("OpenSignals", "00:07:80:4D:2E:76", 1000, channels) as hub,
        monitoring(tmp_path) as watched,
    ):
        study = patient.record(watched, (hub, times_s, values))

    assert [item.columns for item in study.manifest.sources.inputs] == [(1,)]
    assert patient.rr_errors_ms(study).max() < 1


def test_a_chest_strap_that_declares_130_hz_and_sends_128_stays_aligned_for_half_an_hour(tmp_path):
    patient = Patient(128, 100, duration_s=1800)
    times_s, ecg_mv = patient.signal("ECG")
    settings = replace(
        settings_with(ecg="Polar H10 A1B2", bp="Cuff"),
        spectrum=SpectrumSettings(hop_s=60),
        entropy=EntropySettings(surrogate_hop_s=600),
    )
    with (
        Device("Polar H10 A1B2", "ECG", 130, [{"label": "ECG", "unit": "microvolts"}]) as strap,
        Device("Cuff", "BP", 100, [{"label": "reBAP", "unit": "mmHg"}]) as cuff,
        monitoring(tmp_path, settings) as watched,
    ):
        feeds = (strap, times_s, 1000 * ecg_mv), (cuff, *patient.signal("Pressure"))
        study = patient.record(watched, *feeds)

    assert np.percentile(patient.rr_errors_ms(study), 99) < 2
    for found_s, true_s in (
        (study.columns("beats")["time_s"], patient.truth.r_times_s),
        (study.columns("pulses")["time_s"], patient.truth.pulses.time_s),
    ):
        assert np.abs(true_s - found_s[-5]).min() < 0.02


def test_a_belt_sends_breathing_at_a_rate_that_is_no_whole_number(tmp_path):
    patient = Patient(250, resp_hz=17.857, duration_s=60)
    with (
        Device("ZephyrECG", "ECG", 250, [{"label": "ECG1", "unit": "millivolts"}]) as heart,
        Device("ZephyrResp", "Respiration", 17.857, [{"label": "Respiration"}]) as belt,
        monitoring(tmp_path, settings_with(ecg="ZephyrECG", resp="ZephyrResp")) as watched,
    ):
        feeds = (heart, *patient.signal("ECG")), (belt, *patient.signal("Respiration"))
        study = patient.record(watched, *feeds)

    assert patient.rr_errors_ms(study).max() < 1
    breaths_s = study.columns("breaths")["time_s"]
    assert len(breaths_s) >= len(patient.truth.breaths_s) - 3
    assert np.abs(breaths_s[:, None] - patient.truth.breaths_s).min(axis=1).max() < 0.5


@pytest.mark.parametrize("bunch", [12, 1])
def test_stamps_in_bunches_or_with_jitter_leave_no_gap_and_the_true_intervals(tmp_path, bunch):
    patient = Patient(250)
    times_s, ecg_mv = patient.signal("ECG")
    numbers = np.arange(len(times_s))
    jitter_s = np.random.default_rng(0).normal(0, 0.005, len(times_s))[numbers // bunch]
    stamps_s = (numbers // bunch * bunch + bunch - 1) / 250 + jitter_s
    with Device("obci_eeg1", "EEG", 250, ECG_MV) as board, monitoring(tmp_path) as watched:
        study = patient.record(watched, (board, stamps_s, ecg_mv))

    np.testing.assert_array_equal(raw_samples(study, "obci_eeg1")[0], board.origin_s + stamps_s)
    assert patient.rr_errors_ms(study).max() < 1
    assert not events(study, "signal")


@pytest.mark.parametrize("step_s", [-5, 2])
def test_a_step_of_the_stamps_is_an_event_and_no_pause(tmp_path, step_s):
    patient = Patient(250)
    times_s, ecg_mv = patient.signal("ECG")
    with Device("ECG", "ECG", 250, ECG_MV) as device, monitoring(tmp_path) as watched:
        study = patient.record(watched, (device, times_s + step_s * (times_s >= 20), ecg_mv))

    reported = events(study, "clock") + events(study, "signal")
    assert any(abs(event.time_s - 20) < 0.5 for event in reported)
    rr_ms = study.columns("beats")["rr_ms"]
    assert 600 < np.nanmin(rr_ms) < np.nanmax(rr_ms) < 1400
    assert not events(study, "alert")


def test_odd_markers_are_placed_right_or_warned_of(tmp_path):
    patient = Patient(250)
    times_s, ecg_mv = patient.signal("ECG")
    with (
        Device("ECG", "ECG", 250, ECG_MV) as device,
        Device("Fast", "Markers", 10_000, [{}], "int16") as fast,
        Device("Old PC", "Markers", 0, [{}], "string") as latin,
        Device("Unix time", "Markers", 0, [{}], "string") as unix,
        Device("Mute", "Markers", 0, [{}], "string") as mute,
        monitoring(tmp_path) as watched,
    ):
        mute.wait_for_consumer()
        words = [["Übelkeit".encode("latin-1")], ["Blässe".encode()]]
        markers = (fast, [3.0, 4.0], [[5], [5]]), (latin, [6.0, 7.0], words)
        play((device, times_s, ecg_mv), *markers, (unix, [1.7e9], [["drug"]]))
        watched.until(lambda _: any(len(one.markers) == 5 for one in watched.outputs(Timeline)))
        study = watched.close()

    placed = [(one.time_s, one.label) for one in study.markers if one.label != "drug"]
    assert placed == [(3, "5"), (4, "5"), (6, "Übelkeit"), (7, "Blässe")]
    assert any("Unix time" in notice.text for notice in watched.outputs(Notice))


def test_a_pressure_in_volts_that_states_no_unit_is_never_shown_as_mmhg(tmp_path):
    times_s, bp_mmhg = Patient(0, 100).signal("Pressure")
    with Device("Cuff", "BP", 100, [{"label": "BP"}]) as cuff, monitoring(tmp_path) as watched:
        play((cuff, times_s, bp_mmhg / 100))
        status = watched.until(lambda status: "--bp-gain" in status.detail)

    assert status.state == "waiting"
    assert not watched.outputs(object)
    assert not (tmp_path / "study").exists()
