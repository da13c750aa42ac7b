"""cohort.pdf: the tables and figures of a cohort, to be read on paper."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby

from matplotlib.axes import Axes

from ...stream.disclaimer import DISCLAIMER
from ...ui.format.wording import DASH, fixed, one_line
from ...ui.report.blocks import charts, heading, introduction, note, paragraph, table, title
from ...ui.report.pages import Block
from . import figures, statistics, tables
from .gathering import Failure
from .rows import Member
from .tables import ENTROPIES, POSTURES, RAMP_MEASURES, SERIES, measures

_PLOTTED = ("mean", "lf_power", "hf_power", "sampen")
_IN_GROUP_TABLES = ("_mean", "_sd", "bp_lf_power", "bp_sampen", "bp_apen")


def cohort_blocks(
    members: Sequence[Member], failures: Sequence[Failure], remarks: Sequence[str]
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
            "Values are mean ± SD. No p-value is given for a t test or an ANOVA on fewer than "
            f"{statistics.LEAST_FOR_T} a group, for Wilcoxon's on fewer than "
            f"{statistics.LEAST_FOR_WILCOXON} or for Mann-Whitney's on fewer than "
            f"{statistics.LEAST_FOR_MANN_WHITNEY}. None is corrected for the number of tests."
        ),
        *_rest_vs_tilt(members),
        *_lf_components(members),
        *_agreement(members),
        *_groups_a_and_b(members),
        *_ramps(members),
        *([heading("Left out"), *table([], left_out, [1, 2])] if failures else []),
    ]


def _rest_vs_tilt(members: Sequence[Member]) -> list[Block]:
    results = [row for row in tables.rest_vs_tilt(members) if row.patients == "all"]
    if not results:
        return []
    measured = {row.measure for row in results}
    plots = [
        partial(figures.plot_pairs, members, measure)
        for measure in (f"{series}_{name}" for series in SERIES for name in _PLOTTED)
        if measure in measured
    ]
    return [
        heading("All patients"),
        *_paired_table(results),
        heading("Each patient, with mean and SD"),
        *_grid(plots, columns=4),
    ]


def _paired_table(results: Sequence[tables.RestVsTilt]) -> list[Block]:
    rows = [
        [
            measures()[row.measure],
            str(row.n),
            _spread(row.rest_mean, row.rest_sd),
            _spread(row.tilt_mean, row.tilt_sd),
            _p(row.paired_t_p),
            _p(row.wilcoxon_p),
        ]
        for row in results
    ]
    header = ["Measure", "n", "Rest", "Tilt", "p, paired t", "p, Wilcoxon"]
    return table(header, rows, [34, 6, 18, 18, 12, 12])


def _lf_components(members: Sequence[Member]) -> list[Block]:
    rows = [
        [
            SERIES[row.series],
            row.posture,
            f"{row.with_component} of {row.n}",
            _spread(row.centre_mean_hz, row.centre_sd_hz),
        ]
        for row in tables.lf_components(members)
    ]
    header = ["Series", "Posture", "Patients", "Centre, Hz"]
    return [heading("Patients with an LF component"), *table(header, rows, [1] * 4)] if rows else []


def _agreement(members: Sequence[Member]) -> list[Block]:
    cells = {
        (row.series, row.entropy, row.patients, row.posture): (
            f"{100 * row.probability:.0f}% of {row.n}"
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
        *introduction("The share of patients whose entropy lies within 95% of linear surrogates."),
        *table(header, rows, [3] + [2] * 6),
    ]
    return blocks if rows else []


def _groups_a_and_b(members: Sequence[Member]) -> list[Block]:
    groups = {name: group for name, group in tables.subsets(members).items() if name != "all"}
    if not any(groups.values()):
        return []
    rise_mmhg = members[0].settings.entropy.group_rise_mmhg
    plots = [partial(figures.plot_entropy, groups, f"sbp_{entropy}") for entropy in ENTROPIES]
    blocks = [
        heading("Groups A and B", new_page=True),
        *introduction(
            f"In group A, mean systolic pressure rose by more than {rise_mmhg:g} mmHg on tilt, so "
            "the groups differ in that change by definition. The CSV files hold every measure."
        ),
        *_grid(plots, columns=2),
    ]
    shown = [r for r in tables.rest_vs_tilt(members) if r.measure.endswith(_IN_GROUP_TABLES)]
    for name in groups:
        if results := [row for row in shown if row.patients == name]:
            blocks += [heading(f"Group {name}", 8.5), *_paired_table(results)]
    compared = list(tables.a_vs_b(members))
    if not any(row.a_n and row.b_n for row in compared):
        return blocks + paragraph("A is not compared with B, since a group is empty.")
    rows = [
        [
            measures()[row.measure],
            row.posture,
            f"{row.a_n}, {row.b_n}",
            _spread(row.a_mean, row.a_sd),
            _spread(row.b_mean, row.b_sd),
            _p(row.unpaired_t_p),
            _p(row.mann_whitney_p),
        ]
        for measure in measures()
        if measure.endswith(_IN_GROUP_TABLES)
        for row in compared
        if row.measure == measure
    ]
    header = ["Measure", "Posture", "n", "A", "B", "p, unpaired t", "p, Mann-Whitney"]
    return [*blocks, heading("A against B", 8.5), *table(header, rows, [28, 9, 8, 16, 16, 14, 18])]


def _ramps(members: Sequence[Member]) -> list[Block]:
    groups = tables.named_groups(members)
    blocks = [heading("Pressure ramps between groups")]
    if not groups:
        return blocks + paragraph("No groups were named. Give them with --groups FILE.csv.")
    for posture, results in groupby(tables.ramps_anova(members), lambda row: row.posture):
        by_measure = {key: list(rows) for key, rows in groupby(results, lambda row: row.measure)}
        rows = [
            [RAMP_MEASURES[measure]]
            + [f"{_spread(row.mean, row.sd)} (n = {row.n})" for row in samples]
            + [_p(samples[0].anova_p)]
            for measure, samples in by_measure.items()
        ]
        plots = [partial(figures.plot_groups, groups, posture, measure) for measure in by_measure]
        header = [posture.capitalize(), *map(one_line, groups), "p, ANOVA"]
        blocks += [*table(header, rows, [3] + [4] * len(groups) + [2]), *_grid(plots, columns=3)]
    return blocks


def _grid(plots: Sequence[Callable[[Axes], None]], columns: int) -> list[Block]:
    return [charts(40, plots[at : at + columns], columns) for at in range(0, len(plots), columns)]


def _spread(mean: float, sd: float) -> str:
    """Both to the same decimal place, which gives the larger three digits."""
    size = max(abs(mean), sd) if math.isfinite(sd) else abs(mean)
    decimals = min(max(2 - math.floor(math.log10(size)), 0), 3) if size > 0 else 0
    return fixed(mean, decimals) + (f" ± {fixed(sd, decimals)}" if math.isfinite(sd) else "")


def _p(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}" if math.isfinite(value) else DASH
