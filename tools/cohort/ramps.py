"""Pressure ramps between the named groups: each patient's figures, and all ramps pooled."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby, product

import numpy as np
from matplotlib.axes import Axes

from ...dsp.ramps.rows import Ramp
from ...ui.format.wording import one_line
from ...ui.report.blocks import heading, introduction, paragraph, shortened, table, together
from ...ui.report.pages import Block
from .figures import plot_groups
from .printing import chart_grid, p_value, spread, spread_of
from .rows import POSTURES, Member
from .statistics import anova_p, defined, sample_of
from .tables import named_groups, values_of

RAMP_MEASURES = {
    "ramps_mean_rise_mmhg": "Mean rise, mmHg",
    "ramps_mean_fall_mmhg": "Mean fall, mmHg",
    "ramps_largest_rise_mmhg": "Largest rise, mmHg",
    "ramps_largest_fall_mmhg": "Largest fall, mmHg",
    "ramps_steepest_rise_deg": "Steepest rise, °",
    "ramps_steepest_fall_deg": "Steepest fall, °",
    "ramps_mean_rise_s": "Mean duration of a rise, s",
    "ramps_mean_fall_s": "Mean duration of a fall, s",
    "sbp_mean": "Mean systolic, mmHg",
}


@dataclass(frozen=True)
class RampGroup:
    """One measure in one group. `anova_p` is that of all groups in that posture and measure."""

    posture: str
    measure: str
    group: str
    n: int
    mean: float
    sd: float
    anova_p: float


@dataclass(frozen=True)
class PooledRamps:
    """All the rises, or all the falls, of a group. One patient's are not independent: no test."""

    posture: str
    group: str
    direction: str
    patients: int
    ramps: int
    change_mean_mmhg: float
    change_sd_mmhg: float
    duration_mean_s: float
    duration_sd_s: float
    angle_mean_deg: float
    angle_sd_deg: float


def ramps_anova(members: Sequence[Member]) -> Iterator[RampGroup]:
    """Compare the ramps of the named groups."""
    groups = named_groups(members)
    for posture, measure in product(POSTURES, RAMP_MEASURES):
        samples = {name: defined(values_of(groups[name], posture, measure)) for name in groups}
        if any(map(len, samples.values())):
            p = anova_p(list(samples.values()))
            for name, values in samples.items():
                yield RampGroup(posture, measure, name, *sample_of(values), p)


def pooled_ramps(members: Sequence[Member]) -> Iterator[PooledRamps]:
    """Describe every ramp of each named group, or of everyone where no group is named."""
    cases = product(POSTURES, _groups(members).items(), (("rise", 1), ("fall", -1)))
    for posture, (name, group), (direction, sign) in cases:
        own = [[r for r in m.ramps.get(posture, ()) if sign * r.change_mmhg > 0] for m in group]
        figures = [(r.change_mmhg, r.end_s - r.start_s, r.angle_deg) for each in own for r in each]
        if figures:
            change, duration, angle = (sample_of(column)[1:] for column in np.array(figures).T)
            counts = sum(map(bool, own)), len(figures)
            yield PooledRamps(posture, name, direction, *counts, *change, *duration, *angle)


def ramps_section(members: Sequence[Member]) -> list[Block]:
    """Tabulate and draw the analysis of variance, then the pooled ramps."""
    if not (pooled := list(pooled_ramps(members))):
        return []
    groups = named_groups(members)
    blocks = [heading("Pressure ramps between groups")]
    blocks += introduction("Of each patient's ramps: mean ± SD (n).") if groups else []
    for posture, results in groupby(ramps_anova(members), lambda row: row.posture):
        by_measure = {key: list(rows) for key, rows in groupby(results, lambda row: row.measure)}
        rows = [
            [RAMP_MEASURES[measure]]
            + [spread_of(row.n, row.mean, row.sd) for row in samples]
            + [p_value(samples[0].anova_p)]
            for measure, samples in by_measure.items()
        ]
        plots = [partial(plot_groups, groups, posture, m, RAMP_MEASURES[m]) for m in by_measure]
        header = [posture.capitalize(), *map(one_line, groups), "p, ANOVA"]
        blocks += together(
            [*table(header, rows, [5, *[4] * len(groups), 2]), *chart_grid(plots, 3)]
        )
    if not groups:
        blocks += paragraph("No groups were named, so none are compared.")
    return blocks + _pooled_blocks(_groups(members), pooled)


def _groups(members: Sequence[Member]) -> Mapping[str, Sequence[Member]]:
    return named_groups(members) or {"all": members}


def _pooled_blocks(
    groups: Mapping[str, Sequence[Member]], pooled: Sequence[PooledRamps]
) -> list[Block]:
    rows = [
        [
            one_line(row.group),
            f"{row.posture}, {row.direction}s",
            f"{row.ramps} in {row.patients} patient{'s' * (row.patients != 1)}",
            spread(row.change_mean_mmhg, row.change_sd_mmhg),
            spread(row.duration_mean_s, row.duration_sd_s),
            spread(row.angle_mean_deg, row.angle_sd_deg),
        ]
        for row in pooled
    ]
    posture = pooled[-1].posture
    ramps = {n: [r for m in group for r in m.ramps.get(posture, ())] for n, group in groups.items()}
    everyone = [ramp for own in ramps.values() for ramp in own]
    plots = [partial(_plot_pooled, name, own, everyone) for name, own in ramps.items()]
    header = ["Group", "Kind", "Ramps", "Change, mmHg", "Duration, s", "Angle, °"]
    return [
        heading("All ramps pooled", 8.5),
        *table(header, rows, [1] * 6),
        *introduction(f"Each ramp of the {posture}: its change in mmHg, by its duration in s."),
        *chart_grid(plots, columns=3),
    ]


def _plot_pooled(name: str, ramps: Sequence[Ramp], everyone: Sequence[Ramp], axes: Axes) -> None:
    durations_s = [ramp.end_s - ramp.start_s for ramp in ramps]
    axes.plot(durations_s, [ramp.change_mmhg for ramp in ramps], ".", color="black", ms=1.5)
    axes.axhline(0, color="0.7", lw=0.4, zorder=0)
    top_mmhg = 1.05 * max(abs(ramp.change_mmhg) for ramp in everyone)
    longest_s = 1.05 * max(ramp.end_s - ramp.start_s for ramp in everyone)
    axes.set(xlim=(0, longest_s), ylim=(-top_mmhg, top_mmhg), title=shortened(name, 45, 7.5))
    axes.locator_params(nbins=5)
