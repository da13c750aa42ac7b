import numpy as np
import pytest

from support.studies import QUICK, recording_of, study_of
from tiltwatch.dsp.indices.tracker import IndexTracker
from tiltwatch.dsp.records import Marker
from tiltwatch.stream import TiltwatchError, analyze, load_study
from tiltwatch.stream.edits.kinds import (
    BeatEdit,
    MarkerEdit,
    PulseEdit,
    StretchEdit,
    TemplateEdit,
    describe_edit,
    load_edits,
    save_edits,
)
from tiltwatch.stream.edits.revised import RevisedStudy
from tiltwatch.stream.study.tables import study_tables

EVERY_KIND = (
    BeatEdit(None, 12.3456),
    PulseEdit(None, 13.5, "good", 120.0, 70.0, None),
    MarkerEdit(None, Marker(20.0, '=a, "b"\n')),
    StretchEdit(30.0, 40.0),
    TemplateEdit(0.0, 100.0, 50.0, (1.5, 2.5)),
)


@pytest.fixture
def study(tmp_path_factory):
    return RevisedStudy.open(study_of(tmp_path_factory, "healthy", 760.0))


def assert_same(found, expected, rtol=0.0):
    assert found.keys() == expected.keys()
    for name, column in expected.items():
        if column.dtype == object:
            assert found[name].tolist() == column.tolist(), name
        else:
            np.testing.assert_allclose(found[name], column, rtol=rtol, err_msg=name)


def test_a_beat_is_deleted_added_and_moved_with_its_intervals(study):
    times_s, rr_ms = study.history.beats.time_s, study.history.beats.rr_ms
    deleted = study.with_edits([BeatEdit(times_s[100], None)])
    assert deleted.history.beats.rr_ms[100] == pytest.approx(rr_ms[100] + rr_ms[101])
    restored = deleted.with_edits([*deleted.edits, BeatEdit(None, times_s[100])])
    np.testing.assert_allclose(restored.history.beats.rr_ms, rr_ms, atol=1e-4)
    moved = study.with_edits([BeatEdit(times_s[100], times_s[100] + 0.02)])
    change_ms = np.nan_to_num(moved.history.beats.rr_ms - rr_ms)
    np.testing.assert_allclose(change_ms[99:103], [0, 20, -20, 0], atol=1e-4)


def test_relabelling_a_pulse_keeps_its_pressures(study):
    pulses = study.history.pulses
    edited = study.with_edits([PulseEdit(pulses.time_s[50], pulses.time_s[50], "rejected")])
    assert edited.columns("pulses")["quality"][50] == "rejected"
    np.testing.assert_array_equal(edited.history.pulses.sbp_mmhg, pulses.sbp_mmhg)


def test_a_chosen_template_relabels_the_pulses_of_its_stretch_alone(study):
    pulses = study.history.pulses
    inside_s, outside_s = pulses.time_s[pulses.good][[20, 300]]
    edited = study.with_edits(
        [TemplateEdit(0.0, 100.0, 50.0, (inside_s, outside_s))]
    ).history.pulses
    assert edited.time_s[edited.weak & (edited.time_s < 100)].tolist() == [inside_s]
    np.testing.assert_array_equal(edited.between(100, 999).weak, pulses.between(100, 999).weak)


@pytest.mark.parametrize("table", ["indices", "surrogates", "coupling", "vitals"])
def test_an_edit_that_changes_nothing_gives_the_rows_of_the_live_test(study, table):
    time_s = study.history.beats.time_s[200]
    found = study.with_edits([BeatEdit(time_s, time_s)]).columns(table)
    for name, stored in study.columns(table).items():
        if stored.dtype != object:
            agrees = np.isclose(found[name], stored, rtol=1e-4, equal_nan=True)
            # Live, a calibration is known a moment late. Afterwards it is known from its start.
            assert agrees.mean() > 0.97, name


