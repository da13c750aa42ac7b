"""Writes a cohort's CSV tables, its workbook and its PDF."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from pathlib import Path
from typing import Any

from ...stream.config.serialization import logged_fields
from ...stream.disclaimer import DISCLAIMER
from ...stream.spreadsheet import csv_row
from ...stream.study.folder import replace_file
from ...ui.report.pages import write_pdf
from . import description, manoeuvres, pairs, ramps, tables, two_component
from .gathering import Failure
from .pages import Comparisons, cohort_blocks
from .rows import Member, Row
from .workbook import ResultTable, workbook_bytes

REPORT = "cohort.pdf"


def write_results(
    members: Sequence[Member], failures: Sequence[Failure], remarks: Sequence[str], out: Path
) -> list[str]:
    """Write every file. Gives the remarks, with those on what the studies lack or differ in."""
    tested = Comparisons.of(members)
    results = _result_tables(members, tested, failures)
    for name, (columns, rows) in results.items():
        text = "".join(map(csv_row, [columns, *rows]))
        replace_file(out / f"{name}.csv", text.encode(errors="replace"))
    remarks = [*remarks, *_cautions(members, tested)]
    notes = ResultTable(["note"], [[text] for text in (DISCLAIMER, *remarks)])
    replace_file(out / "cohort.xlsx", workbook_bytes({**results, "notes": notes}))
    simulated = any(member.rows[0]["simulated"] for member in members)
    banner = "Simulated. Some or all of these studies come from a computer." if simulated else ""
    blocks = cohort_blocks(members, tested, failures, remarks)
    write_pdf(blocks, out / REPORT, "Cohort", paper=members[0].settings.output.paper, banner=banner)
    return remarks


def _result_tables(
    members: Sequence[Member], tested: Comparisons, failures: Sequence[Failure]
) -> dict[str, ResultTable]:
    model = two_component
    return {
        "cohort": _of_rows([row for member in members for row in member.rows]),
        "description": _of(description.Characteristic, description.characteristics(members)),
        "rest_vs_tilt": _of(tables.RestVsTilt, tested.rest_vs_tilt),
        "groups_a_b": _of(tables.AVsB, tested.a_vs_b),
        "study_pairs": _of(pairs.StudyPair, tested.pairs),
        "lf_component": _of(tables.BandComponent, tables.band_components(members, "lf")),
        "hf_component": _of(tables.BandComponent, tables.band_components(members, "hf")),
        "agreement": _of(tables.Agreement, tables.agreements(members)),
        "ramps_anova": _of(ramps.RampGroup, ramps.ramps_anova(members)),
        "ramps_pooled": _of(ramps.PooledRamps, ramps.pooled_ramps(members)),
        "by_angle": _of(model.AtAngle, tested.by_angle),
        "model_contrasts": _of(model.ModelContrast, model.model_contrasts(members)),
        "predicted_power": _of(model.PredictedPower, model.predicted_powers(members)),
        "manoeuvres": _of_rows(manoeuvres.attempt_rows(members), manoeuvres.ATTEMPT_COLUMNS),
        "left_out": _of(Failure, failures),
    }


def _of(kind: type, records: Iterable[Any]) -> ResultTable:
    return ResultTable(logged_fields(kind), list(map(astuple, records)))


def _of_rows(rows: Sequence[Row], first: Sequence[str] = ()) -> ResultTable:
    """The fullest row gives the order of the columns."""
    keys = (key for row in sorted(rows, key=len, reverse=True) for key in row)
    columns = list(dict.fromkeys([*first, *keys]))
    return ResultTable(columns, [[row.get(key) for key in columns] for row in rows])


def _cautions(members: Sequence[Member], tested: Comparisons) -> list[str]:
    cautions = []
    if simulated := [member.name for member in members if member.rows[0]["simulated"]]:
        which = "every study" if len(simulated) == len(members) else ", ".join(simulated)
        cautions.append(f"Simulated, and no patient's: {which}.")
    if untilted := [member.name for member in members if member.value("tilt", "phase") is None]:
        cautions.append(f"No tilt is marked in {', '.join(untilted)}, so it has no pair.")
    if irregular := sum(member.in_af for member in members):
        cautions.append(
            f"{irregular} of the patients are in AF, where the RR spectrum is close to white noise "
            "and its components arise by chance."
        )
    for section in ("spectrum", "entropy", "ramps", "coupling"):
        if len({getattr(member.settings, section) for member in members}) > 1:
            cautions.append(f"The studies differ in their [{section}] settings.")
    for words, what in (("doubtful", "doubtful values"), ("unequal", "series of unequal length")):
        if any(words in row.caution for row in tested.rest_vs_tilt):
            cautions.append(f"Some tests pool {what}. Each is marked with its caution.")
    codes = [member.patient for member in members if member.patient]
    if repeated := sorted({code for code in codes if codes.count(code) > 1}):
        cautions.append(
            "Outside study_pairs.csv each study counts as a patient, but some repeat: "
            f"{', '.join(repeated)}."
        )
    return cautions
