"""Where the parts of a file contradict each other, it is refused or noted, and never misread."""

import edfio
import numpy as np
import pytest
from scipy import signal

from support.files import (
    BP_MMHG,
    ECG_MV,
    TIMES_S,
    Xdf,
    assert_clean,
    clean_csv,
    marks,
    read,
    refusal,
    saved,
    table,
)
from support.studies import simulated
from tiltwatch.stream import TiltwatchError, load_settings, open_recording
from tiltwatch.stream.api.analyze import open_feed

BEATS_S = np.round(simulated("healthy", 130.0).truth.r_times_s * 500) / 500
RR_MS = np.round(1000 * np.diff(BEATS_S))
SEPARATORS = pytest.mark.parametrize("separator", [",", ";", "\t"])


def columns(header, *values, separator=","):
    return table(header.replace(",", separator), *values, separator=separator)


def intervals_ms(recording):
    return recording.tracks[0].values[1:, 0]


@pytest.mark.parametrize("step_s", [0.5, 0.9, 1.0, 2.0])
@pytest.mark.parametrize("mean_bpm", [60, 66, 88])
@pytest.mark.parametrize(("heading", "per_s"), [("Time (s)", 1), ("Time (ms)", 1000)])
def test_a_heart_rate_trend_with_jittered_stamps_is_refused(
    tmp_path, step_s, mean_bpm, heading, per_s
):
    times_s = step_s * np.arange(120) + np.random.default_rng(0).uniform(0, 0.04, 120)
    rate_bpm = np.round(mean_bpm + 5 * np.sin(times_s / 3))
    text = columns(f"{heading},HR", np.round(per_s * times_s, 3), rate_bpm)
    assert "not one for each beat" in refusal(tmp_path, text)


def test_pressures_at_a_steady_step_that_is_no_round_one_get_a_note(tmp_path):
    paced_s = np.round(60 / 70 * np.arange(120) + np.random.default_rng(0).uniform(0, 0.01, 120), 3)
    sbp = 120 + np.arange(120) % 7
    assert "a clock or a pacemaker" in read(tmp_path, columns("Time,SBP", paced_s, sbp)).notes[0]
    assert read(tmp_path, columns("Time,SBP,HR", paced_s, sbp, [70] * 120)).notes == ()
    assert read(tmp_path, columns("Time,SBP", BEATS_S[:120], sbp)).notes == ()


def test_a_steady_heart_near_60_a_minute_is_no_trend(tmp_path):
    rr_ms = np.round(1000 + np.random.default_rng(0).normal(0, 12, 120))
    for times_s in (np.cumsum(rr_ms) / 1000, np.floor(np.cumsum(rr_ms) / 1000 + 0.99)):
        recording = read(tmp_path, columns("Time (s),RR", times_s, rr_ms))
        np.testing.assert_allclose(intervals_ms(recording), rr_ms[1:])


@pytest.mark.parametrize("rate_hz", [2, 4, 10])
@pytest.mark.parametrize("heading", ["RRI", "HR"])
def test_resampled_intervals_are_refused_with_a_rate_and_doubted_without(
    tmp_path, rate_hz, heading
):
    even_ms = np.interp(np.arange(2, 120, 1 / rate_hz), BEATS_S[1:], RR_MS)
    text = table(heading, np.round(even_ms if heading == "RRI" else 6e4 / even_ms, 2))
    assert f"{rate_hz} rows a second" in refusal(tmp_path, f"Sampling rate: {rate_hz} Hz\n{text}")
    assert "not one for each beat" in refusal(tmp_path, text, rate_hz=rate_hz)
    assert "resampled" in read(tmp_path, text).notes[0]


def test_true_intervals_under_the_rate_of_their_ecg_are_read_without_doubt(tmp_path):
    recording = read(tmp_path, table("Sampling rate: 500 Hz\nRR", RR_MS))
    assert (intervals_ms(recording).tolist(), recording.notes) == (RR_MS.tolist(), ())


