import pytest

from tiltwatch.stream.lsl.connection import RestartDetector
from tiltwatch.stream.lsl.discovery import Scan
from tiltwatch.stream.lsl.inlet import StreamSighting
from tiltwatch.stream.recording import Channel, StreamHeader


def seen(uid, source_id, host="here"):
    header = StreamHeader("ECG", "ECG", 250, (Channel("ECG"),), source_id)
    return StreamSighting(header, uid, host, False, None)


OURS, OTHER, TWIN = seen("1", "ours"), seen("2", "other"), seen("3", "ours")


@pytest.mark.parametrize(
    ("beside", "now", "successor"),
    [
        ([], [seen("9", "ours")], "9"),
        ([], [seen("9", "new id")], "9"),
        ([], [OURS, seen("9", "ours")], "9"),
        ([OTHER], [seen("8", "other"), seen("9", "ours")], "9"),
        ([OTHER], [OTHER, seen("9", "new id")], "9"),
        ([OTHER], [OTHER], None),
        ([OTHER], [seen("9", "other")], None),
        ([TWIN], [TWIN], None),
        ([TWIN], [seen("9", "ours")], None),
        ([], [OURS, seen("9", "new id")], None),
        ([], [seen("8", "a"), seen("9", "b")], None),
        ([], [seen("9", "ours", host="next room")], None),
    ],
)
def test_only_a_stream_that_must_be_our_source_takes_its_place(beside, now, successor):
    found = RestartDetector(OURS, Scan((OURS, *beside))).successor(OURS, Scan(tuple(now)))
    assert (found and found.uid) == successor


@pytest.mark.parametrize(
    ("looks", "successor"),
    [([(OURS, OTHER)], OTHER), ([(OURS, OTHER), (OTHER,)], OTHER), ([(OURS, OTHER)] * 2, None)],
)
def test_a_namesake_is_a_rival_once_two_looks_saw_it_beside_ours(looks, successor):
    restarts = RestartDetector(OURS, Scan((OURS,)))
    for look in looks:
        restarts.note(OURS, Scan(look))
    assert restarts.successor(OURS, Scan((OTHER,))) == successor
