import csv
import gzip
import io
import re

import numpy as np
import pytest

from support.files import (
    BP_MMHG,
    ECG_MV,
    TIMES_S,
    all_text,
    assert_clean,
    assert_signal,
    clean_csv,
    marks,
    read,
    refusal,
    signal,
    table,
)
from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.channels.wiring import SignalSettings
from tiltwatch.stream.formats import decoding, sampling

CLEAN = clean_csv()
HEADER, BODY = CLEAN.split("\n", 1)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
ROWS = BODY.splitlines(keepends=True)


def quoted(text, separator):
    out = io.StringIO()
    csv.writer(out, quoting=csv.QUOTE_ALL).writerows(
        one.split(separator) for one in text.splitlines()
    )
    return out.getvalue()


SAVED_AS = {
    "clean": CLEAN,
    "semicolons and decimal commas": EUROPEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", " "),
    "aligned spaces and decimal commas": EUROPEAN.replace(";", "    "),
    "double tabs below the header": HEADER.replace(",", "\t") + "\n" + BODY.replace(",", "\t\t"),
    "quoted": quoted(CLEAN, ","),
    "quoted decimal commas between commas": quoted(EUROPEAN, ";"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Windows code page": ("Kipptisch Müller\n" + EUROPEAN).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zeros after a crash": CLEAN + "\0" * 500,
    "no last line break": CLEAN.rstrip() + "00",
    "Excel's separator line": "sep=;\n" + EUROPEAN,
    "title": "Tilt test, 3 March 2024\n\nAge,Height,Weight\n50,170,70\n\n" + CLEAN,
    "comment header": "# recorded 2024-03-03\n# " + CLEAN,
    "row of units": "Time,ECG,ABP\ns,mV,mmHg\n" + BODY,
    "row of bracketed units": "Time,ECG,ABP\n[s],[mV],[mm Hg]\n" + BODY,
    "row of group names": "Clock,Heart,Finger\n" + CLEAN,
    "list of signals above": "Signals,ECG,BP,Resp,EKG\n" + CLEAN,
    "headings with spaces": "Time (s) ECG (mV) Fino. BP (mmHg)\n" + BODY.replace(",", " "),
    "ruled header": HEADER + "\n---,---,---\n" + BODY,
    "full-width brackets": HEADER.replace("(", "\uff08").replace(")", "\uff09") + "\n" + BODY,
    "units as suffixes": "time_s,ecg_mV,bp_mmHg\n" + BODY,
    "units after slashes": "t/s,EKG/mV,ART/mmHg\n" + BODY,
    "padded": CLEAN.replace(",", " ,  "),
    "upper case": CLEAN.upper(),
    "empty rows": "\n\n" + HEADER + "\n\n" + "".join([*ROWS[:9], "\n,,\n", *ROWS[9:], ",,\n" * 30]),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators in the rows only": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "empty first column": "".join("," + line for line in CLEAN.splitlines(keepends=True)),
    "repeated header": "".join([HEADER, "\n", *ROWS[:500], HEADER, "\n", *ROWS[500:]]),
    "footer": CLEAN + "Mean,0.1,95\nEnd of export\n",
    "row numbers from pandas": table("," + HEADER, range(1000), TIMES_S, ECG_MV, BP_MMHG),
    "row numbers from R": table(HEADER, range(1, 1001), TIMES_S, ECG_MV, BP_MMHG),
    "time last": table("ECG,ABP,Time", ECG_MV, BP_MMHG, TIMES_S),
    "typographic minus": CLEAN.replace("-", "−"),
    "exponents": table(HEADER, *([f"{x:.8E}" for x in c] for c in (TIMES_S, ECG_MV, BP_MMHG))),
    "stated rate": table("Sampling rate: 250 Hz\nECG,ABP", ECG_MV, BP_MMHG),
    "AcqKnowledge": table(
        "a.acq\n4 msec/sample\n2 channels\nECG\nmV\nABP\nmmHg\nmin\tCH1\tCH2\n\t1000\t1000",
        [f"{t / 60:.6g}" for t in TIMES_S],
        ECG_MV,
        BP_MMHG,
        separator="\t",
    ),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_reads_as_the_clean_file_however_it_was_saved(tmp_path, form):
    assert_clean(read(tmp_path, SAVED_AS[form]))


def test_units_are_converted(tmp_path):
    text = table("t;ECG [µV];BP [kPa]", TIMES_S, ECG_MV * 1000, BP_MMHG / 7.500616, separator=";")
    assert_clean(read(tmp_path, text.encode("cp1252")))


def test_a_decimal_sign_that_first_shows_far_down_is_found(tmp_path):
    values = ["0"] * 100_000 + ["0,5"] * 10
    recording = read(tmp_path, table("ECG;x", values, values, separator=";"), rate_hz=250)
    assert signal(recording, "ecg")[1][-1] == 0.5


def test_one_column_with_decimal_commas_is_one_column(tmp_path):
    text = table("ECG", ECG_MV).replace(".", ",")
    assert_signal(read(tmp_path, text, rate_hz=250), "ecg", TIMES_S, ECG_MV)


def test_two_whole_numbers_without_a_header_need_the_decimal_sign(tmp_path):
    text = "512,120\n515,121\n490,125\n"
    assert "--decimal" in refusal(tmp_path, text, rate_hz=250)
    assert read(tmp_path, text, rate_hz=250, decimal="point").tracks[0].values[0].tolist() == [
        512,
        120,
    ]
    assert read(tmp_path, text, rate_hz=250, decimal="comma").tracks[0].values[0].tolist() == [
        512.12
    ]


def test_decimal_commas_between_commas_are_refused(tmp_path):
    assert "semicolons" in refusal(tmp_path, CLEAN.replace(".", ","))


def test_a_wrong_decimal_option_names_the_line_and_the_value(tmp_path):
    assert re.search(r'line 2 .*"0,0".*--decimal', refusal(tmp_path, EUROPEAN, decimal="point"))


def test_a_file_without_a_rate_asks_for_it(tmp_path):
    text = table("ECG,ABP", ECG_MV, BP_MMHG)
    assert "--rate" in refusal(tmp_path, text)
    assert_clean(read(tmp_path, text, rate_hz=250))


def test_a_file_without_a_header_asks_for_channels_by_number(tmp_path):
    assert re.search("no header.*--rate.*--ecg 1", refusal(tmp_path, table("", ECG_MV, BP_MMHG)))
    recording = read(tmp_path, table("", TIMES_S, ECG_MV, BP_MMHG))
    (source,) = wire_recording(recording, {"bp": SignalSettings(channel="2")}).inputs
    assert recording.tracks[0].values[:, source.columns[0]].tolist() == BP_MMHG.tolist()


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#N/A", "-", "inf", "error 5"])
@pytest.mark.parametrize("row", [0, 2, 500])
def test_a_cell_without_a_number_is_missing_and_moves_nothing(tmp_path, cell, row):
    cells = [cell if at == row else value for at, value in enumerate(ECG_MV)]
    recording = read(tmp_path, table("ECG,ABP", cells, BP_MMHG), rate_hz=250)
    assert_signal(recording, "ecg", TIMES_S, np.where(np.arange(1000) == row, np.nan, ECG_MV))
    assert bool(recording.notes) == (cell == "error 5")


def test_a_run_of_empty_rows_keeps_its_time(tmp_path):
    lost = (TIMES_S > 1) & (TIMES_S < 2)
    text = table("ECG,ABP", np.where(lost, "", ECG_MV.astype(str)), np.where(lost, "", "90"))
    assert_signal(read(tmp_path, text, rate_hz=250), "ecg", TIMES_S, np.where(lost, np.nan, ECG_MV))


def test_a_short_row_between_spaces_gives_no_value_to_the_wrong_channel(tmp_path):
    cells = ["" if at == 500 else value for at, value in enumerate(ECG_MV)]
    recording = read(tmp_path, table("t ECG ABP", TIMES_S, cells, BP_MMHG, separator=" "))
    assert np.isnan(recording.tracks[0].values[500]).all()


@pytest.mark.parametrize("lost_characters", [5, 9])
def test_a_last_line_that_was_cut_is_left_out(tmp_path, lost_characters):
    recording = read(tmp_path, CLEAN[:-lost_characters])
    assert_signal(recording, "bp", TIMES_S[:-1], BP_MMHG[:-1])
    assert "cut short" in recording.notes[0]


def test_a_gzip_file_that_was_cut_gives_what_it_has(tmp_path):
    recording = read(tmp_path, gzip.compress(CLEAN.encode())[:-1000])
    values = signal(recording, "ecg")[1]
    assert len(values) > 500
    assert values.tolist() == ECG_MV[: len(values)].tolist()
    assert "cut short" in recording.notes[0]


def test_a_slower_signal_in_every_fifth_row_gets_its_own_rate(tmp_path):
    sparse = [value if at % 5 == 0 else "" for at, value in enumerate(BP_MMHG)]
    recording = read(tmp_path, table(HEADER, TIMES_S, ECG_MV, sparse))
    assert [track.header.rate_hz for track in recording.tracks] == [250, 50]
    assert_signal(recording, "bp", TIMES_S[::5], BP_MMHG[::5])


def test_signals_side_by_side_keep_their_own_times(tmp_path):
    rest = [""] * 800
    slow = [*TIMES_S[2::5], *rest], [*BP_MMHG[2::5], *rest]
    recording = read(tmp_path, table("Time,ECG,Time,ABP", TIMES_S, ECG_MV, *slow))
    assert_signal(recording, "ecg", TIMES_S, ECG_MV)
    assert_signal(recording, "bp", TIMES_S[2::5], BP_MMHG[2::5])


@pytest.mark.parametrize("label", ["=1+1", "<b>x</b>", 'up, "70°";\n0.5,1,2', "Übel", '5" step'])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_marker_stays_the_text_that_it_was(tmp_path, label, separator):
    out = io.StringIO()
    labels = [label if at == 500 else "" for at in range(1000)]
    rows = zip(TIMES_S, labels, ECG_MV, BP_MMHG, strict=True)
    csv.writer(out, delimiter=separator).writerows([("t", "Comment", "ECG", "BP"), *rows])
    recording = read(tmp_path, out.getvalue())
    assert marks(recording) == [(2.0, label)]
    assert_clean(recording)


@pytest.mark.parametrize("label", ["up, 70, slowly", '"up'])
def test_a_marker_typed_without_care_for_quotes_costs_no_row(tmp_path, label):
    labels = [label if at == 500 else "" for at in range(1000)]
    recording = read(tmp_path, table(HEADER + ",Event", TIMES_S, ECG_MV, BP_MMHG, labels))
    assert marks(recording) == [(2.0, label)]
    assert_clean(recording)


def test_a_phase_or_code_on_every_row_marks_only_its_start(tmp_path):
    phases, codes = np.where(TIMES_S < 2, "rest", "tilt"), np.where(TIMES_S < 3, 0, 7)
    recording = read(tmp_path, table("t,ECG,Phase,Trigger", TIMES_S, ECG_MV, phases, codes))
    assert marks(recording) == [(0, "rest"), (2, "tilt"), (3, "7")]


@pytest.mark.parametrize(
    "text",
    [
        "Patient: Jane Doe\n" + CLEAN + "Signed, Jane Doe\n",
        table("Jane Doe", ECG_MV),
        table("ECG of Jane Doe", ECG_MV),
        table("Name,Jane Doe", ECG_MV, BP_MMHG),
        table("Subject,ECG", ["Jane Doe"] * 1000, ECG_MV),
        table("", ["Jane Doe"] * 1000, ECG_MV),
    ],
    ids=range(6),
)
def test_the_patients_name_is_not_taken_from_a_table_or_its_name(tmp_path, text):
    recording = read(tmp_path, text, "Jane Doe.csv", rate_hz=250)
    assert "Doe" not in all_text(recording)
    assert recording.tracks[0].values[:, 0].tolist() == ECG_MV.tolist()


@pytest.mark.parametrize(
    ("label", "encoding", "option"),
    [("Übelkeit", "cp1252", None), ("Наклон стола", "cp1251", None), ("Łóżko", "cp1250", "cp1250")],
)
def test_a_code_page_is_guessed_with_a_note_or_named(tmp_path, label, encoding, option):
    text = table("t,ECG,Marker", TIMES_S, ECG_MV, [label] + [""] * 999)
    recording = read(tmp_path, text.encode(encoding), encoding=option)
    assert marks(recording) == [(0, label)]
    assert any("--encoding" in note for note in recording.notes) == (option is None)


def test_a_stray_western_letter_does_not_spoil_utf8(tmp_path):
    text = table(
        "t,ECG,Marker", TIMES_S, ECG_MV, ["Übel", "Öl", "Maß", "Nähe", "café"] + [""] * 995
    )
    recording = read(tmp_path, text.encode().replace("é".encode(), b"\xe9"))
    assert [label for _, label in marks(recording)] == ["Übel", "Öl", "Maß", "Nähe", "café"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_long_file_read_in_pieces_gives_what_it_gives_whole(tmp_path, monkeypatch, encoding):
    kept = np.r_[0:600, 640:1000]
    notes = ['"Übel; ""flau"""' if row == 900 else "" for row in kept]
    text = table("Time (s);ECG (µV);Event", TIMES_S[kept], ECG_MV[kept], notes, separator=";")
    content = text.replace("\n", "\r\n").encode(encoding)[:-12]
    whole = read(tmp_path, content)
    monkeypatch.setattr(decoding, "_PIECE_BYTES", 1500)
    monkeypatch.setattr(decoding, "_LONG_FILE_BYTES", 6000)
    monkeypatch.setattr(sampling, "_PIECE_ROWS", 200)
    in_pieces = read(tmp_path, content)
    assert any(decoding.decode_file(tmp_path / "test.csv", in_pieces=True).rest) != (
        encoding == "utf-16"
    )
    assert all_text(in_pieces) == all_text(whole)
    assert marks(in_pieces) == [(3.6, 'Übel; "flau"')]
    np.testing.assert_array_equal(in_pieces.tracks[0].stamps_s, whole.tracks[0].stamps_s)
    np.testing.assert_array_equal(in_pieces.tracks[0].values, whole.tracks[0].values)