@pytest.mark.parametrize("rate_hz", [500, 1000])
@pytest.mark.parametrize(
    "heading", ["sample", "Peak index", "R (samples)", "rr_samples", "RR (samples)"]
)
def test_sample_numbers_need_their_rate(tmp_path, rate_hz, heading):
    numbers = np.round(rate_hz * BEATS_S).astype(int)
    text = table(heading, np.diff(numbers) if heading.casefold().startswith("rr") else numbers)
    assert "counts samples" in refusal(tmp_path, text)
    np.testing.assert_allclose(intervals_ms(read(tmp_path, text, rate_hz=rate_hz)), RR_MS)


def test_a_bare_list_says_what_was_assumed_and_takes_a_rate(tmp_path):
    text = table("", np.round(500 * BEATS_S).astype(int))
    doubled_bpm = round(2 * 6e4 / np.median(RR_MS))
    assert f"in milliseconds, which gives {doubled_bpm} beats" in read(tmp_path, text).notes[0]
    np.testing.assert_allclose(intervals_ms(read(tmp_path, text, rate_hz=500)), RR_MS)


@SEPARATORS
@pytest.mark.parametrize("layout", ["columns", " ", "|", "without times"])
def test_several_intervals_in_a_row_are_refused_by_name(tmp_path, separator, layout):
    packets = [RR_MS[np.floor(BEATS_S[1:]) == second].astype(int) for second in range(2, 120)]
    packets = [packet if at % 8 else [812, 834] for at, packet in enumerate(packets)]
    if layout == "columns":
        cells = [[packet[n] if len(packet) > n else "" for packet in packets] for n in (0, 1)]
        text = columns("time,RR1,RR2", range(118), *cells, separator=separator)
    elif layout == "without times":
        cells = [" ".join(map(str, packet)) for packet in packets]
        text = columns("HR,RR", [70] * 118, cells, separator=separator)
    else:
        cells = [layout.join(map(str, packet)) for packet in packets]
        text = columns("time,HR,RR", range(118), [70] * 118, cells, separator=separator)
    assert "several intervals" in refusal(tmp_path, text)


def test_two_intervals_parted_by_a_comma_are_not_one_with_decimals(tmp_path):
    cells = [f"{rr:.0f}" if at % 8 else f"{rr:.0f},{rr - 20:.0f}" for at, rr in enumerate(RR_MS)]
    text = columns("HR,RR", [60] * len(cells), cells, separator=";")
    assert "several intervals" in refusal(tmp_path, text)


def test_systolic_pressures_below_the_diastolic_ones_are_refused(tmp_path):
    assert "below the diastolic" in refusal(
        tmp_path, columns("RR,SBP,DBP", RR_MS, RR_MS / 14, RR_MS / 8)
    )


def test_an_interval_of_minutes_is_a_gap(tmp_path):
    recording = read(tmp_path, table("RR", np.r_[RR_MS, 600_000, RR_MS]))
    np.testing.assert_array_equal(intervals_ms(recording), np.r_[RR_MS, np.nan, RR_MS])
    assert recording.duration_s == pytest.approx(600 + 2 * RR_MS.sum() / 1000)
    assert "count as gaps: 1" in recording.notes[0]


