import numpy as np
import pytest

from support.files import ECG_MV, RR_MS, TIMES_S, all_text, marks, read, refusal, table
from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.recording import BEAT_TABLE

BEATS_S = np.round(np.append(0, np.cumsum(RR_MS)) / 1000, 3)
ENDING_MS = np.append(np.nan, RR_MS)
SBP = 110 + np.arange(len(BEATS_S)) % 17
NAN = [np.nan]


def assert_beats(recording, times_s=BEATS_S, **series):
    track = recording.tracks[0]
    assert track.header.kind == BEAT_TABLE
    assert wire_recording(recording, {}).beat_table == track.header.name
    assert [channel.label for channel in track.header.channels] == list(series)
    np.testing.assert_allclose(track.stamps_s, times_s, rtol=0, atol=1e-6)
    np.testing.assert_allclose(track.values.T, list(series.values()), rtol=0, atol=1e-3)


LISTS = {
    "ms": table("", RR_MS.astype(int)),
    "s": table("", RR_MS / 1000),
    "s with decimal commas": table("", RR_MS / 1000).replace(".", ","),
    "ms with decimal commas": table("RR", RR_MS).replace(".", ","),
    "trailing commas": table("", RR_MS.astype(int)).replace("\n", ",\n"),
    "on one line": str(RR_MS.astype(int).tolist()),
    "headed RR": table("RR", RR_MS),
    "headed IBI (s)": table("IBI (s)", RR_MS / 1000),
    "headed RR-Intervall [ms]": table("RR-Intervall [ms]", RR_MS),
    "headed by a unit": table("ms", RR_MS),
    "headed by R": table('"x"', RR_MS),
    "under a title": table("Jane Doe, supine\n", RR_MS),
    "numbered": table("Beat,RRI", range(1, 81), RR_MS),
    "heart rates": table("Heart rate (bpm)", 60000 / RR_MS),
    "times of beats": table("Time (s)", BEATS_S),
    "times of beats without a header": table("", BEATS_S),
    "times of beats in ms": table("", np.round(1000 * BEATS_S).astype(int)),
}


@pytest.mark.parametrize("form", LISTS)
def test_a_list_of_intervals_gives_the_same_beats_in_any_unit(tmp_path, form):
    assert_beats(read(tmp_path, LISTS[form]), rr=ENDING_MS)


@pytest.mark.parametrize("sign", [".", ","])
def test_a_sign_that_may_part_thousands_is_asked_about(tmp_path, sign):
    text = table("RR", [f"{rr:,.0f}".replace(",", sign) for rr in RR_MS])
    assert "--decimal" in refusal(tmp_path, text)
    assert_beats(read(tmp_path, text, decimal="comma" if sign == "." else "point"), rr=ENDING_MS)


def test_an_ecg_in_counts_is_not_taken_for_intervals(tmp_path):
    text = table("", np.round(512 + 200 * ECG_MV))
    assert "--rate" in refusal(tmp_path, text)
    assert read(tmp_path, text, rate_hz=250).tracks[0].header.kind != BEAT_TABLE
    assert read(tmp_path, text, time_unit="ms").tracks[0].header.kind == BEAT_TABLE


def test_a_pressure_in_volts_is_not_taken_for_intervals(tmp_path):
    assert "--rate" in refusal(tmp_path, table("", 1 + 0.2 * np.sin(8 * TIMES_S)))


def test_intervals_in_another_unit_than_their_heading_are_refused(tmp_path):
    assert "--time-unit" in refusal(tmp_path, table("RR (ms)", RR_MS / 1000))


def test_a_single_interval_is_two_beats(tmp_path):
    assert_beats(read(tmp_path, "950\n"), [0, 0.95], rr=[np.nan, 950])


def test_an_asystole_in_a_list_is_kept(tmp_path):
    rr_ms = np.r_[RR_MS, 12000, RR_MS]
    assert_beats(
        read(tmp_path, table("", rr_ms)), np.r_[0, rr_ms.cumsum()] / 1000, rr=np.r_[NAN, rr_ms]
    )


def test_an_interval_that_ends_at_its_time_stays_in_its_row(tmp_path):
    text = table("time,rr,sys,dia", BEATS_S + 100, ENDING_MS, SBP, SBP - 40)
    assert_beats(read(tmp_path, text), rr=ENDING_MS, sbp=SBP, dbp=SBP - 40)


def test_an_interval_that_starts_at_its_time_moves_on_but_its_pulse_does_not(tmp_path):
    text = table("Time (s),Systolic,Pulse Interval (ms)", BEATS_S[:-1], SBP[:-1], RR_MS)
    assert_beats(read(tmp_path, text), BEATS_S[:-1], rr=ENDING_MS[:-1], sbp=SBP[:-1])


def test_without_times_a_pulse_lies_inside_the_interval_of_its_row(tmp_path):
    recording = read(tmp_path, table("RR;SAP;Resp", RR_MS, SBP[:-1], RR_MS % 7, separator=";"))
    assert_beats(recording, BEATS_S[:-1], rr=ENDING_MS[:-1], sbp=SBP[:-1])


def test_times_and_intervals_need_no_header(tmp_path):
    assert_beats(read(tmp_path, table("", BEATS_S[:-1], RR_MS / 1000, separator=" ")), rr=ENDING_MS)


def test_a_rounded_heart_rate_yields_to_fine_times(tmp_path):
    text = table("Time,HR,SBP (kPa)", BEATS_S, np.round(60000 / np.r_[900, RR_MS]), SBP / 7.500616)
    recording = read(tmp_path, text)
    assert_beats(recording, rr=np.r_[60000 / 67, RR_MS], sbp=SBP)


