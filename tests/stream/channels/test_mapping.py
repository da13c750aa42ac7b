import numpy as np
import pytest

from tiltwatch.stream.channels.labels import FILE_SIGNALS, RESULTS_SOURCE
from tiltwatch.stream.channels.mapping import (
    AmbiguousRole,
    MissingSignal,
    describe,
    suggest_role,
    unused_signals,
    wire,
    wire_recording,
)
from tiltwatch.stream.channels.wiring import SignalSettings
from tiltwatch.stream.errors import TiltwatchError
from tiltwatch.stream.recording import BEAT_TABLE, Channel, Recording, StreamHeader, Track


def stream(*channels, name="amp", kind="", rate_hz=250.0, source_id=""):
    described = tuple(Channel(*one.split("|")) for one in channels)
    return StreamHeader(name, kind, rate_hz, described, source_id)


def chosen(*headers, **named):
    settings = {role: SignalSettings(channel=text) for role, text in named.items()}
    return {one.role: (one.stream, *one.labels) for one in wire(headers, settings).inputs}


def recorded(header, *levels):
    return Recording((Track(header, np.tile(levels, (100, 1)), np.arange(100) / 250),))


LABELS = {
    "ecg": "ECG;EKG;ecg1;II;MLII;V5;aVF;MCL1;Lead II;ECG II;EKG - ERS100C;ECG chest;ECG100C;"
    "ecg_raw;Finapres ECG;ЭКГ;EKG II;Lead_II;MLII lead;ECG lead V5",
    "bp": "ABP;ART;ART1;BP;reBAP;fiAP;Fino. BP;CNAP;Finger Pressure;Blodtryk;blood_pressure;"
    "NIBP100D;Arterial Pressure;Finapres;FAP;CNAP BP;Pression artérielle;Blood pressure waveform",
    "resp": "RESP;Resp Wave;respiratory;Atmung;flow_rate;Thorax;Airflow;Breathing;RSP100C",
    "msna": "MSNA;Int MSNA Iowa;Integrated MSNA;Raw nerve;neurogram",
}
NOT_ARTERIAL = (
    "CO2;etCO2;o2;CVP;PAP;ICP;Systolic;SBP;reSYS;fiDIA;MAP;Mean BP;BP sys;ABPSys;NBPMean;BP_dia;"
    "Systolisk BT;DiastoliskBT;Venous pressure;Pulse pressure;Pulmonary arterial pressure;Poeso;"
    "Airway pressure;Height correction;Cuff pressure;ABPm;ARTs;sBP;CNAP SYS;LBNP;BP SD;fiAPLvl"
)


@pytest.mark.parametrize(
    ("role", "label"), [(r, one) for r in LABELS for one in LABELS[r].split(";")]
)
def test_a_label_gets_its_role(role, label):
    assert suggest_role(stream(label, "other"), 0) == role


@pytest.mark.parametrize("label", NOT_ARTERIAL.split(";"))
def test_another_channel_in_mmhg_is_never_the_arterial_pressure(label):
    assert suggest_role(stream(f"{label}|mmHg", "ECG"), 0) is None


@pytest.mark.parametrize(
    "channel",
    ["HR", "ECG rate", "Resp Rate", "RESP|pm", "thermst", "PLETH", "cardiac", "Pressure|cmH2O"],
)
def test_a_derived_or_other_signal_has_no_role(channel):
    assert suggest_role(stream(channel, "other"), 0) is None


def test_a_streams_type_stands_in_for_labels():
    assert chosen(stream("", "", kind="ECG")) == {"ecg": ("amp", "channel 1", "channel 2")}


def test_all_leads_and_the_best_of_the_other_channels_are_taken():
    assert chosen(stream("fiAP", "I", "Flow", "reBAP", "II", "Resp")) == {
        "ecg": ("amp", "I", "II"),
        "bp": ("amp", "reBAP"),
        "resp": ("amp", "Resp"),
    }


