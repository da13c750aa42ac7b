"""The exports of a Task Force Monitor and a Finapres NOVA, MATLAB 7.3 files and workbooks."""

import itertools

import h5py
import numpy as np
import openpyxl
from scipy.io import savemat

from support.files import saved, table

PATIENT = "Jane Doe"


def save_matlab(path, variables, version):
    """A list is a cell array, a dictionary a struct, and an array of text a character matrix."""
    if version == "7":
        savemat(
            path,
            {name: _for_scipy(value) for name, value in variables.items()},
            do_compression=True,
        )
        return path
    with h5py.File(path, "w", userblock_size=512) as file:
        names = map(str, itertools.count())
        for name, value in variables.items():
            _write_hdf5(file, name, value, file.require_group("#refs#"), names)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def _for_scipy(value):
    if isinstance(value, dict):
        return {name: _for_scipy(item) for name, item in value.items()}
    if isinstance(value, list):
        cells = np.empty(len(value), object)
        for at, item in enumerate(value):
            cells[at] = item
        return cells
    return value


def _write_hdf5(group, name, value, references, names):
    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, item in value.items():
            _write_hdf5(node, field, item, references, names)
    elif isinstance(value, list):
        items = [[_write_hdf5(references, next(names), v, references, names).ref] for v in value]
        node, kind = group.create_dataset(name, data=items, dtype=h5py.ref_dtype), "cell"
    elif (array := np.atleast_1d(value)).dtype.kind == "U":
        width = max(map(len, array))
        codes = np.array([list(map(ord, row.ljust(width))) for row in array], "u2")
        node, kind = group.create_dataset(name, data=codes.T), "char"
    elif array.size:
        node, kind = group.create_dataset(name, data=np.atleast_2d(array).T), "double"
    else:
        node, kind = group.create_dataset(name, data=np.zeros(2, "u8")), "double"
        node.attrs["MATLAB_empty"] = 1
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def task_force_variables(ecg_mv, bp_mmhg, beats_s, starts_s):
    """ECG at 1 kHz and pressure at 100 Hz, in three interventions. `starts_s` ends with the end."""

    def by_intervention(values, times_s):
        return np.split(values, np.searchsorted(times_s, np.array(starts_s[1:-1]) - 1e-9))

    def beats(values):
        return by_intervention(np.broadcast_to(values, beats_s.shape).astype(float), beats_s)

    rr_ms = 1000 * np.diff(beats_s, prepend=beats_s[0] - 0.9)
    return {
        "Patient": {"Name": PATIENT},
        "IV": {
            "Name": ["Start Recording", "Tilt up", "Tilt down", "Stop Recording"],
            "AbsTime": [f"10:{s // 60:02.0f}:{s % 60:06.3f}" for s in starts_s],
            "Reltime": np.array(starts_s),
        },
        "RAW_SIGNALS": {
            "rawECG1": by_intervention(ecg_mv, np.arange(len(ecg_mv)) / 1000),
            "BPCONT_NOTCH_UC": by_intervention(bp_mmhg, np.arange(len(bp_mmhg)) / 100),
        },
        "BeatToBeat": {
            "Zeit": beats(beats_s),
            "RRI": beats(rr_ms),
            "sBP": beats(120 + np.arange(len(beats_s)) % 7),
            "dBP": beats(75),
            "SV": beats(np.where(beats_s < starts_s[1], 80, 60)),
            "HZV": beats(5),
            "TPR": beats(1400),
        },
        "OscBP": {
            name: [np.array([value]), np.empty(0), np.empty(0)]
            for name, value in (("Zeit", starts_s[1] - 1), ("SBP", 128.0), ("DBP", 76.0))
        },
    }


def task_force_text(names, rows, markers=()):
    lines = [(row[0], "".join(f"{cell:10.3f};" for cell in row)) for row in rows]
    lines += [(time_s, f"{time_s:10.3f}   {label}") for time_s, label in markers]
    above = ["Date: 05.03.2024", *["Version 2.2; rate 1000"] * 8, f"ID: {PATIENT}_1", "", ""]
    text = "\r\n".join([*above, "   " + "   ".join(names) + " ", *(x for _, x in sorted(lines))])
    return f"{text}\r\n".encode("cp1252")


def save_nova(folder, name, unit, times_s, values):
    header = (
        "NOVAScope : 20210222_V1.12\nSerial number : 12345\nHardware config : Basic\n\n"
        f'"Measurement";"Reference";"Age(yrs)"\n"2024-03-05";"{PATIENT}";50\n\n'
        f"Time(sec);{name}({unit})"
    )
    cells = ["" if np.isnan(value) else f"{value:g}" for value in values]
    text = table(header, [f"{time_s:.4f}" for time_s in times_s], cells, separator=";")
    saved(folder, text, f"2024-03-05_10.00.00 {name}.csv")


def save_workbook(path, **sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path
