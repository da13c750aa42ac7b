import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from pypdf import PdfReader
from statsmodels.stats.oneway import anova_oneway
from statsmodels.stats.weightstats import DescrStatsW, ttest_ind

from support.commands import tiltwatch
from support.studies import QUICK
from tiltwatch.stream import TiltwatchError
from tiltwatch.stream.formats.xdf_writer import write_recording
from tiltwatch.tools.cohort import statistics
from tiltwatch.tools.cohort.compare import compare_studies
from tiltwatch.tools.cohort.membership import assign_groups, read_groups
from tiltwatch.tools.cohort.rows import Member
from tiltwatch.tools.simulator.patient import Devices, simulate
from tiltwatch.tools.simulator.scenarios import person

TRUE_RISES_MMHG = [14.0] * 11 + [-3.0] * 9


@pytest.fixture(scope="module")
def patients(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cohort")
    devices = Devices(ecg_hz=125.0, resp_hz=0)
    for seed, rise_mmhg in enumerate(TRUE_RISES_MMHG):
        physiology = replace(person("af", seed), tilt_sbp_mmhg=rise_mmhg)
        test = simulate("af", seed, duration_s=620, devices=devices, physiology=physiology)
        write_recording(test.recording, folder / f"p{seed:02}.xdf")
    (folder / "p99.xdf").write_bytes(b"XDF:nonsense")
    groups = (f"P{seed:02}.xdf;{('=x', 'y', 'z')[seed % 3]}\r\n" for seed in range(20))
    (folder / "groups.csv").write_text("Study;Group\r\n" + "".join(groups), encoding="utf-16")
    (folder / "quick.toml").write_text("[entropy]\nsurrogate_runs = 100\n[spectrum]\nhop_s = 30")
    return folder


def test_the_tables_of_twenty_af_patients_recover_their_true_groups(capsys, patients, tmp_path):
    options = "--groups", patients / "groups.csv", "--config", patients / "quick.toml"
    result = tiltwatch(
        capsys, "cohort", *sorted(patients.glob("*.xdf")), "--out", tmp_path, *options
    )
    assert result.status == 0
    assert "p99.xdf" in result.err
    assert "20 of 21 studies" in result.out

    def table(name, **values):
        found = pd.read_csv(tmp_path / f"{name}.csv")
        return found[(found[list(values)] == pd.Series(values)).all(axis=1)]

    rest, tilt = (table("cohort", compared_as=name).set_index("study") for name in ("rest", "tilt"))
    assert tilt.pressure_group.tolist() == ["A"] * 11 + ["B"] * 9
    assert (tilt.af_share > 0.9).all()
    change = tilt.sbp_mean - rest.sbp_mean

    between = table("groups_a_b", posture="change", measure="sbp_mean").iloc[0]
    assert (between.a_n, between.b_n) == (11, 9)
    assert between.a_mean - between.b_mean == pytest.approx(17, abs=2.5)
    assert between.unpaired_t_p == pytest.approx(ttest_ind(change[:11], change[11:])[1], rel=1e-5)
    paired = table("rest_vs_tilt", patients="A", measure="sbp_mean").iloc[0]
    assert paired.tilt_sd == pytest.approx(tilt.sbp_mean[:11].std())
    assert paired.paired_t_p == pytest.approx(DescrStatsW(change[:11]).ttest_mean()[1], rel=1e-5)
    assert paired.wilcoxon_p == pytest.approx(2 / 2**11)

    ramps = table("ramps_anova", posture="tilt", measure="ramps_mean_rise_mmhg")
    expected = anova_oneway(tilt.ramps_mean_rise_mmhg, tilt.group.to_numpy(), use_var="equal")
    assert ramps.anova_p.tolist() == pytest.approx(3 * [expected.pvalue])
    assert ramps.group.tolist() == ["'=x", "y", "z"]
    component = table("lf_component", series="sbp", posture="rest").iloc[0]
    assert (component.n, component.with_component) == (20, rest.sbp_lf_pole_power.count())
    agreement = table("agreement", patients="all", series="sbp", entropy="apen", posture="tilt")
    assert agreement.probability.item() == pytest.approx(tilt.sbp_apen_agrees.mean())
    text = " ".join(page.extract_text() for page in PdfReader(tmp_path / "cohort.pdf").pages)
    assert "11 in group A and 9 in group B" in text

    assert "Simulated, and no patient's: every study" in text
    assert rest.simulated.all()
    book = load_workbook(tmp_path / "cohort.xlsx")
    assert (book["cohort"]["D2"].value, book["cohort"]["D2"].data_type) == ("=x", "s")
    sheet = pd.read_excel(tmp_path / "cohort.xlsx", "rest_vs_tilt")
    pd.testing.assert_frame_equal(sheet, pd.read_csv(tmp_path / "rest_vs_tilt.csv"))
    assert "doubtful (irregular)" in table("rest_vs_tilt", measure="rr_lf_power").caution.iloc[0]
    pooled = table("ramps_pooled", posture="tilt", direction="rise")
    assert pooled.ramps.sum() == tilt.ramps_rises.sum()
    assert np.average(pooled.change_mean_mmhg, weights=pooled.ramps) == pytest.approx(
        np.average(tilt.ramps_mean_rise_mmhg, weights=tilt.ramps_rises)
    )
    assert table("description", variable="In AF at rest", patients="A").n.item() == 11

    def cancel(step, share):
        if share is not None:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        compare_studies([tmp_path / "studies" / "p00"], tmp_path / "cancelled", progress=cancel)
    assert not (tmp_path / "cancelled").exists()

    two = [tmp_path / "studies" / name for name in ("p00", "p01", "p00")]
    result = tiltwatch(capsys, "cohort", *two, "--out", tmp_path / "two", "--jobs", 1)
    assert "given twice" in result.err
    few = pd.read_csv(tmp_path / "two" / "rest_vs_tilt.csv")
    assert few.n.max() == 2
    assert few[["paired_t_p", "wilcoxon_p"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("test", "least"),
    [
        (statistics.paired_t_p, 3),
        (statistics.wilcoxon_p, 6),
        (statistics.unpaired_t_p, 3),
        (statistics.mann_whitney_p, 4),
        (lambda first, second: statistics.anova_p([first, second]), 3),
    ],
)
def test_no_p_value_is_given_for_too_few_patients(test, least):
    first, second = np.random.default_rng(0).normal(size=(2, least))
    assert 0 < test(first, second) <= 1
    assert math.isnan(test(first[1:], second[1:]))


@pytest.mark.parametrize("test", [statistics.paired_t_p, statistics.unpaired_t_p])
def test_no_t_test_is_made_on_values_that_do_not_vary(test):
    assert math.isnan(test(np.full(8, 1.0), np.full(8, 2.0)))


@pytest.mark.parametrize(
    "content",
    [
        "study,group\na,x\nb,y\n",
        "Our groups\n\n GROUP ; Subject ;\nx;S1;\n\ny;b;\n",
        '\ufefffile\tgroup\nC:\\data\\a.edf\tx\n"data/b/"\ty\n',
    ],
)
def test_a_groups_file_names_studies_by_folder_path_or_subject(tmp_path, content):
    (tmp_path / "groups.csv").write_text(content, encoding="utf-8")
    members = [
        Member(name, code, QUICK, ({"group": ""},)) for name, code in [("a", "S1"), ("b", "")]
    ]
    members.append(Member("c", "", QUICK, ({"group": ""},)))
    assigned, remarks = assign_groups(members, read_groups(tmp_path / "groups.csv"))
    assert [member.rows[0]["group"] for member in assigned] == ["x", "y", ""]
    assert remarks == ["The groups file names no group for: c."]


@pytest.mark.parametrize(
    ("content", "message"),
    [("a,x\n", "header row"), ("study,group\n", "no row"), ("id,group\na,x\na,y", "two groups")],
)
def test_a_groups_file_that_is_unclear_is_refused(tmp_path, content, message):
    (tmp_path / "groups.csv").write_text(content)
    with pytest.raises(TiltwatchError, match=message):
        read_groups(tmp_path / "groups.csv")