def test_times_in_whole_seconds_yield_to_the_intervals(tmp_path):
    clocks = [f"10:{int(t) // 60:02}:{int(t) % 60:02}" for t in BEATS_S]
    assert_beats(read(tmp_path, table("Time,RR", clocks, ENDING_MS)), rr=ENDING_MS)


def test_missing_rows_are_a_hole_and_not_an_interval(tmp_path):
    kept = np.r_[0:30, 40:80]
    recording = read(tmp_path, table("Time,IBI", BEATS_S[kept], RR_MS[kept]))
    expected_ms = np.r_[ENDING_MS[:31], NAN, ENDING_MS[41:]]
    assert_beats(recording, BEATS_S[np.r_[0:31, 40:81]], rr=expected_ms)


def test_a_beatscope_export_is_read_across_midnight_without_its_start_up_zeros(tmp_path):
    header = (
        "BeatScope Easy - v02.10\n\nIdentification;Age (yrs);Height (cm);Weight (kg)\n"
        "Jane Doe;50;170;70\n\nTime (s);Systolic Pressure (mmHg);Mean Pressure (mmHg);Heart rate "
        "(bpm);Left Ventricular Ejection Time (ms);Pulse Interval (ms);Markers;"
    )
    day_s = (86380 + BEATS_S[:-1]) % 86400
    clocks = [
        f"{t // 3600:02.0f}:{t // 60 % 60:02.0f}:{t % 60:06.3f}".replace(".", ",") for t in day_s
    ]
    sbp = np.r_[0, 0, SBP[2:-1]]
    labels = ["Tilt up;" if row == 40 else ";" for row in range(80)]
    columns = clocks, sbp, sbp // 2, [63] * 80, [280] * 80, RR_MS.astype(int), labels
    recording = read(tmp_path, table(header, *columns, separator=";"))
    expected = np.r_[NAN, NAN, SBP[2:-1]]
    assert_beats(recording, BEATS_S[:-1], rr=ENDING_MS[:-1], sbp=expected, map=expected // 2)
    assert marks(recording) == [(BEATS_S[40], "Tilt up")]
    assert recording.tracks[1].header.channels[0].label == "Left Ventricular Ejection Time"
    assert "Doe" not in all_text(recording)


def test_tiltwatchs_own_beats_are_read_without_their_noisy_intervals(tmp_path):
    quality = np.array(["good"] * 81, object)
    quality[[5, 9]] = "ectopic", "noisy"
    recording = read(tmp_path, table("time_s,rr_ms,quality", BEATS_S, ["", *RR_MS], quality))
    assert_beats(recording, rr=np.where(quality == "noisy", np.nan, ENDING_MS))


def test_a_row_with_only_a_marker_is_no_beat(tmp_path):
    lines = table("Time,RR,Event", BEATS_S, ENDING_MS).splitlines(keepends=True)
    lines.insert(2, "0.4,,Start\n")
    recording = read(tmp_path, "".join(lines))
    assert_beats(recording, rr=ENDING_MS)
    assert marks(recording) == [(0.4, "Start")]


def test_pulses_without_intervals_make_no_ecg_beats(tmp_path):
    text = table("time_s,sbp_mmhg,dbp_mmhg,map_mmhg", BEATS_S, SBP, SBP - 40, SBP - 25)
    assert_beats(read(tmp_path, text), sbp=SBP, dbp=SBP - 40, map=SBP - 25)


@pytest.mark.parametrize("step_s", [0.25, 1.0])
@pytest.mark.parametrize(
    ("heading", "values"), [("RR", RR_MS), ("HR", 57000 / RR_MS), ("SBP", SBP[1:])]
)
def test_values_resampled_at_even_times_are_not_taken_for_beats(tmp_path, step_s, heading, values):
    text = table(f"Time (s),{heading}", step_s * np.arange(80), values)
    assert "not one for each beat" in refusal(tmp_path, text)


@pytest.mark.parametrize("timed", [True, False])
def test_a_heart_rate_beside_a_waveform_does_not_make_a_beat_table(tmp_path, timed):
    columns = [ECG_MV, 60 + TIMES_S // 1, TIMES_S][: 2 + timed]
    recording = read(tmp_path, table("ECG,HR" + ",Time" * timed, *columns), rate_hz=250)
    assert [item.role for item in wire_recording(recording, {}).inputs] == ["ecg"]


def test_beats_out_of_order_are_refused_by_line(tmp_path):
    order = np.r_[0:30, 31, 30, 32:81]
    assert "line 33" in refusal(tmp_path, table("Time,RR", BEATS_S[order], ENDING_MS[order]))


def test_times_that_do_not_fit_the_intervals_are_refused(tmp_path):
    assert "do not match" in refusal(tmp_path, table("Time,RR", np.round(500 * BEATS_S), ENDING_MS))


def test_several_columns_of_beats_need_a_header(tmp_path):
    assert "Time,RR,SBP" in refusal(tmp_path, table("", BEATS_S[1:], RR_MS, SBP[1:]))
    assert "Time,RR,SBP" in refusal(tmp_path, table("", RR_MS, SBP[1:]))


@pytest.mark.parametrize("header", ["", "Time,ECG,HR"])
def test_even_steps_of_two_milliseconds_are_not_taken_for_beats(tmp_path, header):
    columns = [2 * np.arange(1000), np.round(512 + 200 * ECG_MV), [60] * 1000]
    recording = read(tmp_path, table(header, *columns[: 3 if header else 2]))
    assert recording.tracks[0].header.rate_hz == 500


def test_a_pressure_that_is_not_named_systolic_is_left_out_with_a_note(tmp_path):
    recording = read(tmp_path, table("Time,RR,BP", BEATS_S, ENDING_MS, SBP))
    assert_beats(recording, rr=ENDING_MS)
    assert "not BP" in recording.notes[0]
