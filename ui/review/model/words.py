"""The review window's lines of text."""

from collections import Counter

from ....dsp.manoeuvres.rows import DecidingPoint, point_title
from ....dsp.records import Marker, Span
from ....dsp.tilt.protocol import phases_from
from ....stream.edits.marks import NOUNS, BeatMark
from ...format import names
from ...format.wording import clock, finished_duration, fixed, one_line, sentence
from .review import Cursor, Review

_HOW_TO_SELECT = "Click a beat, a pulse or a marker. Drag with Shift to select a stretch."


def fine_clock(time_s: float, decimals: int) -> str:
    """Write a time with parts of a second."""
    seconds, fraction = divmod(round(max(time_s, 0.0) * 10**decimals), 10**decimals)
    return f"{clock(seconds)}.{fraction:0{decimals}}" if decimals else clock(seconds)


def title(review: Review) -> str:
    """Name the study."""
    return one_line(review.study.settings.subject.code or review.draft.folder.resolve().name)


def subtitle(review: Review) -> str:
    """Say what kind of test it was."""
    stored = review.study.stored
    parts = [review.study.settings.protocol.name, finished_duration(stored.duration_s)]
    parts += ["interrupted"] if stored.manifest.duration_s is None else []
    parts += [] if review.signals else ["beat table, no waveforms"]
    return one_line(" · ".join(parts))


def saving(review: Review) -> str:
    """Say whether the edits are saved and the report is written."""
    edits = review.study.edits
    count = {0: "No edits", 1: "1 edit"}.get(len(edits), f"{len(edits)} edits")
    if review.draft.problem:
        return f"{count}, not saved"
    if review.reports.is_busy:
        report = "writing the report…"
    else:
        report = (
            "report up to date"
            if review.reports.hold(review.revision)
            else "report follows on closing"
        )
    return f"{count}{', saved' * bool(edits)} · {conclusion(review)} · {report}"


def unwritten(review: Review) -> str:
    """Say what could not be written; empty where all is well."""
    if review.draft.problem:
        return f"Your edits are NOT saved. {review.draft.problem}"
    return review.reports.problem and f"The report is NOT written. {review.reports.problem}"


def trouble(review: Review) -> str:
    """What must not be overlooked."""
    problem = review.results.problem
    return unwritten(review) or (problem and f"The indices could not be computed. {problem}")


def doubts(review: Review) -> str:
    """Count the doubtful places, and say which is selected."""
    stops, selected = review.found.stops, review.selection
    if isinstance(selected, BeatMark | Span) and selected in stops:
        return f"Doubtful {stops.index(selected) + 1} of {len(stops)}"
    return f"{len(stops) or 'None'} doubtful"


def findings(review: Review) -> str:
    """Write out the findings of the present edits."""
    found = review.found.findings
    is_tilted = any(phase.upright for phase in review.history.phases)
    nothing = "None." if is_tilted else "No criterion was tested, since no tilt was marked."
    return "\n\n".join(f"{f.title}, at {clock(f.time_s)}. {f.detail}" for f in found) or nothing


def conclusion(review: Review) -> str:
    """Say whether there is a conclusion, and whether it is as new as the data."""
    if (written := review.fields.conclusion) is None:
        return "no conclusion"
    is_older = written.is_older_than(review.draft.folder, review.study.edits)
    return "conclusion older than the edits" if is_older else "concluded"


def selection(review: Review) -> str:
    """Describe what is selected."""
    match review.selection:
        case BeatMark() as mark:
            return _mark(review, mark)
        case Marker(time_s, label):
            return f"Marker at {fine_clock(time_s, 1)} · {one_line(label)}"
        case DecidingPoint(name, series, time_s, value):
            unit = "ms" if series == "rr" else "mmHg"
            return f"{point_title(name)} at {fine_clock(time_s, 1)} · {fixed(value, 0, unit)}"
        case Span(start_s, end_s, label):
            what = sentence(names.STATES.get(label, label) or "stretch")
            if review.selection in review.found.stops:
                inside = (d for d in review.found.doubts if start_s <= d.mark.time_s <= end_s)
                reasons = Counter(doubt.reason for doubt in inside)
                what = f"{reasons.total()} doubtful, mostly {reasons.most_common(1)[0][0]},"
            ends = f"{fine_clock(start_s, 1)} to {fine_clock(end_s, 1)}"
            return f"{what} from {ends} · {fixed(end_s - start_s, 1, 's')}"
        case Cursor(_, time_s):
            return f"Cursor at {fine_clock(time_s, 3)}"
    return _HOW_TO_SELECT


def marker_effect(review: Review, old: Marker | None, new: Marker) -> str:
    """Say which phase a marker would start."""
    others = [marker for marker in review.history.markers if marker != old]
    phases = phases_from([*others, new], review.study.settings.protocol)
    started = [phase.name for phase in phases[1:] if phase.start_s == new.time_s]
    return f"It starts the phase “{started[0]}”." if started else "It starts no phase."


def _mark(review: Review, mark: BeatMark) -> str:
    found = review.found
    marks = found.marks[mark.role]
    index = marks.index_of(mark)
    if mark.role == "ecg":
        value = f"RR {fixed(marks.interval_ms[index], 0, 'ms')}"
    else:
        pulses = review.history.pulses
        value = f"{fixed(pulses.sbp_mmhg[index])}/{fixed(pulses.dbp_mmhg[index], 0, 'mmHg')}"
        if any(each.time_s <= mark.time_s for each in review.history.corrections):
            value += ", corrected to the cuff"
    number = found.doubt_numbers.get(mark)
    verdict = marks.quality[index] if number is None else found.doubts[number].reason
    return f"{sentence(NOUNS[mark.role])} at {fine_clock(mark.time_s, 3)} · {value} · {verdict}"
