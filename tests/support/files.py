"""Small files in the formats that labs use, written without tiltwatch's own writers."""

import struct

import numpy as np
import pytest

from tiltwatch.stream.channels.mapping import wire_recording
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.formats.options import ReadOptions
from tiltwatch.stream.formats.reader import read_recording

RATE_HZ = 250
TIMES_S = np.arange(1000) / RATE_HZ
ECG_MV = np.round(
    1.2 * np.exp(-(((TIMES_S % 0.8 - 0.2) / 0.015) ** 2)) + 0.1 * np.sin(9 * TIMES_S), 4
)
BP_MMHG = np.round(95 + 25 * np.sin(2 * np.pi * TIMES_S / 0.8), 2)
RR_MS = np.round(950 + 60 * np.sin(0.7 * np.arange(80)) + 30 * np.cos(2.3 * np.arange(80)))


def table(header, *columns, separator=","):
    rows = (separator.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([*([header] if header else []), *rows]) + "\n"


def clean_csv():
    return table("Time (s),ECG (mV),ABP (mmHg)", TIMES_S, ECG_MV, BP_MMHG)


def saved(folder, content, name="test.csv"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, content, name="test.csv", **options):
    return read_recording(saved(folder, content, name), ReadOptions(**options))


def refusal(folder, content, name="test.csv", **options):
    with pytest.raises(TiltwatchError) as caught:
        read(folder, content, name, **options)
    return str(caught.value)


def signal(recording, role):
    """The stamps of a role, and its values as the engine gets them."""
    (source,) = (item for item in wire_recording(recording, {}).inputs if item.role == role)
    (track,) = (track for track in recording.tracks if track.header.name == source.stream)
    return track.stamps_s, track.values[:, source.columns[0]] * source.gain


def assert_signal(recording, role, stamps_s, values, tolerance=1e-9):
    found_s, found = signal(recording, role)
    np.testing.assert_allclose(found_s, stamps_s, rtol=0, atol=1e-6)
    np.testing.assert_allclose(found, values, rtol=0, atol=tolerance)


def assert_clean(recording, tolerance=1e-9):
    assert [track.header.rate_hz for track in recording.tracks] == [RATE_HZ]
    assert_signal(recording, "ecg", TIMES_S, ECG_MV, tolerance)
    assert_signal(recording, "bp", TIMES_S, BP_MMHG, tolerance)


def marks(recording):
    return [(marker.time_s, marker.label) for marker in recording.markers]


def all_text(recording):
    headers = [track.header for track in recording.tracks]
    return repr((headers, recording.markers, recording.notes))


def labchart_block(day=45000.5, ecg_unit="mV", ecg=ECG_MV, comments=None):
    header = (
        f"Interval=\t0.004 s\nExcelDateTime=\t{day:.12f}\t03/15/23 12:00:00.0\n"
        "TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tECG\tFinger Pressure\n"
        f"Range=\t10.000 {ecg_unit}\t10.000 V\nUnitName=\t*\tmmHg\nTopValue=\t*\t500"
    )
    ends = [f"{bp}{(comments or {}).get(row, '')}" for row, bp in enumerate(BP_MMHG)]
    return table(header, TIMES_S, ecg, ends, separator="\t")


def opensignals_text(numbers):
    header = (
        '# OpenSignals Text File Format\n# {"20:16:02:26:60:88": {"sensor": ["ECG"], '
        '"column": ["nSeq", "I1", "A2"], "comments": "Jane Doe", "sampling rate": 100, '
        '"resolution": [4, 1, 10]}}\n# EndOfHeader'
    )
    return table(header, numbers % 16, numbers * 0, 500 + numbers % 7, separator="\t")


def edf_bytes(records, kind="EDF+C", samples=10):
    """One pressure signal; each record is the text of its annotations. Sample i is i mmHg."""

    def fields(*pairs):
        return b"".join(str(value).ljust(width).encode() for value, width in pairs)

    header = fields(
        *[(0, 8), ("X F X Jane_Doe", 80), ("Startdate X X X X", 80), ("01.01.20", 8)],
        *[("10.00.00", 8), (768, 8), (kind, 44), (len(records), 8), (0.1, 8), (2, 4)],
    )
    both = [("ABP", "EDF Annotations", 16), ("", "", 80), ("mmHg", "", 8), (-32768, -1, 8)]
    both += [(32767, 1, 8), (-32768, -32768, 8), (32767, 32767, 8), ("", "", 80)]
    for first, second, width in [*both, (samples, 30, 8), ("", "", 32)]:
        header += fields((first, width), (second, width))
    return header + b"".join(
        (100 + samples * index + np.arange(samples)).astype("<i2").tobytes() + text.ljust(60, b"\0")
        for index, text in enumerate(records)
    )


class Xdf:
    """Writes XDF chunk by chunk, after the specification."""

    def __init__(self):
        self.data = bytearray(b"XDF:")
        self._chunk(1, b"<?xml version='1.0'?><info><version>1.0</version></info>")

    def stream(self, number, name, kind, rate_hz, value_format="float32", channels=1):
        xml = (
            f"<?xml version='1.0'?><info><name>{name}</name><type>{kind}</type><channel_count>"
            f"{channels}</channel_count><nominal_srate>{rate_hz}</nominal_srate><channel_format>"
            f"{value_format}</channel_format><desc><subject>Jane Doe</subject></desc></info>"
        )
        return self._chunk(2, struct.pack("<I", number) + xml.encode())

    def samples(self, number, stamps_s, values):
        """A stamp of None is left out. Values are bytes, or NumPy numbers or rows."""
        body = struct.pack("<IBI", number, 4, len(values))
        parts = [
            (b"\0" if stamp_s is None else struct.pack("<Bd", 8, stamp_s))
            + (bytes([1, len(value)]) + value if isinstance(value, bytes) else value.tobytes())
            for stamp_s, value in zip(stamps_s, values, strict=True)
        ]
        return self._chunk(3, body + b"".join(parts))

    def offset(self, number, collected_s, offset_s):
        return self._chunk(4, struct.pack("<Idd", number, collected_s, offset_s))

    def boundary(self):
        return self._chunk(5, bytes.fromhex("43A546DCCBF5410FB30ED5467383CBE4"))

    def _chunk(self, tag, content):
        self.data += struct.pack("<BIH", 4, len(content) + 2, tag) + content
        return self


def annotation_bytes(*annotations):
    """Triples of ticks since the one before, a code, and a note or None."""
    data = b""
    for ticks, code, note in annotations:
        data += struct.pack("<H", code << 10 | ticks)
        if note:
            data += struct.pack("<H", 63 << 10 | len(note)) + note + b"\0" * (len(note) % 2)
    return data + b"\0\0"
