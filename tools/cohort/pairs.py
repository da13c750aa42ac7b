"""Two studies of one patient, such as before and after cardioversion (Corino et al.)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, groupby, product

import numpy as np

from ...ui.format.wording import one_line
from ...ui.report.blocks import heading, introduction, table
from ...ui.report.pages import Block
from . import statistics
from .columns import caution_of, compared_measures
from .printing import Footnotes, p_value, spread
from .rows import POSTURES, Member
from .tables import values_of

_PRINTED = ("_mean", "_sd", "lf_power", "lf_pole_hz", "hf_power", "hf_pole_hz", "sampen")


@dataclass(frozen=True)
class StudyPair:
    """One measure in the first and the second study of the patients who have it in both."""

    first: str
    second: str
    posture: str
    measure: str
    n: int
    first_mean: float
    first_sd: float
    second_mean: float
    second_sd: float
    paired_t_p: float
    wilcoxon_p: float
    caution: str


def paired_studies(members: Sequence[Member]) -> dict[tuple[str, str], list[tuple[Member, Member]]]:
    """Pair each patient's studies by their groups, or else the first with the second by date.

    Groups keep the order of the groups file. Of a patient's studies in a group, the first counts.
    """
    dated = all(member.start_time for member in members)
    ordered = sorted(members, key=lambda member: member.start_time) if dated else members
    places = {member.group: member.group_place for member in members}
    patients: dict[str, list[Member]] = {}
    for member in ordered:
        if member.patient:
            patients.setdefault(member.patient, []).append(member)
    pairs: dict[tuple[str, str], list[tuple[Member, Member]]] = {}
    for studies in patients.values():
        by_group = {member.group: member for member in reversed(studies) if member.group}
        for first, second in combinations(sorted(by_group, key=places.__getitem__), 2):
            pairs.setdefault((first, second), []).append((by_group[first], by_group[second]))
        if len(by_group) < 2 <= len(studies):
            pairs.setdefault(("earlier", "later"), []).append((studies[0], studies[1]))
    return pairs


def study_pairs(members: Sequence[Member]) -> Iterator[StudyPair]:
    """Compare each patient's two studies, at rest and on tilt."""
    cases = product(paired_studies(members).items(), POSTURES, compared_measures(members))
    for (names, pairs), posture, measure in cases:
        first, second = (values_of(side, posture, measure) for side in zip(*pairs, strict=True))
        both = np.isfinite(first + second)
        if both.any():
            first, second = first[both], second[both]
            used = [member for at in np.flatnonzero(both) for member in pairs[at]]
            yield StudyPair(
                names[0],
                names[1],
                posture,
                measure,
                *statistics.sample_of(first),
                *statistics.sample_of(second)[1:],
                statistics.paired_t_p(first, second),
                statistics.wilcoxon_p(first, second),
                caution_of(used, [posture], measure),
            )


def pairs_section(members: Sequence[Member], results: Sequence[StudyPair]) -> list[Block]:
    """Tabulate the papers' measures for each kind of pair."""
    titles, blocks = compared_measures(members), []
    printed = (row for row in results if row.measure.endswith(_PRINTED))
    for (first, second, posture), found in groupby(
        printed, lambda r: (r.first, r.second, r.posture)
    ):
        notes = Footnotes()
        rows = [
            [
                notes.marked(titles[row.measure], row.caution),
                str(row.n),
                spread(row.first_mean, row.first_sd),
                spread(row.second_mean, row.second_sd),
                p_value(row.paired_t_p),
                p_value(row.wilcoxon_p),
            ]
            for row in found
        ]
        header = [posture.capitalize(), "n", one_line(first), one_line(second)]
        blocks += table([*header, "p, paired t", "p, Wilcoxon"], rows, [38, 6, 18, 18, 12, 12])
        blocks += notes.blocks()
    opening = introduction("study_pairs.csv holds every measure.")
    return [heading("Two studies of one patient"), *opening, *blocks] if blocks else []