def test_no_row_beyond_an_edits_reach_would_have_changed(study):
    edited = study.with_edits([StretchEdit(70.0, 90.0)])
    found, rows_at = edited.columns("indices"), IndexTracker(QUICK.spectrum, QUICK.entropy).rows
    changed_s = found["time_s"][
        ~np.isclose(found["sampen"], study.columns("indices")["sampen"], equal_nan=True)
    ]
    assert changed_s.min() >= 69
    assert 300 < changed_s.max() < 700
    for now_s in range(int(changed_s.max()) - 20, 760, 7):
        rows = [
            study_tables()["indices"].columns_of(rows_at(s.history_at(now_s)))
            for s in (edited, study)
        ]
        if now_s > changed_s.max():
            assert_same(*rows)


def test_edits_made_one_by_one_and_undone_give_what_the_final_list_gives(study):
    first, second = StretchEdit(100.0, 110.0), BeatEdit(study.history.beats.time_s[250], None)
    stepwise = study
    for edits in ([first], [first, second], [second]):
        stepwise = stepwise.with_edits(edits)
        stepwise.columns("indices")
    assert_same(stepwise.columns("indices"), study.with_edits([second]).columns("indices"))
    assert_same(stepwise.with_edits([]).columns("indices"), study.stored.columns("indices"))


@pytest.mark.parametrize(
    ("role", "names"), [("ecg", ["rr"]), ("bp", ["sbp", "dbp"]), ("resp", ["resp"])]
)
def test_the_indices_of_one_signal_are_its_rows_of_all_indices(study, role, names):
    history = study.history
    beat_s, pulse_s = history.beats.time_s[-60], history.pulses.time_s[-50]
    edited = study.with_edits(
        [BeatEdit(beat_s, beat_s, "ectopic"), PulseEdit(pulse_s, None), StretchEdit(690.0, 693.0)]
    )
    every = edited.columns("indices")
    own = np.isin(every["series"], names)
    assert_same(edited.indices_of(role), {name: column[own] for name, column in every.items()})
    assert edited.indices_of(role)["lf_power"][-1] != study.indices_of(role)["lf_power"][-1]


def test_a_stretch_that_is_let_in_again_is_no_longer_a_fault(study):
    edited = study.with_edits([StretchEdit(100.0, 130.0), StretchEdit(110.0, 120.0, False)])
    spans = [(span.start_s, span.end_s) for span in edited.history.faults["ecg"]]
    assert spans == [(100, 110), (120, 130)]


def test_moving_the_tilt_gives_the_summary_of_a_test_marked_there(study, tmp_path):
    (old,) = study.history.markers
    folder = study.stored.folder
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    save_edits(folder, [MarkerEdit(old, Marker(400.0, old.label))])
    marked = recording_of("healthy", 760.0, markers=[(400.0, old.label)])
    expected = analyze(marked, tmp_path / "marked", settings=QUICK)

    phases = (item.summary()["phases"] for item in (load_study(folder), expected))
    for ours, theirs in zip(*phases, strict=True):
        # These are means of a table, whose file has fewer digits than its rows after an edit.
        assert ours.pop("measures") == pytest.approx(theirs.pop("measures"), rel=1e-8)
        assert ours == theirs
    statuses = (item.table("indices").status.tolist() for item in (load_study(folder), expected))
    assert next(statuses) == next(statuses)
    assert load_study(folder, edits=False).summary()["phases"][1]["start_s"] == old.time_s
    assert {name: (folder / name).read_bytes() for name in before} == before


def test_every_kind_of_edit_is_saved_loaded_and_described(tmp_path):
    save_edits(tmp_path, EVERY_KIND)
    assert load_edits(tmp_path) == EVERY_KIND
    assert [describe_edit(edit).split()[0] for edit in EVERY_KIND] == [
        *3 * ["Added"],
        "Excluded",
        "Made",
    ]


@pytest.mark.parametrize("content", ["", "{}x", "[1]", '[{"kind": "beat"}]', '[{"kind": "x"}]'])
def test_damaged_edits_are_refused_rather_than_ignored(tmp_path, content):
    (tmp_path / "edits.json").write_text(content)
    with pytest.raises(TiltwatchError, match=r"edits\.json is damaged"):
        load_edits(tmp_path)
