"""The manoeuvres of a cohort: every attempt's numbers, and their means by group."""

from collections.abc import Sequence

from ...dsp.manoeuvres.rows import NUMBERS, TITLES
from ...ui.format.wording import one_line
from ...ui.report.blocks import heading, introduction, table
from ...ui.report.pages import Block
from .columns import titled
from .printing import spread_of
from .rows import Member, Row, manoeuvre_column, manoeuvre_means
from .statistics import defined, sample_of
from .tables import named_groups

_OF_STUDY = ("study", "subject", "group", "simulated")
_OF_ATTEMPT = ("name", "side", "upright", "source", "start_s", "end_s", "reason")
ATTEMPT_COLUMNS = (*_OF_STUDY, *_OF_ATTEMPT)


def attempt_rows(members: Sequence[Member]) -> list[Row]:
    """Give a row for each attempt that was not rejected. A withheld number is empty."""
    return [
        {
            **{key: member.rows[0][key] for key in _OF_STUDY},
            **{key: getattr(attempt, key) for key in _OF_ATTEMPT},
            **attempt.numbers,
        }
        for member in members
        for attempt in member.manoeuvres
    ]


def manoeuvres_section(members: Sequence[Member]) -> list[Block]:
    """Tabulate each number, in everyone and in the named groups."""
    groups = [("All", list(members)), *named_groups(members).items()]
    means = {member.name: manoeuvre_means(member.manoeuvres) for member in members}
    rows = []
    for name, numbers in NUMBERS.items():
        for key, measure in numbers.items():
            column = manoeuvre_column(name, key)
            samples = [
                sample_of(
                    defined([means[m.name][column] for m in group if column in means[m.name]])
                )
                for _, group in groups
            ]
            if samples[0].n:
                cells = (spread_of(*sample) for sample in samples)
                rows.append([TITLES[name], titled(measure.title, measure.unit), *cells])
    header = ["Manoeuvre", "Number", *(one_line(name) for name, _ in groups)]
    blocks = [
        heading("Manoeuvres"),
        *introduction(
            "Mean ± SD (n) of each patient's mean over the attempts that were not rejected. "
            "manoeuvres.csv has each attempt, with its side and posture."
        ),
        *table(header, rows, [3, 4] + [3] * len(groups)),
    ]
    return blocks if rows else []
