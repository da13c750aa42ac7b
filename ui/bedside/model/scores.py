"""The charts and the numbers of the manoeuvre on show."""

from ....dsp.manoeuvres.markers import Attempt
from ....dsp.manoeuvres.rows import Manoeuvre
from ....dsp.records import EXPIRATORY
from ...plots.manoeuvre_chart import manoeuvre_pictures
from ...plots.manoeuvre_words import heading, number_lines, remarks
from ...plots.picture import Picture
from .bedside import Bedside
from .figures import Fact, Facts, Figure

_LEAST_SHOWN_S = 15.0


def chart_series(bedside: Bedside) -> list[str]:
    """List the charts that the test's signals can give."""
    extras = bedside.monitor.wiring.extras if bedside.monitor.wiring else ()
    has_expiratory = any(extra.name == EXPIRATORY for extra in extras)
    return [*["expiratory"] * has_expiratory, "rr", *["sbp"] * ("bp" in bedside.roles)]


def chart(bedside: Bedside, series: str) -> Figure:
    """Chart the beats of the attempt on show, with the deciding points once it is scored."""
    attempt, history = bedside.manoeuvres.shown, bedside.history
    if attempt is None:
        return Figure("", Picture())
    result = bedside.manoeuvres.result or _unscored(bedside, attempt)
    panels = manoeuvre_pictures(result, history.beats, history.pulses, history.expiratory)
    own = next((panel for panel in panels if panel.series == series), None)
    return Figure(own.title, own.picture) if own else Figure("", Picture(panels[0].picture.x))


def facts(bedside: Bedside) -> Facts:
    """Give the numbers of the attempt on show, each with its limit or why it is withheld."""
    manoeuvres = bedside.manoeuvres
    if (attempt := manoeuvres.shown) is None:
        return Facts()
    attempts, result = manoeuvres.attempts, manoeuvres.result
    place = f"{attempts.index(attempt) + 1} of {len(attempts)}" * (len(attempts) > 1)
    title = Fact(heading(result or _unscored(bedside, attempt)), remark=place)
    if result is None:
        return Facts([title], "The numbers come when the patient has had time to recover.")
    lines = (
        Fact(each.title, each.value, each.remark, each.outside) for each in number_lines(result)
    )
    return Facts([title, *lines], " ".join(remarks(result)))


def _unscored(bedside: Bedside, attempt: Attempt) -> Manoeuvre:
    """Stands in for a result that is yet to come, so that its beats show meanwhile."""
    start_s = attempt.marker_s
    return Manoeuvre(
        attempt.name,
        start_s,
        min(max(bedside.now_s, start_s + _LEAST_SHOWN_S), attempt.span.end_s),
        {},
        "",
        start_s,
        attempt.side,
        source="ecg" if bedside.live.rate_source == "ecg" else "pulses",
    )
