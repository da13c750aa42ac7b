"""Writes a cohort's CSV tables and its PDF."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from pathlib import Path

from ...stream.config.serialization import logged_fields
from ...stream.spreadsheet import csv_row
from ...stream.study.folder import replace_file
from ...ui.report.pages import write_pdf
from . import tables
from .gathering import Failure
from .pages import cohort_blocks
from .rows import Member

REPORT = "cohort.pdf"


def write_results(
    members: Sequence[Member], failures: Sequence[Failure], remarks: Sequence[str], out: Path
) -> list[str]:
    """Gives the remarks, with those on what the studies lack or differ in."""
    rows = [row for member in members for row in member.rows]
    columns = list(dict.fromkeys(key for row in sorted(rows, key=len, reverse=True) for key in row))
    _write(out / "cohort.csv", columns, ([row.get(key) for key in columns] for row in rows))
    for name, kind, records in (
        ("rest_vs_tilt", tables.RestVsTilt, tables.rest_vs_tilt(members)),
        ("groups_a_b", tables.AVsB, tables.a_vs_b(members)),
        ("lf_component", tables.LfComponent, tables.lf_components(members)),
        ("agreement", tables.Agreement, tables.agreements(members)),
        ("ramps_anova", tables.RampGroup, tables.ramps_anova(members)),
        ("left_out", Failure, failures),
    ):
        _write(out / f"{name}.csv", logged_fields(kind), map(astuple, records))
    remarks = [*remarks, *_cautions(members)]
    write_pdf(cohort_blocks(members, failures, remarks), out / REPORT, "Cohort")
    return remarks


def _write(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    replace_file(path, "".join(map(csv_row, [columns, *rows])).encode(errors="replace"))


def _cautions(members: Sequence[Member]) -> list[str]:
    cautions = []
    if untilted := [member.name for member in members if member.value("tilt", "phase") is None]:
        cautions.append(f"No tilt is marked in {', '.join(untilted)}, so it has no pair.")
    if irregular := sum(member.number("rest", "af_share") > 0.5 for member in members):
        cautions.append(
            f"{irregular} of the patients are in AF, where the RR spectrum is close to white noise "
            "and its components arise by chance."
        )
    for section in ("spectrum", "entropy", "ramps", "coupling"):
        if len({getattr(member.settings, section) for member in members}) > 1:
            cautions.append(f"The studies differ in their [{section}] settings.")
    codes = [member.subject for member in members if member.subject]
    if repeated := sorted({code for code in codes if codes.count(code) > 1}):
        cautions.append(f"Each study counts as a patient, but some repeat: {', '.join(repeated)}.")
    return cautions
