import numpy as np

from tiltwatch.stream.limits import MAX_MARKER_CHARACTERS
from tiltwatch.stream.lsl.inlet import Pulled
from tiltwatch.stream.lsl.markers import MarkerReader


def labels(reader, stamps_s, rows, kind=float):
    pulled = Pulled(np.array(stamps_s, float), np.array(rows, kind))
    return [marker.label for marker in reader.markers(pulled)]


def test_a_trigger_line_gives_one_marker_for_each_pulse_across_chunks():
    reader = MarkerReader("line", 100)
    assert labels(reader, [0, 0.01, 0.02], [[0], [3], [3]]) == ["3"]
    assert labels(reader, [0.03, 0.04, 0.05, 0.06], [[3], [0], [3], [4]]) == ["3", "4"]


def test_a_stream_without_a_rate_means_every_sample_even_a_zero():
    assert labels(MarkerReader("codes", 0), [1, 1, 2], [[0], [0], [2.5]]) == ["0", "0", "2.5"]


def test_channels_are_joined_and_an_endless_text_is_cut():
    rows = [[b"Stimulus", b"S 1"], [b"", b"x" * 50_000]]
    assert labels(MarkerReader("words", 0), [1, 2], rows, object) == [
        "Stimulus S 1",
        "x" * MAX_MARKER_CHARACTERS,
    ]


def test_a_counter_that_calls_itself_markers_is_cut_off_but_a_marker_a_beat_is_not():
    numbers = np.arange(1, 5001)
    counter, beats = MarkerReader("counter", 0), MarkerReader("beats", 0)
    assert len(labels(counter, numbers / 500, numbers[:, None])) < 500
    assert len(labels(beats, numbers / 3, numbers[:, None])) == 5000
    assert (counter.is_flooding, beats.is_flooding) == (True, False)
