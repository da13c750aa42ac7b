"""The papers' figures, each drawn into one pair of axes."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from ...ui.report.blocks import shortened
from .rows import Member
from .statistics import defined, sample_of
from .tables import pairs_of, values_of


def plot_pairs(members: Sequence[Member], measure: str, title: str, axes: Axes) -> None:
    """A line for each patient, between the means and SDs of the two postures."""
    rest, tilt = pairs_of(members, measure)
    axes.plot([0, 1], [rest, tilt], color="0.6", lw=0.4, marker=".", ms=2)
    for place, values in ((-0.2, rest), (1.2, tilt)):
        _mean_and_sd(axes, place, values.tolist(), "black")
    axes.set_xticks([0, 1], ["Rest", "Tilt"])
    axes.set(xlim=(-0.45, 1.45), title=title)
    axes.locator_params(axis="y", nbins=5)


def plot_entropy(
    groups: Mapping[str, Sequence[Member]], measure: str, title: str, axes: Axes
) -> None:
    """Mean and SD in groups A and B, beside those of their surrogates."""
    for index, members in enumerate(groups.values()):
        for shift, column, face in ((-0.12, measure, "black"), (0.12, f"{measure}_ar", "white")):
            for place, values in enumerate(pairs_of(members, column), 2 * index):
                _mean_and_sd(axes, place + shift, values.tolist(), face)
    labels = [f"{group}, {posture}" for group in groups for posture in ("rest", "tilt")]
    axes.set_xticks(range(len(labels)), labels)
    axes.set(xlim=(-0.5, len(labels) - 0.5), title=f"{title} (○ surrogates)")
    axes.locator_params(axis="y", nbins=5)


def plot_groups(
    groups: Mapping[str, Sequence[Member]], posture: str, measure: str, title: str, axes: Axes
) -> None:
    """Draw each patient's value, and the mean and SD, in each named group."""
    for place, members in enumerate(groups.values()):
        values = defined(values_of(members, posture, measure))
        axes.plot(np.full(len(values), place - 0.1), values, ".", color="0.6", ms=2.5)
        _mean_and_sd(axes, place + 0.1, values.tolist(), "black")
    axes.set_xticks(range(len(groups)), [shortened(g, 43 / len(groups), 7) for g in groups])
    axes.set(xlim=(-0.5, len(groups) - 0.5), title=title)
    axes.locator_params(axis="y", nbins=5)


def _mean_and_sd(axes: Axes, place: float, values: list[float], face: str) -> None:
    if values:
        sample = sample_of(defined(values))
        spread = sample.sd if sample.n > 1 else None
        axes.errorbar(
            place, sample.mean, spread, fmt="o", color="black", mfc=face, ms=3.5, capsize=2, mew=0.7
        )
