"""The two-component model over a cohort, as Brychta et al. report it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby, product, takewhile

import numpy as np
from matplotlib.axes import Axes

from ...dsp.coupling.correlations import RELATIONS
from ...dsp.records import Floats
from ...ui.format.wording import DASH, fixed
from ...ui.report.blocks import heading, introduction, table
from ...ui.report.model import PRESSURES, draw_correlation_axes
from ...ui.report.pages import Block
from .columns import caution_of_rows, compared_measures
from .printing import Footnotes, chart_grid, p_value, spread, spread_of
from .rows import POSTURES, Member, Row, as_number
from .statistics import defined, regression, sample_of, wilcoxon_p
from .tables import values_of

_MODEL_MEASURES = {
    "hf_model_r": "HF model, r",
    "lf_model_r": "LF model, r",
    "total_model_r": "Sum of both, r",
    "hf_terms": "HF model, coefficients",
    "lf_terms": "LF model, coefficients",
}
_PRINTED = ("rr_mean", "sbp_mean", "sbp_lf_power", "sbp_hf_power", "rr_lf_hf", *_MODEL_MEASURES)
_PARTS = {"hf": "HF model", "lf": "LF model", "total": "Sum of both"}
_UNSIGNED = tuple(name for name, relation in RELATIONS.items() if not relation.sign)
"""The extreme of these can be of either sign, half a cycle apart, so their sizes are compared."""
_CONTRASTS = {
    **{
        (f"{part}_model_r", other): f"{title}: against {what}"
        for part, title in _PARTS.items()
        for other, what in (
            (f"zero_order_{part}_r", "one coefficient"),
            (f"baseline_{part}_model_r", "the coefficients of rest"),
        )
    },
    **{
        (
            f"{name}_sbp_r",
            f"{name}_{other}_r",
        ): f"{relation.title}: systolic against {title.lower()}"
        for name, relation in RELATIONS.items()
        for other, title in PRESSURES.items()
        if other != "sbp"
    },
}


@dataclass(frozen=True)
class AtAngle:
    """One measure at one angle. The test is against rest, in the patients who have both."""

    measure: str
    angle_deg: float
    n: int
    mean: float
    sd: float
    se: float
    wilcoxon_p: float
    caution: str


@dataclass(frozen=True)
class ModelContrast:
    """Two correlations of the same patients, such as those of a model and of a simpler one."""

    posture: str
    first: str
    second: str
    n: int
    first_mean: float
    first_sd: float
    second_mean: float
    second_sd: float
    wilcoxon_p: float


@dataclass(frozen=True)
class PredictedPower:
    """The line of predicted on measured power, with a point for each patient at each angle."""

    band: str
    n: int
    slope: float
    intercept_mmhg2: float
    r_squared: float


def by_angle(members: Sequence[Member]) -> Iterator[AtAngle]:
    """Give each measure at rest, and at each stated angle of the first tilt."""
    steps = [_steps(member) for member in members]
    angles = sorted({angle for own in steps for angle in own})
    for measure, angle in product(compared_measures(members) | _MODEL_MEASURES, angles):
        rest, values = (
            np.array([as_number(own.get(at, {}).get(measure)) for own in steps])
            for at in (0.0, angle)
        )
        if (sample := sample_of(defined(values))).n:
            both = np.isfinite(rest + values)
            rows = [steps[at][angle] for at in np.flatnonzero(np.isfinite(values))]
            se, p = sample.sd / math.sqrt(sample.n), wilcoxon_p(rest[both], values[both])
            yield AtAngle(measure, angle, *sample, se, p, caution_of_rows(rows, measure))


def model_contrasts(members: Sequence[Member]) -> Iterator[ModelContrast]:
    """Compare each model with simpler ones, and systolic pressure with the other two."""
    for posture, columns in product(POSTURES, _CONTRASTS):
        first, second = (values_of(members, posture, column) for column in columns)
        if columns[0].startswith(_UNSIGNED):
            first, second = np.abs(first), np.abs(second)
        if (both := np.isfinite(first + second)).any():
            one, other = sample_of(first[both]), sample_of(second[both])
            p = wilcoxon_p(first[both], second[both])
            yield ModelContrast(posture, columns[0], columns[1], *one, other.mean, other.sd, p)


def predicted_powers(members: Sequence[Member]) -> Iterator[PredictedPower]:
    """Regress the model's power on that of the measured pressure, in each band."""
    for band in ("lf", "hf"):
        measured, predicted = _powers(members, band)
        if len(measured):
            yield PredictedPower(band, len(measured), *regression(measured, predicted))


