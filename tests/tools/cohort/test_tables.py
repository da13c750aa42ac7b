"""The cohort's tables, on members whose rows are written by hand."""

import io
import math
from dataclasses import replace

import numpy as np
import pytest
from openpyxl import Workbook, load_workbook
from statsmodels.api import OLS, add_constant
from statsmodels.stats.weightstats import DescrStatsW

from support.studies import QUICK, recording_of
from tiltwatch.dsp.manoeuvres.rows import Manoeuvre
from tiltwatch.dsp.tilt.protocol import PROTOCOLS
from tiltwatch.stream import analyze
from tiltwatch.stream.edits.revised import RevisedStudy
from tiltwatch.stream.study.summary import summarise
from tiltwatch.tools.cohort.description import characteristics
from tiltwatch.tools.cohort.manoeuvres import attempt_rows
from tiltwatch.tools.cohort.membership import assign_groups, read_groups
from tiltwatch.tools.cohort.pairs import paired_studies, study_pairs
from tiltwatch.tools.cohort.rows import Member, manoeuvre_means, member_of
from tiltwatch.tools.cohort.tables import band_components, rest_vs_tilt
from tiltwatch.tools.cohort.two_component import by_angle, model_contrasts, predicted_powers
from tiltwatch.tools.cohort.workbook import ResultTable, workbook_bytes

COMMON = {"group": "", "subject": "", "simulated": False, "findings": "", "angle_stated": True}
COMMON |= {"stretch_start_s": 0.0, "stretch_end_s": 300.0, "sbp_entropy_beats": 300}


def member(name, rest, *steps):
    rows = [{**COMMON, "study": name, "kind": "rest", "compared_as": "rest", **rest}]
    for step in steps:
        compared_as = "tilt" if step is steps[-1] else ""
        rows.append({**COMMON, "kind": "tilt", "compared_as": compared_as, "angle_deg": 60, **step})
    return Member(name, "", QUICK, tuple(rows))


def test_a_test_that_pools_doubtful_values_or_unequal_lengths_says_so():
    values = {"sbp_mean": 120.0, "sbp_lf_power": 4.0, "sbp_sampen": 1.5}
    odd = {"sbp_status": "gap", "sbp_entropy_beats": 180}
    members = [
        member("a", values, values),
        member("b", values, values | odd),
        member("c", values | odd),
    ]
    assert {row.measure: row.caution for row in rest_vs_tilt(members)} == {
        "sbp_mean": "",
        "sbp_lf_power": "1 of 4 values are doubtful (gap)",
        "sbp_sampen": "unequal lengths, 180 to 300 beats",
    }


def test_the_hf_centre_is_of_those_who_have_a_component():
    centres = (0.2, 0.3, None)
    members = [member(str(hz), {"sbp_hf_power": 2.0, "sbp_hf_pole_hz": hz}) for hz in centres]
    (row,) = band_components(members, "hf")
    assert (row.n, row.with_component, row.centre_mean_hz) == (3, 2, 0.25)


def test_a_workbook_of_groups_pairs_and_describes_the_patients(tmp_path):
    before, after = np.random.default_rng(0).normal([[110], [120]], 5, (2, 4))
    members = [member(f"a{i}", {"sbp_mean": value}) for i, value in enumerate(after)][::-1]
    members += [member(f"b{i}", {"sbp_mean": value}) for i, value in enumerate(before)]
    book = Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Patients")
    sheet.append(["Study", "Patient", "Group", "Sex", "EF, %"])
    for i in range(4):
        for when in ("before", "after"):
            sheet.append([f"{when[0]}{i}", i, when, "mfff"[i], 50.5 + i])
    book.save(tmp_path / "groups.xlsx")
    members, remarks = assign_groups(members, read_groups(tmp_path / "groups.xlsx"))

    (pair,) = study_pairs(members)
    assert (pair.first, pair.second, pair.n, remarks) == ("before", "after", 4, [])
    assert pair.paired_t_p == pytest.approx(DescrStatsW(after - before).ttest_mean()[1])
    found = {row.variable: row for row in characteristics(members) if row.patients == "group after"}
    assert (found["Sex: f"].n, found["EF, %"].mean) == (3, 52)


