"""Time and memory of the readers and of `analyze`, at 45 minutes and at ten times that.

Each file holds an ECG at 1 kHz and a pressure, at 100 Hz where the format allows two rates.
"""

import multiprocessing
import os
import resource
import subprocess
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.bench_commands import COMMAND
from support import monitor_exports

MINUTES = (45, 450)
_PIECE_S = 60


def _signals(seconds):
    times_s = np.arange(1000 * seconds) / 1000
    ecg_mv = np.exp(-(((times_s % 0.8 - 0.2) / 0.015) ** 2))
    ecg_mv += np.random.default_rng(0).normal(0, 0.01, len(times_s))
    return times_s, ecg_mv, 95 + 25 * np.sin(2 * np.pi * times_s / 0.8)


def _write_csv(folder, minutes):
    times_s, ecg_mv, bp_mmhg = _signals(_PIECE_S)
    piece = [
        "".join(
            f"@.{row:03},{ecg_mv[1000 * second + row]:.4f},{bp_mmhg[1000 * second + row]:.2f}\n"
            for row in range(1000)
        )
        for second in range(len(times_s) // 1000)
    ]
    with (folder / "a.csv").open("w") as file:
        file.write("Time (s),ECG (mV),ABP (mmHg)\n")
        for second in range(60 * minutes):
            file.write(piece[second % _PIECE_S].replace("@", str(second)))
    return folder / "a.csv"


def _write_xdf(folder, minutes):
    """As LabRecorder does: a chunk every half second, with the stamps that follow left out."""
    from support.files import Xdf

    _, ecg_mv, bp_mmhg = _signals(1)
    xdf = Xdf().stream(1, "ecg", "ECG", 1000).stream(2, "bp", "BP", 100)
    ecg_mv, bp_mmhg = list(ecg_mv[:500].astype("<f4")), list(bp_mmhg[:500:10].astype("<f4"))
    for half in range(120 * minutes):
        xdf.samples(1, [half / 2] + [None] * 499, ecg_mv)
        xdf.samples(2, [half / 2] + [None] * 49, bp_mmhg)
    (folder / "a.xdf").write_bytes(xdf.data)
    return folder / "a.xdf"


def _write_edf(folder, minutes):
    import edfio

    _, ecg_mv, bp_mmhg = _signals(_PIECE_S)
    signals = [
        edfio.EdfSignal(np.tile(ecg_mv, minutes), 1000, label="ECG"),
        edfio.EdfSignal(np.tile(bp_mmhg[::10], minutes), 100, label="ABP"),
    ]
    edfio.Edf(signals, annotations=[]).write(folder / "a.edf")
    return folder / "a.edf"


def _write_wfdb(folder, minutes):
    _, ecg_mv, bp_mmhg = _signals(_PIECE_S)
    frames = np.column_stack([1000 * ecg_mv.reshape(-1, 10), 100 * bp_mmhg[::10]]).astype("<i2")
    (folder / "a.dat").write_bytes(frames.tobytes() * minutes)
    (folder / "a.hea").write_text(
        f"a 2 100 {len(frames) * minutes}\n"
        "a.dat 16x10 1000/mV 16 0 0 0 0 ECG\na.dat 16 100/mmHg 16 0 0 0 0 ABP\n"
    )
    return folder / "a.hea"


def _beats(minutes):
    rr_s = np.random.default_rng(0).normal(0.8, 0.03, round(75 * minutes))
    return np.cumsum(rr_s) * (60 * minutes - 0.1) / rr_s.sum()


def _write_task_force(version, folder, minutes):
    _, ecg_mv, bp_mmhg = _signals(_PIECE_S)
    signals = np.tile(ecg_mv, minutes), np.tile(bp_mmhg[::10], minutes)
    starts_s = [60.0 * minutes * share for share in (0, 0.2, 0.8, 1)]
    variables = monitor_exports.task_force_variables(*signals, _beats(minutes), starts_s)
    return monitor_exports.save_matlab(folder / "a.mat", variables, version)


def _write_task_force_text(folder, minutes):
    times_s = _beats(minutes)
    rates_bpm = 60 / np.diff(times_s, prepend=0)
    rows = [
        (t, n, bpm, 120, 80, 70) for n, (t, bpm) in enumerate(zip(times_s, rates_bpm, strict=True))
    ]
    content = monitor_exports.task_force_text(["Time", "Beat", "HR", "sBP", "dBP", "SV"], rows)
    (folder / "a.BeatToBeat.csv").write_bytes(content)
    return folder / "a.BeatToBeat.csv"


def _write_nova(folder, minutes):
    """At the device's 200 Hz."""
    _, ecg_mv, bp_mmhg = _signals(_PIECE_S)
    times_s, beats_s = np.arange(12_000 * minutes) / 200, _beats(minutes)
    monitor_exports.save_nova(folder, "ECG II", "mV", times_s, np.tile(ecg_mv[::5], minutes))
    monitor_exports.save_nova(folder, "reBAP", "mmHg", times_s, np.tile(bp_mmhg[::5], minutes))
    monitor_exports.save_nova(folder, "SV", "ml", beats_s, 70 + beats_s % 3)
    return folder


def _write_workbook(folder, minutes):
    """The pressure alone at 25 Hz, since a sheet holds only a million rows."""
    bp_mmhg = np.tile(np.round(_signals(_PIECE_S)[2][::40], 2), minutes).tolist()
    rows = [("Time (s)", "ABP (mmHg)"), *((row / 25, bp) for row, bp in enumerate(bp_mmhg))]
    return monitor_exports.save_workbook(folder / "a.xlsx", Data=rows)


def _measure(path):
    """User and system CPU seconds, the growth of the peak memory, and the samples' size as doubles.

    Imports do not count.
    """
    with warnings.catch_warnings(action="ignore"):
        import edfio  # noqa: F401
        import h5py  # noqa: F401
        import openpyxl  # noqa: F401
        import scipy.io  # noqa: F401
        import wfdb  # noqa: F401
    from tiltwatch.stream.formats.reader import read_recording

    before_mb, before = _peak_mb(), resource.getrusage(resource.RUSAGE_SELF)
    recording = read_recording(path)
    after = resource.getrusage(resource.RUSAGE_SELF)
    cpu_s = after.ru_utime - before.ru_utime, after.ru_stime - before.ru_stime
    samples_mb = 8 * sum(track.values.size for track in recording.tracks) / 1e6
    return *cpu_s, _peak_mb() - before_mb, samples_mb, recording.duration_s


def _peak_mb():
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1000


def _reading_cost(write, folder, minutes):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        *cost, duration_s = fresh.submit(_measure, write(folder, minutes)).result()
    assert abs(duration_s - 60 * minutes) < 2
    return cost


def _analysis_cost(folder, minutes):
    """Of the whole process, on a simulated patient with respiration."""
    simulate = ["simulate", "healthy", f"--duration={60 * minutes}", f"--out={folder}/a.xdf"]
    subprocess.run([*COMMAND, *simulate], check=True, capture_output=True)
    analyze = ["analyze", folder / "a.xdf", "--no-pdf", f"--out={folder}/study"]
    with subprocess.Popen([*COMMAND, *analyze], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_utime, usage.ru_stime, usage.ru_maxrss / 1000


def run():
    print("| work | 45 min | 450 min | user time grows | memory grows | samples, 450 min |")
    print("|---|---|---|---|---|---|")
    writers = {"XDF": _write_xdf, "EDF+": _write_edf, "WFDB": _write_wfdb, "CSV": _write_csv}
    writers |= {
        "a Task Force .mat": partial(_write_task_force, "7"),
        "a Task Force .mat of version 7.3": partial(_write_task_force, "7.3"),
        "a Task Force text": _write_task_force_text,
        "a NOVA's folder": _write_nova,
        "a workbook": _write_workbook,
    }
    works = {f"Reading {name}": partial(_reading_cost, write) for name, write in writers.items()}
    # `analyze` goes first, since a child's peak memory starts from that of this process.
    for name, cost_of in {"`analyze`": _analysis_cost, **works}.items():
        results = []
        for minutes in MINUTES:
            with tempfile.TemporaryDirectory() as folder:
                results.append(cost_of(Path(folder), minutes))
        short, long = results
        costs = " | ".join("{:.2f} + {:.2f} s, {:,.0f} MB".format(*cost) for cost in results)
        growth = f"{long[0] / short[0]:.1f}× | {long[2] / short[2]:.1f}×"
        samples = f"{long[3]:,.1f} MB" if len(long) > 3 else ""
        print(f"| {name} | {costs} | {growth} | {samples} |", flush=True)
