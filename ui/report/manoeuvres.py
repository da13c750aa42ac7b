"""The page of manoeuvres: each attempt's beats with its deciding points, and its numbers."""

from functools import partial

from matplotlib.axes import Axes

from ...dsp.manoeuvres.rows import TITLES, Manoeuvre
from ...stream.edits.revised import RevisedStudy
from ...stream.study.summary import Summary
from ..format.wording import DASH
from ..plots.manoeuvre_chart import ManoeuvrePanel, manoeuvre_pictures
from ..plots.manoeuvre_words import heading as attempt_heading
from ..plots.manoeuvre_words import number_lines, remarks
from ..plots.printing import print_picture
from .blocks import charts, heading, introduction, note, paragraph, table, together
from .pages import Block

_CHART_MM = 36.0
_MOST_CHARTED, _MOST_ON_PAGE_1 = 30, 12


def manoeuvres_section(study: RevisedStudy, summary: Summary) -> list[Block]:
    """Give the page, or nothing for a test without manoeuvres. A rejected attempt is only named."""
    if not summary.manoeuvres:
        return []
    has_limits = any(result.limits for result in summary.manoeuvres)
    blocks = [
        heading("Manoeuvres", new_page=True),
        *introduction(
            "Grey is the manoeuvre, and the dashed line the baseline of systolic pressure. "
            "A large dot is a beat that a number rests on; it is hollow where that is withheld. "
            + (
                "The normal limits are this lab's own."
                if has_limits
                else "No normal limits are set."
            )
        ),
    ]
    kept = [result for result in summary.manoeuvres if not result.rejected]
    for number, result in enumerate(kept):
        blocks += _attempt(study, result, charted=number < _MOST_CHARTED)
    if rejected := [attempt_heading(each) for each in summary.manoeuvres if each.rejected]:
        blocks += note(f"Left out by the reader: {'; '.join(rejected)}.")
    return blocks


def manoeuvres_line(summary: Summary) -> list[Block]:
    """Give each manoeuvre's first number in a line or two, for page 1."""
    kept = [result for result in summary.manoeuvres if not result.rejected]
    values: dict[str, list[str]] = {}
    for result in kept[:_MOST_ON_PAGE_1]:
        for line in number_lines(result)[:1]:
            name = ", ".join(filter(None, (TITLES[result.name], result.side)))
            title = line.title if line.title.startswith(name) else f"{name}: {line.title.lower()}"
            value = "withheld" if line.value == DASH else line.value
            values.setdefault(title, []).append(value + " (outside normal)" * line.outside)
    said = ". ".join(f"{title} {', '.join(own)}" for title, own in values.items())
    return paragraph(f"{said}. All numbers are under Manoeuvres.", 7.5) if said else []


def _attempt(study: RevisedStudy, result: Manoeuvre, *, charted: bool) -> list[Block]:
    """Its heading, charts, numbers and remarks, which stay on one page."""
    history = study.history.levelled(result.marker_s)
    panels = manoeuvre_pictures(result, history.beats, history.pulses, history.expiratory)
    lines = number_lines(result)
    blocks = [heading(attempt_heading(result), 8.5)]
    if charted:
        blocks.append(charts(_CHART_MM, [partial(_plot, each) for each in panels], len(panels)))
    blocks += table(
        [line.title for line in lines],
        [[f"{line.value}\n{line.remark}".strip() for line in lines]],
        [1.0] * len(lines),
        bold_columns=[index for index, line in enumerate(lines) if line.outside],
    )
    if sentences := remarks(result):
        blocks += note(" ".join(sentences))
    return together([*blocks, Block(1)])


def _plot(panel: ManoeuvrePanel, axes: Axes) -> None:
    print_picture(axes, panel.picture)
    ticks = panel.picture.x.ticks(5)
    axes.set_xticks([at_s for at_s, _ in ticks], [text for _, text in ticks])
    axes.set_title(panel.title, y=1.0)