def test_two_streams_for_one_role_are_never_picked_between_in_silence():
    both = stream("ECG", name="a"), stream("ECG", name="b")
    with pytest.raises(AmbiguousRole, match='"a:ECG" or --ecg "b:ECG"'):
        chosen(*both)
    assert chosen(*both, ecg="b:1") == chosen(*both, ecg="b") == {"ecg": ("b", "ECG")}


def test_the_rates_of_one_file_are_chosen_between_as_its_channels_are():
    parts = (
        stream("Thorax", name="a", kind=FILE_SIGNALS),
        stream("Resp", name="b", kind=FILE_SIGNALS),
    )
    assert chosen(*parts) == {"resp": ("b", "Resp")}


@pytest.mark.parametrize("name", ["2", "Ch B", "ch_b", "amp:2", "Ch B (mV)"])
def test_a_channel_is_named_by_number_or_label(name):
    assert chosen(stream("ECG", "Ch B|mV"), ecg=name) == {"ecg": ("amp", "Ch B")}


def test_none_leaves_a_signal_out():
    assert chosen(stream("ECG", "ABP"), bp="none") == {"ecg": ("amp", "ECG")}


def test_an_absent_channel_is_refused_with_a_list_of_those_found():
    with pytest.raises(MissingSignal, match=r"1 ECG, 2 CVP \[mmHg\]"):
        chosen(stream("ECG", "CVP|mmHg"), bp="ABP")


def test_one_channel_cannot_have_two_roles():
    with pytest.raises(TiltwatchError, match="both name"):
        chosen(stream("a", "b"), ecg="1", bp="a")


def test_markers_and_tiltwatchs_own_results_are_no_input():
    with pytest.raises(MissingSignal):
        chosen(stream("ECG", kind="Markers"), stream("BP", source_id=f"{RESULTS_SOURCE}-1"))


def test_an_ecg_that_is_too_slow_is_left_out_with_its_reason():
    slow = stream("ECG", "BP", rate_hz=25)
    assert chosen(slow) == {"bp": ("amp", "BP")}
    assert "too slowly for ECG" in unused_signals([slow], {})[0]
    with pytest.raises(TiltwatchError, match="too slowly"):
        chosen(slow, ecg="ECG")


def test_a_stream_without_a_rate_needs_one():
    with pytest.raises(TiltwatchError, match="--rate"):
        chosen(stream("ECG", rate_hz=0))
    assert (
        wire([stream("ECG", rate_hz=0)], {"ecg": SignalSettings(rate_hz=130)}).inputs[0].rate_hz
        == 130
    )


@pytest.mark.parametrize(
    ("channel", "gain"),
    [
        ("ECG|V", 1e3),
        ("ECG|µV", 1e-3),
        ("ECG|microvolts", 1e-3),
        ("BP|kPa", 7.5006),
        ("BP|mm Hg", 1),
    ],
)
def test_a_unit_gives_its_gain(channel, gain):
    assert wire([stream(channel)], {}).inputs[0].gain == pytest.approx(gain, rel=1e-4)


@pytest.mark.parametrize(
    ("channel", "level"), [("BP|V", 1.2), ("BP", 1.2), ("BP", 16.0), ("BP", 2048.0)]
)
def test_a_pressure_that_is_not_in_mmhg_asks_for_its_gain(channel, level):
    recording = recorded(stream(channel), level)
    with pytest.raises(TiltwatchError, match="--bp-gain"):
        wire_recording(recording, {})
    wiring = wire_recording(recording, {"bp": SignalSettings(gain=100)})
    assert describe(wiring) == ["Pressure: BP of amp (times 100, in mmHg)"]


def test_an_empty_column_wins_no_role():
    recording = recorded(stream("I", "II", "ABP", kind=FILE_SIGNALS), np.nan, 1.0, np.nan)
    assert [one.labels for one in wire_recording(recording, {}).inputs] == [("II",)]


def test_a_beat_table_is_used_only_without_waveforms():
    beats = stream("rr|ms", name="beats", kind=BEAT_TABLE, rate_hz=0)
    assert wire([beats], {}).beat_table == "beats"
    assert wire([beats, stream("ECG")], {}).beat_table is None
    with pytest.raises(MissingSignal, match="table of beats"):
        chosen(beats, ecg="II")
