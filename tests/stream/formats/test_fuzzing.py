"""Any bytes give a sound Recording or a TiltwatchError. Warnings are errors here too."""

import gzip
import io
import os
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.files import (
    BP_MMHG,
    ECG_MV,
    RR_MS,
    TIMES_S,
    Xdf,
    annotation_bytes,
    edf_bytes,
    labchart_block,
    opensignals_text,
    saved,
    table,
)
from support.monitor_exports import (
    save_matlab,
    save_workbook,
    task_force_text,
    task_force_variables,
)
from tiltwatch.stream import limits
from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.formats.options import ReadOptions
from tiltwatch.stream.formats.reader import read_recording

thorough = settings(max_examples=int(os.environ.get("TILTWATCH_EXAMPLES", "40")))

T, ECG, BP, RR = TIMES_S[:15], ECG_MV[:15], BP_MMHG[:15], RR_MS[:15]
XDF = Xdf().stream(1, "a", "ECG", 250).samples(1, [5.0, None, 5.008], ECG[:3].astype("<f4"))
XDF.offset(1, 5, 0.1).boundary().stream(2, "m", "Markers", 0, "string").samples(2, [5.0], [b"up"])
XDF.offset(1, 6, 9.0).samples(1, [6.0, 6.004], ECG[:2].astype("<f4"))
BEATS = annotation_bytes((0, 22, b"## time resolution: 250"), *[(200, 1, None)] * 4, (5, 22, b"up"))
BEATS_S = np.cumsum(RR[:6]) / 1000
TASK_FORCE = task_force_variables(
    np.resize(ECG, 600), np.resize(BP, 60), BEATS_S / 10, [0, 0.2, 0.4, 0.6]
)


def made(save, *arguments, **keywords):
    with tempfile.TemporaryDirectory() as folder:
        return save(Path(folder, "a"), *arguments, **keywords).read_bytes()


