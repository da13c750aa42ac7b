import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.rhythms import af_seconds, fibrillation, read_rhythms, sinus, track, with_premature
from tiltwatch.dsp.records import Beat
from tiltwatch.dsp.rhythm.settings import RhythmSettings
from tiltwatch.dsp.rhythm.tracker import RhythmTracker


def run(intervals_s, **options):
    """The indices of the intervals that end in an ectopic beat, and the changes of rhythm."""
    beats, changes = track(np.cumsum([0, *intervals_s]), **options)
    return [at for at, beat in enumerate(beats[1:]) if beat.quality == "ectopic"], changes


def rhythms(intervals_s):
    return [change.rhythm for change in run(intervals_s)[1]]


@pytest.mark.parametrize("coupling", [0.55, 0.7, 0.82])
@pytest.mark.parametrize("compensated", [True, False])
def test_premature_beats_are_labelled_and_no_others(coupling, compensated):
    early = [40, 80, 83, 150]
    assert run(with_premature(sinus(200), early, coupling, compensated))[0] == early


def test_a_missed_beat_labels_the_interval_that_hides_it():
    assert run(np.diff(np.delete(np.cumsum([0, *sinus(100)]), 51)))[0] == [50]


@pytest.mark.parametrize("share", [0.3, 0.5, 0.75])
def test_an_extra_beat_is_labelled(share):
    intervals_s = sinus(100)
    halves_s = intervals_s[50] * np.array([share, 1 - share])
    assert run([*intervals_s[:50], *halves_s, *intervals_s[51:]])[0] in ([50], [50, 51])


def test_a_wide_beat_is_ectopic_on_time_but_a_lasting_shape_is_not():
    shapes = np.ones(101)
    shapes[31], shapes[61:] = 0.4, 0.5
    assert run(sinus(100), shapes=shapes)[0] == [30, *range(60, 66)]


@pytest.mark.parametrize(
    "slow_s", [[3.0], [10.0], [1.0, 1.3, 1.7, 2.4, 6.0, 2.8, 1.9, 1.2, 1.4, 1.0], [1.7] * 20]
)
def test_a_pause_or_a_vagal_bradycardia_is_never_labelled_away(slow_s):
    assert run([*sinus(60), *slow_s, *sinus(60)])[0] == []


def test_an_escape_beat_keeps_its_pause():
    shapes = np.where(np.arange(122) == 61, 0.3, 1.0)
    assert run([*sinus(60), 4.0, *sinus(60)], shapes=shapes)[0] == []


def test_the_quickening_on_standing_up_is_not_ectopic():
    assert run([*sinus(60, 1.0), 0.85, 0.74, 0.68, *sinus(60, 0.65)])[0] == []


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("swing", "breath_s"), [(0.12, 4), (0.15, 6), (0.22, 10)])
def test_deep_respiratory_arrhythmia_is_neither_af_nor_ectopic(swing, breath_s, seed):
    ectopic, changes = run(sinus(400, 0.95, swing, breath_s, seed=seed))
    assert [change.rhythm for change in changes] == ["regular"]
    assert len(ectopic) <= 2


@pytest.mark.parametrize("compensated", [True, False])
@pytest.mark.parametrize("period", [2, 3, 4])
def test_bigeminy_and_trigeminy_are_ectopic_beats_in_a_regular_rhythm(period, compensated):
    early = range(0, 398, period)
    ectopic, changes = run(with_premature(sinus(400), early, compensated=compensated))
    assert [change.rhythm for change in changes] == ["regular"]
    assert set(ectopic) <= set(early)
    assert len(ectopic) > 0.85 * len(early)


@pytest.mark.parametrize("seed", range(4))
def test_frequent_scattered_ectopics_are_not_af(seed):
    early = np.cumsum(1 + np.random.default_rng(seed).geometric(0.3, 200))
    assert rhythms(with_premature(sinus(400), early[early < 398], seed=seed)) == ["regular"]


def test_a_paced_rhythm_is_regular():
    assert rhythms(np.full(100, 1.0)) == ["regular"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("rr_s", [0.45, 0.7, 1.1])
def test_af_is_recognised_within_75_beats_and_none_is_labelled(rr_s, seed):
    ectopic, (change,) = run(fibrillation(400, rr_s, seed=seed))
    assert (change.rhythm, change.time_s) == ("af", 0)
    assert change.known_s < 75 * rr_s
    assert ectopic == []


def test_an_episode_of_af_is_dated_back_to_its_start_and_end():
    parts = [sinus(200), fibrillation(200), sinus(200, seed=1)]
    changes = run(np.concatenate(parts))[1]
    assert [change.rhythm for change in changes] == ["regular", "af", "regular"]
    ends_s = np.cumsum([part.sum() for part in parts])
    for change, true_s in zip(changes[1:], ends_s, strict=False):
        assert change.time_s == pytest.approx(true_s, abs=12)
        assert 0 < change.known_s - true_s < 45


def test_a_declared_rhythm_stands():
    early = with_premature(sinus(100), [50])
    ectopic, (change,) = run(early, settings=RhythmSettings(declared="af"))
    assert (ectopic, change.rhythm, change.known_s) == ([], "af", 0)
    changes = run(fibrillation(200), settings=RhythmSettings(declared="regular"))[1]
    assert [change.rhythm for change in changes] == ["regular"]


def test_a_held_beat_is_let_go_when_no_other_follows():
    tracker, times_s = RhythmTracker(), np.cumsum([0.8] * 20 + [0.68])
    for time_s, interval_s in zip(times_s[1:], np.diff(times_s), strict=True):
        out = tracker.process(Beat(time_s, 1000 * interval_s, "good", time_s))
    assert out == tracker.advance(times_s[-1] + 0.5) == []
    assert [beat.time_s for beat in tracker.advance(times_s[-1] + 2)] == [times_s[-1]]
    assert tracker.finish() == []


@given(st.lists(st.floats(0.001, 20) | st.sampled_from([0.5, 0.8, 1.6]), min_size=30, max_size=200))
def test_every_beat_comes_out_once_and_in_order(intervals_s):
    times_s = np.cumsum(intervals_s)
    assert [beat.time_s for beat in track(times_s)[0]] == times_s.tolist()


def test_paroxysms_in_a_ten_hour_recording_are_found():
    times_s, _, labels = read_rhythms("afdb/08405")
    found, af, cleared, other = af_seconds(times_s, labels == "(AFIB", track(times_s)[1], "time_s")
    assert found / af > 0.97
    assert cleared / other > 0.98


@pytest.mark.parametrize("setting", [{"declared": "flutter"}, {"prematurity_percent": 0}])
def test_impossible_settings_are_refused_by_name(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        RhythmSettings(**setting)


def test_a_faster_rate_after_a_long_gap_is_not_ectopic():
    assert run([*sinus(60), 20.0, *sinus(30, rr_s=0.5)])[0] == []