@pytest.mark.parametrize(("rate_hz", "bunch"), [(130, 73), (250, 20), (1000, 200)])
@pytest.mark.parametrize("lost", [0, 6])
def test_rows_stamped_on_arrival_are_spread_evenly_and_keep_a_true_gap(
    tmp_path, rate_hz, bunch, lost
):
    random = np.random.default_rng(1)
    sizes = random.integers(bunch - bunch // 5, bunch + bunch // 5, 60)
    true_s = (
        np.arange(sizes.sum()) + lost * bunch * (np.arange(sizes.sum()) >= sizes[:30].sum())
    ) / rate_hz
    arrivals_s = true_s[np.cumsum(sizes) - 1] + random.uniform(0, 0.004, 60)
    stamps_s = np.concatenate(
        [at_s + 1e-4 * np.arange(n) for at_s, n in zip(arrivals_s, sizes, strict=True)]
    )
    text = columns("Time (s),ECG", np.round(stamps_s, 4), np.round(np.sin(true_s), 3))
    recording = read(tmp_path, text)
    assert recording.tracks[0].header.rate_hz == pytest.approx(rate_hz, rel=1e-3)
    np.testing.assert_allclose(recording.tracks[0].stamps_s, true_s, atol=0.01)
    assert "bunches" in recording.notes[0]


def test_a_stated_rate_that_the_times_contradict_is_asked_about(tmp_path):
    text = f"Sampling rate: 500 Hz\n{clean_csv()}"
    assert "--rate 500 or --rate 250" in refusal(tmp_path, text)
    assert_clean(read(tmp_path, text, rate_hz=250))
    assert read(tmp_path, text, rate_hz=500).duration_s == pytest.approx(999 / 500)


def two_streams(ecg_from_s, bp_from_s, marker_s, per_s=1, length_s=60):
    times_s, xdf = np.arange(100 * length_s) / 100, Xdf()
    for number, (kind, from_s) in enumerate((("ECG", ecg_from_s), ("BP", bp_from_s)), 1):
        stamps = per_s * (from_s + times_s)
        xdf.stream(number, kind, kind, 100).samples(number, stamps, times_s.astype("<f4"))
    return bytes(
        xdf.stream(3, "keys", "Markers", 0, "string").samples(3, [per_s * marker_s], [b"up"]).data
    )


@pytest.mark.parametrize(
    ("ecg_from_s", "bp_from_s"), [(0, 1000), (1000, 0), (960, 1000), (1000, 9e4)]
)
def test_a_stream_on_another_clock_is_moved_to_that_of_the_markers(tmp_path, ecg_from_s, bp_from_s):
    recording = read(tmp_path, two_streams(ecg_from_s, bp_from_s, 1030), "a.xdf")
    assert [track.stamps_s[0] for track in recording.tracks] == [0, 0]
    assert marks(recording) == [(30, "up")]
    assert "another clock" in recording.notes[0]


@pytest.mark.parametrize("late_s", [1000, 1.7e9])
def test_columns_and_files_on_another_clock_are_moved_as_streams_are(tmp_path, late_s):
    ecg, bp = (TIMES_S, ECG_MV), (np.round(TIMES_S + late_s, 3), BP_MMHG)
    saved(tmp_path, table("Time (s),ECG", *ecg), "in/a.csv")
    saved(tmp_path, table("Time (s),ABP", *bp), "in/b.csv")
    side_by_side = read(tmp_path, table("Time (s),ECG,Time (s),ABP", *ecg, *bp))
    for recording in (side_by_side, open_recording(tmp_path / "in")):
        assert [track.stamps_s[0] for track in recording.tracks] == [0, 0]
        assert '"ABP" keeps another clock' in recording.notes[0]


def test_milliseconds_under_a_heading_of_seconds_lead_to_the_option(tmp_path):
    text = table("Time (s),ECG,ABP", 1000 * TIMES_S, ECG_MV, BP_MMHG)
    with pytest.raises(TiltwatchError, match=r"(?s)0\.25 Hz.*--time-unit"):
        open_feed(read(tmp_path, text), load_settings())
    assert_clean(read(tmp_path, text, time_unit="ms"))


@pytest.mark.parametrize("marker_s", [0, 2000])
def test_markers_on_another_clock_are_left_out_with_a_note(tmp_path, marker_s):
    recording = read(tmp_path, two_streams(1000, 1000, marker_s), "a.xdf")
    assert (recording.markers, "--mark" in recording.notes[0]) == ((), True)


@pytest.mark.parametrize(("unit", "per_s"), [("ms", 1e3), ("us", 1e6), ("min", 1 / 60)])
def test_stamps_in_another_unit_are_asked_about(tmp_path, unit, per_s):
    content = two_streams(1000, 1000, 1030, per_s)
    assert f"--time-unit {unit}" in refusal(tmp_path, content, "a.xdf")
    recording = read(tmp_path, content, "a.xdf", time_unit=unit)
    assert (recording.duration_s, marks(recording)) == (pytest.approx(59.99), [(30, "up")])


@pytest.mark.parametrize("factor", [0.01, 1 / 7.5, 10])
def test_a_unit_that_the_pressure_contradicts_is_refused(tmp_path, factor):
    arterial_mmhg = 98 + 22 * signal.sawtooth(2 * np.pi * TIMES_S, 0.15)
    recording = read(tmp_path, columns("Time (s),ABP (mmHg)", TIMES_S, factor * arterial_mmhg))
    with pytest.raises(TiltwatchError, match=r"states mmHg, but peaks near.*--bp-gain"):
        open_feed(recording, load_settings())


@pytest.mark.parametrize(
    "true_mmhg",
    [11 + 4 * np.sin(2 * np.pi * 1.5 * TIMES_S), 17 + BP_MMHG / 15],
    ids=["a vein", "a failing circulation"],
)
def test_a_pressure_that_is_truly_that_low_is_taken(tmp_path, true_mmhg):
    recording = read(tmp_path, columns("Time (s),ABP (mmHg)", TIMES_S, true_mmhg))
    assert [item.gain for item in open_feed(recording, load_settings()).wiring.inputs] == [1]


@pytest.mark.parametrize(
    ("label", "warned"), [("CO2", True), ("CVP", True), ("Resp", True), ("Ch 2", False)]
)
def test_a_channel_named_for_a_role_that_its_label_denies_gets_a_warning(tmp_path, label, warned):
    recording = read(tmp_path, columns(f"Time (s),ECG,{label}", TIMES_S, ECG_MV, BP_MMHG))
    notes = open_feed(recording, load_settings(overrides={"bp": {"channel": label}})).notes
    assert any("no pressure waveform" in note for note in notes) == warned


@pytest.mark.parametrize("idle", [0, 0xFF00])
def test_biosemi_triggers_are_markers(tmp_path, idle):
    status = np.full(1000, idle + (1 << 20))
    status[250:260] += 1
    status[500:503] += 2
    status[700:] += 1 << 16
    whole = -(2**23), 2**23 - 1
    channel = edfio.BdfSignal(status * 1.0, 250, label="Status", physical_range=whole)
    edfio.Bdf([edfio.BdfSignal(ECG_MV, 250, label="ECG"), channel]).write(tmp_path / "a.bdf")
    assert marks(open_recording(tmp_path / "a.bdf")) == [(1, "1"), (2, "2")]


def test_a_wfdb_date_that_cannot_be_read_is_named_by_its_line(tmp_path):
    saved(tmp_path, bytes(20), "a.dat")
    message = refusal(tmp_path, "# note\na 1 125 10 10:00:00 2006\na.dat 16\n", "a.hea")
    assert ("Line 2" in message, 'start date as "2006"' in message) == (True, True)


def test_zero_bytes_after_a_cell_are_skipped_and_a_line_that_they_cut_is_left_out(tmp_path):
    lines = table("Time (s),ECG,Marker", TIMES_S, ECG_MV, [""] * 1000).split("\n")
    lines[1] += "Baseline" + "\0" * 24
    lines[20:23] = [lines[20][:-3] + "\0" * 30 + lines[22][-3:]]
    recording = read(tmp_path, "\n".join(lines))
    assert marks(recording) == [(0, "Baseline")]
    np.testing.assert_array_equal(recording.tracks[0].values[:, 0], np.delete(ECG_MV, [19, 20, 21]))
    assert "zero bytes, from line 2; damaged lines were left out: 1." in recording.notes[0]


def test_a_slow_waveform_beside_a_heart_rate_that_keeps_changing_is_a_waveform(tmp_path):
    text = columns("Sampling rate: 20 Hz\nABP (mmHg),Heart rate (bpm)", BP_MMHG, 70 + ECG_MV)
    assert read(tmp_path, text).tracks[0].header.rate_hz == 20