def angle_section(members: Sequence[Member], results: Sequence[AtAngle]) -> list[Block]:
    """Tabulate and draw the main measures, where the cohort has more than one angle of tilt."""
    angles = sorted({row.angle_deg for row in results})
    if len(angles) <= len(POSTURES):
        return []
    titles, notes = compared_measures(members) | _MODEL_MEASURES, Footnotes()
    found = {key: list(rows) for key, rows in groupby(results, lambda row: row.measure)}
    shown = {titles[measure]: found[measure] for measure in _PRINTED if measure in found}
    rows = []
    for title, own in shown.items():
        cells = {row.angle_deg: notes.marked(_angle_cell(row), row.caution) for row in own}
        rows.append([title, *(cells.get(angle, DASH) for angle in angles)])
    return [
        heading("By angle of tilt"),
        *introduction("Mean ± SD (n), and Wilcoxon's p against rest. The charts show mean ± SE."),
        *table(["", *(f"{angle:g}°" for angle in angles)], rows, [4] + [3] * len(angles), 6.5),
        *notes.blocks(),
        *chart_grid([partial(_plot_by_angle, *item) for item in shown.items()][:8], columns=4),
    ]


def model_section(members: Sequence[Member]) -> list[Block]:
    """Draw the mean cross-correlations and the predicted powers, and tabulate the contrasts."""
    rows = [
        [
            _CONTRASTS[row.first, row.second],
            row.posture,
            str(row.n),
            spread(row.first_mean, row.first_sd),
            spread(row.second_mean, row.second_sd),
            p_value(row.wilcoxon_p),
        ]
        for row in model_contrasts(members)
    ]
    if not rows:
        return []
    present = {found.relation for member in members for found in member.correlations}
    curves = [
        partial(_plot_curves, members, name) for name in RELATIONS if name in present - {"feedback"}
    ]
    powers = [partial(_plot_powers, members, line) for line in predicted_powers(members)]
    header = ["Correlation, r", "Posture", "n", "First", "Second", "p, Wilcoxon"]
    return [
        heading("Two-component model"),
        *introduction("At rest: each patient's r with systolic pressure by its lag, and the mean."),
        *chart_grid(curves, columns=4),
        *introduction("Predicted against measured power in mmHg², for each patient and angle."),
        *chart_grid(powers, columns=3),
        *introduction("Of HF nerve activity and of breathing, r is compared without its sign."),
        *table(header, rows, [50, 9, 6, 17, 17, 13]),
    ]


def _steps(member: Member) -> dict[float, Row]:
    """Its rest, as 0°, and those steps of its first tilt whose angle was stated."""
    at = next(at for at, row in enumerate(member.rows) if row["compared_as"] == "rest")
    steps = list(takewhile(lambda row: row["kind"] == "tilt", member.rows[at + 1 :]))
    stated = {as_number(row["angle_deg"]): row for row in reversed(steps) if row["angle_stated"]}
    return {0.0: member.rows[at], **stated}


def _powers(members: Sequence[Member], band: str) -> tuple[Floats, Floats]:
    """Measured and predicted. An angle that nobody stated does not matter here."""
    rows = [row for m in members for row in m.rows if row["kind"] == "tilt" or row["compared_as"]]
    measured, predicted = (
        np.array([as_number(row.get(f"{kind}_{band}_power")) for row in rows])
        for kind in ("measured", "predicted")
    )
    both = np.isfinite(measured + predicted)
    return measured[both], predicted[both]


def _angle_cell(row: AtAngle) -> str:
    test = f"\np {p_value(row.wilcoxon_p)}" if math.isfinite(row.wilcoxon_p) else ""
    return spread_of(row.n, row.mean, row.sd) + test


def _plot_by_angle(title: str, rows: Sequence[AtAngle], axes: Axes) -> None:
    angles, means = [row.angle_deg for row in rows], [row.mean for row in rows]
    errors = np.nan_to_num([row.se for row in rows])
    axes.errorbar(angles, means, errors, fmt="o-", color="black", ms=3, capsize=2, mew=0.7)
    axes.set_xticks(angles, [f"{angle:g}" for angle in angles])
    axes.set_title(title)
    axes.locator_params(axis="y", nbins=5)


def _plot_curves(members: Sequence[Member], relation: str, axes: Axes) -> None:
    found = [
        c for m in members for c in m.correlations if (c.relation, c.pressure) == (relation, "sbp")
    ]
    for each in found:
        axes.plot(each.lags_s, each.curve, color="0.7", lw=0.3)
    if alike := [each.curve for each in found if len(each.curve) == len(found[0].curve)]:
        axes.plot(found[0].lags_s, np.mean(alike, axis=0), color="black")
    draw_correlation_axes(axes, RELATIONS[relation].title.partition(",")[0])


def _plot_powers(members: Sequence[Member], line: PredictedPower, axes: Axes) -> None:
    measured, predicted = _powers(members, line.band)
    ends = np.array([0.0, 1.05 * max(measured.max(), predicted.max())])
    axes.plot(ends, ends, color="0.7", lw=0.4, ls="--")
    axes.plot(ends, line.intercept_mmhg2 + line.slope * ends, color="black", lw=0.6)
    axes.plot(measured, predicted, ".", color="black", ms=2.5)
    fit = f"slope {fixed(line.slope, 2)}, R² {fixed(line.r_squared, 2)}"
    axes.set(xlim=ends, ylim=ends, title=f"{line.band.upper()}: {fit}")
    axes.locator_params(nbins=5)
