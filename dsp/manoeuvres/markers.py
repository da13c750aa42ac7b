"""Which markers start a manoeuvre, and the stretches that the rest of the analysis leaves out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from ..records import Marker, Phase, Span
from ..tilt.markers import LONGEST_LABEL, STANDING_DEG, means_standing
from .rows import ManoeuvreEdit, ManoeuvreName, Side

MARKER_EARLY_S = 15.0
MARKER_LATE_S = 3.0
"""An operator's marker comes at most this long before, or after, the manoeuvre begins."""

MARKER_LABELS = (
    "valsalva",
    "deep breathing",
    "stand",
    "carotid massage left",
    "carotid massage right",
)
"""What the keys and buttons mark."""

_LEAD_IN_S = 2.0  # the breath before a strain, or getting ready to rise
_WITH_RECOVERY_S: dict[ManoeuvreName, float] = {
    "valsalva": 65.0,
    "deep-breathing": 100.0,
    "stand": 30.0,
    "carotid-massage": 45.0,
}
_PRESSED_TWICE_S = 10.0
_ONSET_SLACK_S = 2.0  # an onset is only known to a beat or two
_SAME_MARKER_S = 0.002  # a study's tables round their times

# Patterns for the words of a label, joined without spaces once the fillers are gone.
_PATTERNS: dict[ManoeuvreName, re.Pattern[str]] = {
    "valsalva": re.compile(r"(val[sz]alva|valsava|vals?|vm)(s|strain)?|valsalva(manöver|versuch)"),
    "deep-breathing": re.compile(
        r"(hr|heartrate)?(response)?(paced|metronomic)?deep(breathing|breaths|respiration)"
        r"|(hr)?dbt?|metronom(e|ic)breathing|tiefeatmung|tiefatmung"
    ),
    "carotid-massage": re.compile(
        r"carotid(sinus)?(massage)?|sinusmassage|csm|[ck]arotis(sinus)?(massage|druck(versuch)?)"
    ),
}
_FILLER = re.compile(
    r"start(s|ed)?|begin(s|n|ning)?|initiat(e|ion)|onset|man(oeu|eu|œu|ou|u)v(re|er)s?|manöver"
    r"|test|trial|attempt|repeat|the|of|to|on|at|for|side|supine|upright|tilted|now"
    r"|mmhg|s|secs?|seconds|st|nd|rd|th|x|i+"
)
_PACE = re.compile(r"\b6\s*(breaths\s*)?(/\s*min|per min(ute)?|bpm)\b")
_SIDES: dict[str, Side] = {
    **dict.fromkeys(("left", "l", "lt", "links"), "left"),
    **dict.fromkeys(("right", "r", "rt", "rechts"), "right"),
}
_LATER = re.compile(r"\?|\bin\s*\d")
_WORD = re.compile(r"[^\W\d_]+")


@dataclass(frozen=True, slots=True)
class Attempt:
    """A manoeuvre as it was marked."""

    name: ManoeuvreName
    marker_s: float
    side: Side = ""

    @property
    def span(self) -> Span:
        """All the time that it and its recovery can take, however the marker was timed."""
        end_s = self.marker_s + MARKER_EARLY_S + _WITH_RECOVERY_S[self.name]
        return Span(self.marker_s - MARKER_LATE_S - _LEAD_IN_S, end_s, self.name)

    @property
    def onsets(self) -> Span:
        """The stretch in which it can begin."""
        first_s, last_s = self.marker_s - MARKER_LATE_S, self.marker_s + MARKER_EARLY_S
        return Span(first_s - _ONSET_SLACK_S, last_s + _ONSET_SLACK_S)

    def is_edited_by(self, edit: ManoeuvreEdit) -> bool:
        """Tell whether an edit is of this attempt."""
        return edit.name == self.name and abs(edit.marker_s - self.marker_s) < _SAME_MARKER_S


@lru_cache(maxsize=1024)
def manoeuvre_of(label: str) -> tuple[ManoeuvreName, Side] | None:
    """Give the manoeuvre that a label starts, and its side. All of the label must be understood."""
    text = label.casefold()
    if len(text) > LONGEST_LABEL or _LATER.search(text):
        return None
    if means_standing(label):
        return "stand", ""
    words = [word for word in _WORD.findall(_PACE.sub(" ", text)) if not _FILLER.fullmatch(word)]
    sides = {_SIDES[word] for word in words if word in _SIDES}
    essence = "".join(word for word in words if word not in _SIDES)
    if _PACE.search(text) and essence in ("breathing", "pacedbreathing"):
        return "deep-breathing", ""
    name = next((name for name, pattern in _PATTERNS.items() if pattern.fullmatch(essence)), None)
    if name is None or (sides and name != "carotid-massage"):
        return None
    return name, sides.pop() if len(sides) == 1 else ""


def attempts_of(markers: Iterable[Marker], phases: Sequence[Phase] = ()) -> list[Attempt]:
    """List the marked manoeuvres in order. A stand counts where it begins an upright phase."""
    attempts: list[Attempt] = []
    standing_s = set()
    for marker in sorted(markers, key=lambda marker: marker.time_s):
        if (found := manoeuvre_of(marker.label)) is None:
            continue
        attempt = Attempt(found[0], marker.time_s, found[1])
        if attempt.name == "stand":
            standing_s.add(marker.time_s)
        elif not (attempts and _pressed_twice(attempts[-1], attempt)):
            attempts.append(attempt)
    attempts += [
        Attempt("stand", phase.start_s)
        for before, phase in pairwise(phases)
        if phase.upright and not before.upright
        if phase.start_s in standing_s or _named_a_stand(phase)
    ]
    return sorted(attempts, key=lambda attempt: attempt.marker_s)


def manoeuvre_spans(markers: Iterable[Marker], phases: Sequence[Phase] = ()) -> list[Span]:
    """Give each manoeuvre with its recovery, by start, labelled with its name. They may overlap.

    A stand is also a change of posture, whose fall the criteria of orthostatic hypotension need,
    so stands are only among them where `phases` are given.
    """
    return [attempt.span for attempt in attempts_of(markers, phases)]


def _pressed_twice(first: Attempt, second: Attempt) -> bool:
    alike = (first.name, first.side) == (second.name, second.side)
    return alike and second.marker_s - first.marker_s < _PRESSED_TWICE_S


def _named_a_stand(phase: Phase) -> bool:
    return phase.angle_deg == STANDING_DEG and means_standing(phase.name)
