"""Inputs for the alerts and findings: from the simulator's truth, plain lists and real records."""

import math
from operator import attrgetter

import numpy as np

from support.data import recording
from tiltwatch.dsp.alerts.monitor import AlertMonitor
from tiltwatch.dsp.alerts.rows import Alert
from tiltwatch.dsp.alerts.settings import AlertSettings
from tiltwatch.dsp.ecg.detector import EcgDetector
from tiltwatch.dsp.history import BeatSeries, History, PulseSeries, Series
from tiltwatch.dsp.pressure.detector import PulseDetector
from tiltwatch.dsp.records import Beat, Marker, Pulse, RhythmChange, SignalChange, Span
from tiltwatch.dsp.rhythm.tracker import RhythmTracker
from tiltwatch.dsp.tilt.protocol import PROTOCOLS, phases_from
from tiltwatch.tools.simulator.patient import Devices, simulate

BOTH = frozenset({"ecg", "bp"})
TRANSIT_S, QRS_DELAY_S, PULSE_DELAY_S = 0.25, 0.3, 0.4
_WATCHED = (Beat, Pulse, SignalChange, RhythmChange)
_DEFAULTS = AlertSettings()


def truth_of(scenario, seed=0, **options):
    return simulate(scenario, seed, devices=Devices(0, 0, 0, 0), **options).truth


def paced(*stretches):
    """Beat times from 0.5 s on, for stretches of (until_s, beats a minute)."""
    times_s = [0.5]
    for until_s, rate_bpm in stretches:
        while times_s[-1] < until_s:
            times_s.append(times_s[-1] + 60 / rate_bpm)
    return np.array(times_s)


def without(times_s, start_s, end_s):
    return times_s[(times_s < start_s) | (times_s >= end_s)]


def beat_records(times_s, quality="good"):
    rr_ms = 1000 * np.diff(times_s, prepend=np.nan)
    rows = zip(times_s.tolist(), rr_ms.tolist(), strict=True)
    return [Beat(time_s, rr, quality, time_s + QRS_DELAY_S) for time_s, rr in rows]


def pulse_records(times_s, sbp=120.0, dbp=None, quality="good"):
    dbp = np.multiply(sbp, 0.6) if dbp is None else dbp
    rows = np.transpose(np.broadcast_arrays(times_s, sbp, dbp)).tolist()
    return [Pulse(t, high, low, math.nan, quality, t + PULSE_DELAY_S) for t, high, low in rows]


def fault_records(signal, state, start_s, end_s, late_s=1.5):
    return [
        SignalChange(start_s, signal, state, start_s + late_s),
        SignalChange(end_s, signal, "ok", end_s + 0.3),
    ]


def truth_records(truth):
    pulses = truth.visible_pulses
    records = beat_records(truth.r_times_s)
    records += pulse_records(pulses.time_s, pulses.sbp_mmhg, pulses.dbp_mmhg)
    records.append(RhythmChange(0.0, "af" if truth.physiology.af else "regular", 30.0))
    for span in truth.calibrations:
        records += fault_records("bp", "calibration", span.start_s, span.end_s)
    return [record for record in records if record.known_s <= truth.duration_s]


def alerts_from(*args, **options):
    """Every alert and end of one, as the engine would get them."""
    return [each for each in outputs_from(*args, **options) if isinstance(each, Alert)]


def outputs_from(records, end_s=None, roles=BOTH, settings=_DEFAULTS, marks=(), acts=()):
    """All that the monitor gives. `acts` are pairs of a time and a function of the monitor."""
    waiting = sorted(records, key=attrgetter("known_s"))[::-1]
    end_s = waiting[0].known_s if end_s is None else end_s
    monitor, alerts = AlertMonitor(roles, settings), []
    markers, acts = [Marker(*mark) for mark in marks], dict(acts)
    monitor.set_timeline(markers, phases_from(markers, PROTOCOLS["rest-tilt"]))
    for tick in range(math.floor(5 * end_s) + 1):
        if tick / 5 in acts:
            acts[tick / 5](monitor)
        while waiting and waiting[-1].known_s <= tick / 5:
            monitor.observe(waiting.pop())
        alerts += monitor.advance(tick / 5)
    return alerts