def test_without_groups_a_patients_first_two_studies_pair_by_date():
    dates = {"x": "2026-03", "y": "2026-01", "z": "2026-05"}
    members = [replace(member(n, {}), patient="P", start_time=date) for n, date in dates.items()]
    ((first, second),) = paired_studies(members)["earlier", "later"]
    assert (first.name, second.name) == ("y", "x")


def test_each_stated_angle_is_compared_with_rest_and_the_model_with_a_simpler_one():
    def graded(i):
        rest = {"hf_model_r": 0.9 + i / 100, "zero_order_hf_r": 0.6 + i / 50}
        steps = ({"angle_deg": angle, "hf_model_r": 0.8 - i / 100} for angle in (15, 30))
        return member(str(i), rest, *steps, {"angle_stated": False, "hf_model_r": 0.1})

    members = [graded(i) for i in range(6)]
    rest, low, high = by_angle(members)
    assert [row.angle_deg for row in (rest, low, high)] == [0, 15, 30]
    assert (low.mean, low.se) == pytest.approx((0.775, np.std(range(6), ddof=1) / 100 / 6**0.5))
    assert math.isnan(rest.wilcoxon_p)
    (contrast,) = model_contrasts(members)
    assert (low.wilcoxon_p, contrast.wilcoxon_p) == pytest.approx((2 / 2**6, 2 / 2**6))


def test_predicted_power_is_regressed_on_the_measured():
    measured, noise = np.random.default_rng(0).uniform(1, 9, (2, 8))
    predicted = 0.9 * measured + 0.2 * noise
    rows = [
        {"measured_lf_power": x, "predicted_lf_power": y}
        for x, y in zip(measured, predicted, strict=True)
    ]
    (line,) = predicted_powers([member(str(i), *rows[i : i + 2]) for i in range(0, 8, 2)])
    fit = OLS(predicted, add_constant(measured)).fit()
    assert (line.intercept_mmhg2, line.slope, line.r_squared) == pytest.approx(
        (*fit.params, fit.rsquared)
    )


def test_each_attempt_is_a_row_and_a_withheld_number_is_in_no_mean():
    ratios = (1.5, math.nan, 1.7)
    attempts = [Manoeuvre("valsalva", 0, 15, {"valsalva_ratio": r}, "", 0) for r in ratios]
    rows = attempt_rows([replace(member("a", {}), manoeuvres=attempts)])
    assert [(row["study"], row["name"]) for row in rows] == [("a", "valsalva")] * 3
    assert manoeuvre_means(attempts) == {"valsalva_ratio": pytest.approx(1.6)}


def test_text_stays_text_in_the_workbook():
    texts = ["=1+1", "#N/A", "007", "1-2", "'quoted", "Ελένη"]
    rows = [[text] for text in (*texts, "a\x00b")] + [[1.5], [math.nan], [True]]
    sheet = load_workbook(io.BytesIO(workbook_bytes({"t": ResultTable(["=head"], rows)})))["t"]
    cells = [cell for (cell,) in sheet.iter_rows()]
    assert [cell.value for cell in cells] == ["=head", *texts, "a\ufffdb", 1.5, None, True]
    assert {cell.data_type for cell in cells[:8]} == {"s"}


@pytest.mark.parametrize(
    ("later", "compared"), [([(40.0, "tilt-up")], ["supine", "tilt"]), ([], ["rest", "stand"])]
)
def test_a_stand_is_compared_only_where_the_table_was_never_tilted(tmp_path, later, compared):
    recording = recording_of("healthy", 50.0, ["Pressure"], [(10, "stand"), (25, "supine"), *later])
    analyze(recording, tmp_path, settings=replace(QUICK, protocol=PROTOCOLS["autonomic"]))
    study = RevisedStudy.open(tmp_path)
    found = member_of("a", study, summarise(study))
    assert [found.value(posture, "phase") for posture in ("rest", "tilt")] == compared
