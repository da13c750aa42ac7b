"""A workbook gives what the same cells give as text."""

import datetime
import zipfile

import numpy as np
import pytest

from support.files import (
    BP_MMHG,
    ECG_MV,
    RR_MS,
    TIMES_S,
    all_text,
    assert_clean,
    marks,
    read,
    table,
)
from support.monitor_exports import save_workbook
from tiltwatch.stream import ReadOptions, TiltwatchError, open_recording

HEADER = "Time (s)", "ECG (mV)", "ABP (mmHg)"
WAVEFORMS = [HEADER, *zip(TIMES_S, ECG_MV, BP_MMHG, strict=True)]
NOTES = [["Name", "Jane Doe"], ["Age", 50]]


def test_waveforms_are_found_beside_a_sheet_of_notes(tmp_path):
    rows = [["Jane Doe"], [], [*HEADER, "Event"], *map(list, WAVEFORMS[1:])]
    rows[103].append('Tilt up\t"now"')
    recording = open_recording(save_workbook(tmp_path / "a.xlsx", Patient=NOTES, Data=rows))
    assert_clean(recording)
    assert marks(recording) == [(0.4, 'Tilt up\t"now"')]
    assert "Doe" not in all_text(recording)


MIDNIGHT = datetime.datetime(2024, 3, 5, 23, 59, 30)
TIMES = {
    "seconds": float,
    "durations": lambda time_s: datetime.timedelta(seconds=time_s),
    "times of day": lambda time_s: (MIDNIGHT + datetime.timedelta(seconds=time_s)).time(),
    "dates": lambda time_s: MIDNIGHT + datetime.timedelta(seconds=time_s),
}


@pytest.mark.parametrize("form", TIMES)
def test_a_beat_table_equals_the_same_cells_as_text(tmp_path, form):
    times_s, sbp = np.cumsum(RR_MS) / 1000, 110 + np.arange(80) % 9
    rows = [("Time", "RR", "SBP"), *zip(map(TIMES[form], times_s), RR_MS, sbp, strict=True)]
    (ours,) = open_recording(save_workbook(tmp_path / "a.xlsx", Beats=rows)).tracks
    (theirs,) = read(tmp_path, table("Time,RR,SBP", times_s, RR_MS, sbp)).tracks
    assert ours.header == theirs.header
    np.testing.assert_array_equal(ours.values, theirs.values)
    np.testing.assert_allclose(ours.stamps_s, theirs.stamps_s, atol=1e-6)


def test_of_several_sheets_one_is_asked_for(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", Rest=WAVEFORMS[:500], Tilt=WAVEFORMS, Who=NOTES)
    with pytest.raises(TiltwatchError, match=r'Choose --sheet "Rest" or --sheet "Tilt"\.'):
        open_recording(path)
    with pytest.raises(TiltwatchError, match='no sheet "Stand"'):
        open_recording(path, ReadOptions(sheet="Stand"))
    for sheet in ("tilt", "2"):
        assert_clean(open_recording(path, ReadOptions(sheet=sheet)))


def test_a_workbook_that_is_cut_short_or_unpacks_to_far_too_much_is_refused(tmp_path):
    path = save_workbook(tmp_path / "a.xlsx", Data=WAVEFORMS)
    (tmp_path / "cut.xlsx").write_bytes(path.read_bytes()[:-500])
    with pytest.raises(TiltwatchError, match="cut short"):
        open_recording(tmp_path / "cut.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(40 * 2**20))
    with pytest.raises(TiltwatchError, match="unpacks to more than"):
        open_recording(path)
