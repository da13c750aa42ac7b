import numpy as np
import pytest

from support.studies import QUICK, recording_of, study_of, with_track
from tiltwatch.dsp.pressure.detector import PulseDetector
from tiltwatch.dsp.records import PulseTemplate, Span
from tiltwatch.stream import TiltwatchError, analyze
from tiltwatch.stream.edits.doubts import find_doubts
from tiltwatch.stream.edits.kinds import BeatEdit, PulseEdit, StretchEdit
from tiltwatch.stream.edits.placing import Placer, readmission
from tiltwatch.stream.edits.revised import RevisedStudy
from tiltwatch.stream.edits.templates import Templates


@pytest.fixture
def study(tmp_path_factory):
    return RevisedStudy.open(study_of(tmp_path_factory, "healthy", 150.0))


def new_doubts(study, *edits):
    known = find_doubts(study)
    doubts = [doubt for doubt in find_doubts(study.with_edits(edits)) if doubt not in known]
    return [(doubt.mark.role, doubt.mark.time_s, doubt.reason) for doubt in doubts]


def test_missed_and_false_marks_are_doubtful_until_they_are_excluded(study):
    beats_s, pulses_s = study.history.beats.time_s, study.history.pulses.time_s
    false_s = beats_s[30] + 0.15
    faults = BeatEdit(None, false_s), BeatEdit(beats_s[50], None), PulseEdit(pulses_s[100], None)
    assert new_doubts(study, *faults) == [
        ("ecg", false_s, "short interval"),
        ("ecg", beats_s[51], "long interval"),
        ("bp", pulses_s[101], "long interval"),
    ]
    assert new_doubts(study, *faults, StretchEdit(0.0, 150.0)) == []


def test_a_heartbeat_missing_from_both_signals_is_one_doubt(study):
    beats_s, pulses = study.history.beats.time_s, study.history.pulses
    pulse_s = pulses.between(beats_s[50], 150).time_s[0]
    doubts = new_doubts(study, BeatEdit(beats_s[50], None), PulseEdit(pulse_s, None))
    assert doubts == [("ecg", beats_s[51], "long interval")]


def test_the_irregularity_of_atrial_fibrillation_is_no_reason_for_doubt(tmp_path_factory):
    study = RevisedStudy.open(study_of(tmp_path_factory, "af", 150.0))
    beats = study.history.beats.between(study.history.af[0].start_s, 150)
    odd = [
        d for d in find_doubts(study) if "interval" in d.reason and d.mark.time_s in beats.time_s
    ]
    assert np.mean(np.abs(np.log(beats.rr_ms / np.nanmedian(beats.rr_ms))) > np.log(1.3)) > 0.1
    assert len(odd) < 0.02 * len(beats)


def test_taking_back_an_exclusion_leaves_the_calibration_under_it(study):
    calibration = study.history.faults["bp"][0]
    stretch = Span(calibration.start_s - 5, calibration.end_s + 5)
    edited = study.with_edits([StretchEdit(stretch.start_s, stretch.end_s)])
    edited = edited.with_edits([*edited.edits, readmission(edited, stretch)])
    assert edited.history.faults == study.history.faults
    edited = edited.with_edits([*edited.edits, readmission(edited, stretch)])
    assert calibration not in edited.history.faults["bp"]


@pytest.mark.parametrize(("role", "track"), [("ecg", "ECG"), ("bp", "Pressure")])
def test_nothing_is_placed_or_let_in_where_there_is_no_signal(tmp_path, role, track):
    def with_hole(stamps_s, values):
        values[np.abs(stamps_s - stamps_s[0] - 20) < 4] = np.nan
        return stamps_s, values

    recording = with_track(recording_of("healthy", 40.0), track, with_hole)
    study = RevisedStudy.open(analyze(recording, tmp_path / "study", settings=QUICK).folder)
    with pytest.raises(TiltwatchError, match="no signal here"):
        Placer(study, role, study.stored.signal(role)).add(20.0)
    with pytest.raises(TiltwatchError, match="no signal here"):
        readmission(study, Span(19.0, 21.0))


def test_the_template_that_is_shown_is_the_one_that_the_detector_used(study):
    signal = study.stored.signal("bp")
    records = PulseDetector(signal.rate_hz).process(signal.times_s, signal.values[:, 0])
    used = [record for record in records if isinstance(record, PulseTemplate)][3:]
    assert len(used) > 5
    for template in used:
        shown = Templates(signal).in_use(study, template.time_s + 0.1)
        np.testing.assert_allclose(shown.shape, template.shape, atol=0.01)


def test_a_misshapen_template_makes_the_other_pulses_weak(study):
    signal, pulses = study.stored.signal("bp"), study.history.pulses
    chosen_s = pulses.time_s[40]
    after = (signal.times_s > chosen_s + 0.02) & (signal.times_s < chosen_s + 0.5)
    signal.values[after] = pulses.dbp_mmhg[40]
    edited = study.with_edits([Templates(signal).choice(study, chosen_s)]).history.pulses
    assert edited.time_s[edited.good].tolist() == [chosen_s]
