"""cohort.pdf: the tables and figures of a cohort, to be read on paper."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

from ...stream.disclaimer import DISCLAIMER
from ...ui.format.wording import DASH, one_line
from ...ui.report.blocks import heading, introduction, note, paragraph, table, title
from ...ui.report.pages import Block
from ...ui.report.research import DISAGREEMENT
from . import figures, statistics, tables
from .columns import ENTROPIES, SERIES, compared_measures
from .description import description_section
from .gathering import Failure
from .manoeuvres import manoeuvres_section
from .pairs import StudyPair, pairs_section, study_pairs
from .printing import Footnotes, chart_grid, p_value, spread
from .ramps import ramps_section
from .rows import POSTURES, Member
from .two_component import AtAngle, angle_section, by_angle, model_section

_PLOTTED = ("mean", "lf_power", "hf_power", "sampen")
_IN_GROUP_TABLES = ("_mean", "_sd", "bp_lf_power", "bp_sampen", "bp_apen")


@dataclass(frozen=True)
class Comparisons:
    """The tables with hundreds of tests, made once for the files and the PDF."""

    rest_vs_tilt: Sequence[tables.RestVsTilt]
    a_vs_b: Sequence[tables.AVsB]
    pairs: Sequence[StudyPair]
    by_angle: Sequence[AtAngle]

    @classmethod
    def of(cls, members: Sequence[Member]) -> Self:
        """Make them."""
        within = list(tables.rest_vs_tilt(members)), list(tables.a_vs_b(members))
        return cls(*within, list(study_pairs(members)), list(by_angle(members)))


def cohort_blocks(
    members: Sequence[Member],
    tested: Comparisons,
    failures: Sequence[Failure],
    remarks: Sequence[str],
) -> list[Block]:
    """Lay out the whole of cohort.pdf."""
    subsets = tables.subsets(members)
    paired = sum(member.value("tilt", "phase") is not None for member in members)
    left_out = [[failure.study, one_line(failure.problem)] for failure in failures]
    return [
        title("Cohort: rest and tilt", DISCLAIMER),
        *paragraph(
            f"{len(members)} studies, {paired} of them with a tilt: {len(subsets['A'])} in group A "
            f"and {len(subsets['B'])} in group B. {len(failures) or 'None'} left out."
        ),
        *(block for remark in remarks for block in paragraph(remark)),
        *note(
            f"{_group_a(members)} Values are mean ± SD. "
            "No p-value is given for a t test or an ANOVA on fewer than "
            f"{statistics.LEAST_FOR_T} a group, for Wilcoxon's on fewer than "
            f"{statistics.LEAST_FOR_WILCOXON} or for Mann-Whitney's on fewer than "
            f"{statistics.LEAST_FOR_MANN_WHITNEY}. None is corrected for the number of tests."
        ),
        *description_section(members),
        *_rest_vs_tilt(members, tested),
        *_components(members),
        *_agreement(members),
        *_groups_a_and_b(members, tested),
        *pairs_section(members, tested.pairs),
        *ramps_section(members),
        *angle_section(members, tested.by_angle),
        *model_section(members),
        *manoeuvres_section(members),
        *([heading("Left out"), *table([], left_out, [1, 2])] if failures else []),
    ]


def _group_a(members: Sequence[Member]) -> str:
    entropy = members[0].settings.entropy
    return (
        f"In group A, mean systolic pressure over the first {entropy.beats:g} beats of the tilt "
        f"rose by more than {entropy.group_rise_mmhg:g} mmHg; in group B it did not."
    )


def _rest_vs_tilt(members: Sequence[Member], tested: Comparisons) -> list[Block]:
    results = [row for row in tested.rest_vs_tilt if row.patients == "all"]
    if not results:
        return []
    titles, measured = compared_measures(members), {row.measure for row in results}
    plots = [
        partial(figures.plot_pairs, members, measure, titles[measure])
        for measure in (f"{series}_{name}" for series in SERIES for name in _PLOTTED)
        if measure in measured
    ]
    return [
        heading("All patients"),
        *_paired_table(results, titles),
        heading("Each patient, with mean and SD"),
        *chart_grid(plots, columns=4),
    ]


def _paired_table(results: Sequence[tables.RestVsTilt], titles: Mapping[str, str]) -> list[Block]:
    notes = Footnotes()
    rows = [
        [
            notes.marked(titles[row.measure], row.caution),
            str(row.n),
            spread(row.rest_mean, row.rest_sd),
            spread(row.tilt_mean, row.tilt_sd),
            p_value(row.paired_t_p),
            p_value(row.wilcoxon_p),
        ]
        for row in results
    ]
    header = ["Measure", "n", "Rest", "Tilt", "p, paired t", "p, Wilcoxon"]
    return table(header, rows, [38, 6, 18, 18, 12, 12]) + notes.blocks()


def _components(members: Sequence[Member]) -> list[Block]:
    notes = Footnotes()
    bands = (tables.band_components(members, band) for band in ("lf", "hf"))
    rows = [
        [notes.marked(SERIES[lf.series], lf.caution), lf.posture, *_component(lf), *_component(hf)]
        for lf, hf in zip(*bands, strict=True)
    ]
    header = ["Series", "Posture", "With LF", "LF centre, Hz", "With HF", "HF centre, Hz"]
    blocks = [heading("Patients with an LF or HF component"), *table(header, rows, [1] * 6)]
    return blocks + notes.blocks() if rows else []


def _component(row: tables.BandComponent) -> tuple[str, str]:
    return f"{row.with_component} of {row.n}", spread(row.centre_mean_hz, row.centre_sd_hz)


def _agreement(members: Sequence[Member]) -> list[Block]:
    notes = Footnotes()
    cells = {
        (row.series, row.entropy, row.patients, row.posture): notes.marked(
            f"{100 * row.probability:.0f}% of {row.n}", row.caution
        )
        for row in tables.agreements(members)
    }
    columns = [(patients, posture) for patients in ("all", "A", "B") for posture in POSTURES]
    rows = [
        [f"{SERIES[series]} {ENTROPIES[entropy]}"]
        + [cells.get((series, entropy, *column), DASH) for column in columns]
        for series, entropy in dict.fromkeys(key[:2] for key in cells)
    ]
    header = ["", *(f"{patients.capitalize()}, {posture}" for patients, posture in columns)]
    blocks = [
        heading("Probability of agreement"),
        *introduction(
            "The share of patients whose entropy lies within 95% of linear surrogates. "
            + DISAGREEMENT
        ),
        *table(header, rows, [3] + [2] * 6),
        *notes.blocks(),
    ]
    return blocks if rows else []


def _groups_a_and_b(members: Sequence[Member], tested: Comparisons) -> list[Block]:
    groups = {name: group for name, group in tables.subsets(members).items() if name != "all"}
    if not any(groups.values()):
        return []
    titles, plotted = compared_measures(members), [f"sbp_{entropy}" for entropy in ENTROPIES]
    plots = [partial(figures.plot_entropy, groups, key, titles[key]) for key in plotted]
    blocks = [
        heading("Groups A and B"),
        *introduction(
            f"{_group_a(members)} The tables' means are of the whole stretch, in which that rise "
            "may have passed. The CSV files hold every measure."
        ),
        *chart_grid(plots, columns=2),
    ]
    shown = [r for r in tested.rest_vs_tilt if r.measure.endswith(_IN_GROUP_TABLES)]
    for name in groups:
        if results := [row for row in shown if row.patients == name]:
            blocks += [heading(f"Group {name}", 8.5), *_paired_table(results, titles)]
    compared, notes = tested.a_vs_b, Footnotes()
    if not any(row.a_n and row.b_n for row in compared):
        return blocks + paragraph("A is not compared with B, since a group is empty.")
    rows = [
        [
            notes.marked(titles[row.measure], row.caution),
            row.posture,
            f"{row.a_n}, {row.b_n}",
            spread(row.a_mean, row.a_sd),
            spread(row.b_mean, row.b_sd),
            p_value(row.unpaired_t_p),
            p_value(row.mann_whitney_p),
        ]
        for measure in titles
        if measure.endswith(_IN_GROUP_TABLES)
        for row in compared
        if row.measure == measure
    ]
    header = ["Measure", "Posture", "n", "A", "B", "p, unpaired t", "p, Mann-Whitney"]
    blocks += [heading("A against B", 8.5), *table(header, rows, [32, 9, 8, 16, 16, 14, 18])]
    return blocks + notes.blocks()