def repeatable(workbook):
    """Uncompressed, so that edits reach its cells, and without the time of its making."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            if "docProps" not in name and "theme" not in name:
                new.writestr(zipfile.ZipInfo(name), old.read(name))
    return packed.getvalue()


SEEDS = {
    "Task Force": {"a.mat": made(save_matlab, TASK_FORCE, "7")},
    "MATLAB 7.3": {"a.mat": made(save_matlab, TASK_FORCE, "7.3")},
    "Task Force text": {
        "a.BeatToBeat.csv": task_force_text(
            ["Time", "HR", "sBP", "SV"], np.c_[BEATS_S, 6e4 / RR[:6], BP[:6], BP[:6]], [(2.5, "up")]
        ),
        "a.OscBP.csv": task_force_text(["Time", "SBP", "DBP"], [(2.0, 120, 80)]),
    },
    "workbook": {
        "a.xlsx": repeatable(made(save_workbook, A=[("t", "ECG"), *zip(T, ECG, strict=True)]))
    },
    "folder of a NOVA": {
        "reBAP.csv": table("Time(sec);reBAP(mmHg)", T, BP, separator=";"),
        "SV.csv": table("Time(sec);SV(ml)", BEATS_S - 1, BP[:6], separator=";"),
        "Cal.csv": table("Time(sec);PhysioCalActive(bool)", BEATS_S - 1, [0, 1] * 3, separator=";"),
    },
    "waveforms": {"a.csv": table("Time (s),ECG,BP,Event", T, ECG, BP, ['"a,b"'] + [""] * 14)},
    "intervals": {"a.txt": table("", RR)},
    "beats": {"a.csv": table("t;HR;IBI;SYS", RR.cumsum(), 6e4 // RR, RR, BP, separator=";")},
    "clock": {"a.txt": table("t ECG", [f"23:59:{t:06.3f}" for t in T], ECG, separator=" ")},
    "gzip": {"a.gz": gzip.compress(table("t,ECG", T, ECG).encode(), mtime=0)},
    "LabChart": {"a.txt": (labchart_block(comments={2: "\t#* up"})[:350] + "\n") * 2},
    "OpenSignals": {"a.txt": opensignals_text(np.arange(20))},
    "BIDS": {
        "sub-1_physio.tsv": table("", ECG, BP, separator="\t"),
        "sub-1_physio.json": '{"SamplingFrequency": 250, "StartTime": 0, "Columns": ["ecg", "bp"]}',
        "sub-1_events.tsv": "onset\ttrial_type\n0.01\tup\n",
    },
    "folder": {
        "ecg.txt": table("t,ECG", T, ECG),
        "bp 50Hz.txt": table("", BP),
        "m.csv": "t,Label\n0,up\n",
    },
    "folder of beats": {
        "a.csv": table("t,IBI", RR.cumsum(), RR),
        "b.csv": table("t,reSYS", RR.cumsum(), BP),
    },
    "XDF": {"a.xdf": bytes(XDF.data)},
    "EDF": {"a.edf": edf_bytes([b"+0\x14\x14", b"+5\x14\x14\0+5\x14up\x14"], "EDF+D")},
    "WFDB": {"a.hea": "a 2 250 8\na.dat 16 200/mV 16 0 0 0 0 II\na.dat 16x2\n", "a.dat": bytes(48)},
    "WFDB segments": {
        "a.hea": "a/2 1 250 16\nb 8\n~ 8\n",
        "b.hea": "b 1 250 8\nb.dat 212\n",
        "b.dat": bytes(12),
    },
    "WFDB beats": {"a.hea": "a 0 250\n", "a.qrs": BEATS, "a.atr": BEATS},
}
WORDS = [
    *["", "0", "1", "-1", "2", "0.5", "0,5", "1.012", "987", "1e308", "-1e308", "1e-320", "9" * 30],
    *[
        "nan",
        "inf",
        "0:00",
        "23:59:59.9",
        "1/2/3",
        '"',
        '""',
        "#",
        "#* x",
        "\0",
        "²",
        "\u0663",
        " ",
    ],
    *[
        "Time",
        "Time (ms)",
        "ECG",
        "BP",
        "RR",
        "HR",
        "SYS",
        "Marker",
        "quality",
        "s",
        "fs=0",
        "fs=9",
    ],
]
pieces = st.sampled_from([*WORDS, *",;\t\n.-"]).map(str.encode) | st.binary(max_size=8)
edits = st.lists(st.tuples(st.integers(0, 10**6), st.integers(0, 9), pieces), max_size=4)
options = st.builds(
    ReadOptions,
    rate_hz=st.sampled_from([None, None, 250.0]),
    time_unit=st.sampled_from([None, None, "ms"]),
    decimal=st.sampled_from([None, None, "comma", "point"]),
)


def check(path, given_options):
    with suppress(TiltwatchError):
        recording = read_recording(path, given_options)
        assert recording.tracks
        assert recording.duration_s <= limits.MAX_DURATION_S
        for track in recording.tracks:
            assert track.values.shape == (len(track.stamps_s), len(track.header.channels))
            assert np.isfinite(track.stamps_s).all()
            assert not np.isinf(track.values).any()
        assert all(0 <= marker.time_s < np.inf for marker in recording.markers)
        wire_recording(recording, {})


def write_seed(folder, kind):
    paths = [saved(folder, content, name) for name, content in SEEDS[kind].items()]
    return folder if kind.startswith("folder") else paths[0], paths


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing")


@pytest.mark.parametrize("kind", SEEDS)
def test_the_seeds_are_readable_before_they_are_damaged(tmp_path, kind):
    assert read_recording(write_seed(tmp_path, kind)[0]).duration_s > 0


@pytest.mark.parametrize("kind", SEEDS)
@thorough
@given(edits, st.integers(0, 2), st.none() | st.integers(0, 10**6), options)
def test_a_damaged_file_is_read_or_refused(scratch, kind, changes, which, cut, given_options):
    path, paths = write_seed(scratch / kind, kind)
    victim = paths[which % len(paths)]
    data = bytearray(victim.read_bytes())
    for position, removed, inserted in changes:
        # Half of the edits keep the length, so that they reach past a binary file's headers.
        at = position % (len(data) + 1)
        data[at : at + (removed if removed < 5 else len(inserted))] = inserted
    victim.write_bytes(data if cut is None else data[: cut % (len(data) + 1)])
    check(path, given_options)


@thorough
@given(edits, st.integers(0, 20), options)
def test_a_workbook_with_a_damaged_part_is_read_or_refused(scratch, changes, which, given_options):
    """A checksum stops damage to the archive, so here its parts are damaged before packing."""
    with zipfile.ZipFile(io.BytesIO(SEEDS["workbook"]["a.xlsx"])) as old:
        parts = {name: bytearray(old.read(name)) for name in old.namelist()}
    data = list(parts.values())[which % len(parts)]
    for position, removed, inserted in changes:
        data[position % len(data) : position % len(data) + removed] = inserted
    with zipfile.ZipFile(scratch / "part.xlsx", "w") as new:
        for name, content in parts.items():
            new.writestr(name, bytes(content))
    check(scratch / "part.xlsx", given_options)


@thorough
@given(
    st.lists(st.lists(st.sampled_from(WORDS), max_size=4), max_size=8),
    st.sampled_from(",;\t "),
    options,
)
def test_any_table_of_awkward_cells_is_read_or_refused(scratch, rows, separator, given_options):
    check(saved(scratch, "".join(separator.join(row) + "\n" for row in rows)), given_options)


@thorough
@given(
    st.sampled_from(["t,ECG", "t (s),RR", "t,HR", "t,SYS", "RR,SYS", "ms,x", ""]),
    st.lists(st.tuples(*[st.floats() | st.floats(0, 3) | st.integers(0, 1000)] * 2), max_size=14),
    options,
)
def test_any_numbers_under_a_header_are_read_or_refused(scratch, header, rows, given_options):
    rising = [(sum(a for a, _ in rows[: at + 1]), b) for at, (_, b) in enumerate(rows)]
    check(saved(scratch, table(header, [f"{a},{b}" for a, b in rising])), given_options)


@thorough
@given(
    st.sampled_from([b"", b"XDF:", b"\xffBIOSEMI", b"MATLAB 5", b"\0\0)\0\0\0", b"\xff\xfe"]),
    st.binary(max_size=400),
    st.sampled_from(["b.csv", "b.hea", "b.acq"]),
)
def test_any_bytes_are_read_or_refused(scratch, start, data, name):
    check(saved(scratch, start + data, name), ReadOptions())