def raised(alerts, *names):
    return [alert for alert in alerts if alert.raised and (not names or alert.name in names)]


def names_raised(alerts):
    return {alert.name for alert in raised(alerts)}


def detect(rate_hz, ecg=None, pressure=None):
    """What the detectors make of samples; the ECG has a column a lead."""
    found = []
    if ecg is not None:
        times_s = np.arange(len(ecg)) / rate_hz
        found += EcgDetector(rate_hz, leads=ecg.shape[1]).process(times_s, ecg)
        rhythm = RhythmTracker()
        labelled = [out for each in found if isinstance(each, Beat) for out in rhythm.process(each)]
        found += [record for record in labelled if isinstance(record, RhythmChange)]
    if pressure is not None:
        found += PulseDetector(rate_hz).process(np.arange(len(pressure)) / rate_hz, pressure)
    return [record for record in found if isinstance(record, _WATCHED)]


def detect_in_record(header):
    """The detections, roles and length of a WFDB record with ECG leads and perhaps a pressure."""
    import wfdb

    record = wfdb.rdrecord(str(header.with_suffix("")))
    names = [name.upper() for name in record.sig_name]
    leads = [i for i, unit in enumerate(record.units) if unit == "mV"]
    pressure = record.p_signal[:, names.index("ABP")] if "ABP" in names else None
    roles = BOTH if pressure is not None else frozenset({"ecg"})
    return detect(record.fs, record.p_signal[:, leads], pressure), roles, record.sig_len / record.fs


def history_of(beats_s=(), pulses_s=(), sbp=120.0, dbp=70.0, marks=(), now_s=None, **rest):
    """A history of good beats and pulses. `marks` are pairs of time and label."""
    beats_s, pulses_s = np.asarray(beats_s, float), np.asarray(pulses_s, float)
    sbp, dbp = np.zeros_like(pulses_s) + sbp, np.zeros_like(pulses_s) + dbp
    good_beats, good_pulses = np.ones(len(beats_s), bool), np.ones(len(pulses_s), bool)
    markers = tuple(Marker(*mark) for mark in marks)
    present = {"ecg": len(beats_s), "bp": len(pulses_s)}
    return History(
        float(np.r_[0, beats_s, pulses_s].max() + 0.4 if now_s is None else now_s),
        frozenset(role for role, count in present.items() if count),
        BeatSeries(beats_s, 1000 * np.diff(beats_s, prepend=np.nan), good_beats, ~good_beats),
        PulseSeries(
            pulses_s, sbp, dbp, (sbp + 2 * dbp) / 3, good_pulses, ~good_pulses, ~good_pulses
        ),
        phases=phases_from(markers, PROTOCOLS[rest.pop("protocol", "rest-tilt")]),
        markers=markers,
        **rest,
    )


def truth_history(truth, protocol="rest-tilt", now_s=None):
    """The history that faultless detectors would have given by `now_s`."""
    truth = truth if now_s is None else truth.until(now_s)
    pulses = truth.visible_pulses
    return history_of(
        truth.r_times_s,
        pulses.time_s,
        pulses.sbp_mmhg,
        pulses.dbp_mmhg,
        [(marker.time_s, marker.label) for marker in truth.markers],
        truth.duration_s,
        protocol=protocol,
        breaths=Series(truth.breaths_s),
        faults={"bp": truth.calibrations},
        af=[Span(0.0, math.inf, "af")] if truth.physiology.af else [],
    )


def alarm_records():
    """The kind and the header of each record of data/alarms."""
    for header in sorted(recording("alarms").glob("*.hea")):
        alarm, verdict = (line[1:] for line in header.read_text().lower().splitlines()[-2:])
        yield f"{verdict.split()[0]} {alarm.strip()}", header


def is_on(alerts, names, start_s, end_s):
    """Whether any of these alerts stands at some time within the stretch."""
    before = {alert.name: alert.raised for alert in alerts if alert.time_s < start_s}
    within = [alert for alert in raised(alerts, *names) if start_s <= alert.time_s <= end_s]
    return bool(within) or any(before.get(name) for name in names)
